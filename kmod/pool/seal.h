/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RZ_POOL_SEAL_H
#define RZ_POOL_SEAL_H

#include "pool/pool.h"

/*
 * Gives every dirty node its slots and checksum, and moves it to @sealed with
 * a copy of its content.  Needs the pool's lock.  -EBADMSG says that a node of a
 * table cannot be read, and leaves all nodes dirty.  After any other failure the
 * pool must not commit again, and @sealed still has to be released.
 */
int rz_seal_nodes(struct rz_pool *pool, struct list_head *sealed);

/* Starts to write them, without the lock. */
void rz_write_nodes(struct rz_pool *pool, struct list_head *sealed, u64 txg);
void rz_release_nodes(struct list_head *sealed);

#endif
