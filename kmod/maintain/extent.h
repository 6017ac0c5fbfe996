/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RZ_MAINTAIN_EXTENT_H
#define RZ_MAINTAIN_EXTENT_H

#include "pool/pool.h"
#include "pool/usage.h"

/* A run of equal slots in one chunk of a slab. */
struct rz_extent {
	struct rz_vdev *vdev;
	struct rz_slot_run slots;
};

/*
 * The slots that begin in [@start, @end), from the first that is used to the
 * last.  None if they are the log's, or if no rebuild has work there.
 */
int rz_extent_find(struct rz_pool *pool, struct rz_vdev *vdev, u64 start, u64 end,
		   struct rz_extent *extent);

/* Writes the copies that are not built yet, from the others, with no checksum to go by. */
int rz_extent_rebuild(struct rz_pool *pool, const struct rz_extent *extent);

#endif
