/* SPDX-License-Identifier: GPL-2.0-only */
/* Which slab the next block goes to. */
#ifndef RZ_POOL_CHOOSE_H
#define RZ_POOL_CHOOSE_H

#include "pool/slab.h"

/*
 * Finds a vdev on which the cursor of @stream is at a slab of @class with a free slot.
 * -EAGAIN if the caller should wait for a commit to release slots, which is said only
 * for records; else -ENOSPC if there is none.  Needs the pool's lock and the space's.
 */
int rz_choose_slab(struct rz_space *space, enum rz_class class, u32 stream,
		   struct rz_slabs **slabs);

/*
 * A commit has released slots, so the cursors that are in fragmented slabs choose
 * again.  Needs the pool's lock.
 */
void rz_choose_afresh(struct rz_space *space);

#endif
