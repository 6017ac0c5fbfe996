/* SPDX-License-Identifier: GPL-2.0-only */
/* Choosing the root, and matching disks to members.  Nothing here writes. */
#ifndef RZ_POOL_ASSEMBLE_H
#define RZ_POOL_ASSEMBLE_H

#include "pool/pool.h"

/*
 * The store has its UUID and its drives.  Afterwards it has its name, vdevs
 * and members, and pool->root is the root.  Errors as for rz_engine_open().
 */
int rz_pool_assemble(struct rz_pool *pool, bool read_only, struct rz_why *why);

/* Takes the txg, the epoch and the settings from pool->root. */
void rz_pool_adopt_root(struct rz_pool *pool);

/* -ENXIO unless enough members are there. */
int rz_pool_check_members(struct rz_pool *pool, bool read_only, struct rz_why *why);

/*
 * For a running pool: finds the member that @drive is, and whether it may come
 * back.  @missed_txg is not 0 if it has less than the pool believes.
 */
int rz_pool_identify(struct rz_pool *pool, struct rz_drive *drive, struct rz_member **member,
		     u64 *missed_txg, struct rz_why *why);

#endif
