/* SPDX-License-Identifier: GPL-2.0-only */
/* A vdev's slabs on disk: loading them, storing them, and following the vdev as it changes. */
#ifndef RZ_POOL_TABLE_H
#define RZ_POOL_TABLE_H

#include "pool/slab.h"

struct rz_pool;

/* For a vdev that the root has, or that has never been written. */
int rz_slabs_load(struct rz_pool *pool, struct rz_vdev *vdev, struct rz_why *why);

/* For a vdev that is added.  It has no slabs until a commit has made it durable. */
int rz_slabs_add(struct rz_pool *pool, struct rz_vdev *vdev);

/* Gives up the nodes of a vdev that has been emptied; a commit then frees them. */
int rz_slabs_drop_trees(struct rz_pool *pool, u32 vdev_id);
void rz_slabs_close(struct rz_pool *pool, u32 vdev_id);

/* The slab tables and bitmaps of all vdevs, by number; NULL for some.  Needs a transaction. */
#define RZ_NR_SPACE_TREES	(2 * RZ_MAX_VDEVS)
struct rz_tree *rz_space_tree(struct rz_space *space, u32 number);

/* The steps of a commit, under the pool's lock. */
int rz_tables_dirty(struct rz_pool *pool);
void rz_tables_fill(struct rz_pool *pool);
void rz_tables_adopt(struct rz_pool *pool);

#endif
