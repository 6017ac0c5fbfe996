/* SPDX-License-Identifier: GPL-2.0-only */
/* Choosing the root, and matching disks to members.  Nothing here writes. */
#ifndef RZ_POOL_ASSEMBLE_H
#define RZ_POOL_ASSEMBLE_H

#include "pool/pool.h"

#define RZ_ASSEMBLE_READ_ONLY	0x01
#define RZ_ASSEMBLE_FORCE	0x02	/* even if a member that is out may have more */
#define RZ_ASSEMBLE_NO_REPLAY	0x04
#define RZ_ASSEMBLE_CUT_INDEX 0x08 /* give up what the log's index has beyond an unreadable node */

/*
 * The store has its UUID and its drives.  Afterwards it has its name, vdevs
 * and members, and pool->root is the root.  Errors as for rz_engine_open().
 */
int rz_pool_assemble(struct rz_pool *pool, u32 flags, struct rz_why *why);

/* Takes the txg, features and settings from pool->root.  @epoch is that of this assembly. */
void rz_pool_adopt_root(struct rz_pool *pool, u64 epoch);

/* -ENXIO unless enough members are there. */
int rz_pool_check_members(struct rz_pool *pool, u32 flags, struct rz_why *why);

/*
 * For a running pool: finds the member that @drive is, and whether it may come
 * back.  @rolled_back says whether it has less than the pool believes.
 */
int rz_pool_identify(struct rz_pool *pool, struct rz_drive *drive, struct rz_member **member,
		     bool *rolled_back, struct rz_why *why);

#endif
