/* SPDX-License-Identifier: GPL-2.0-only */
/* Which slab the next block goes to, and which slabs a rewrite empties next. */
#ifndef RZ_POOL_CHOOSE_H
#define RZ_POOL_CHOOSE_H

#include "pool/slab.h"

/*
 * Returns a vdev on which the cursor of @stream is at a slab with a free slot,
 * or NULL.  Only if @desperate does it use a slab that is being emptied, the
 * spare one, or the last of the scattered slots.  Needs the space's lock.
 */
struct rz_slabs *rz_choose_slab(struct rz_space *space, enum rz_class class, u32 stream,
				bool desperate);

/* Slots have been released, so a crowded cursor may find a better slab. */
void rz_choose_afresh(struct rz_space *space);

/*
 * Marks as many of the slabs that have to be emptied as the free space can
 * take the blocks of.  Returns false if none has to be.
 */
bool rz_choose_emptying(struct rz_space *space, u32 vdev_id);

bool rz_address_is_emptying(struct rz_space *space, u64 address);
bool rz_class_is_emptying(struct rz_space *space, u32 vdev_id, enum rz_class class);

/* Gives @class an empty slab that another class can lend; false if there is none. */
bool rz_choose_borrowed(struct rz_space *space, enum rz_class class);

#endif
