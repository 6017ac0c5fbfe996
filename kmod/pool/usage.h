/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the layers above may ask about the pool's space.
 *
 * Each function takes the space's lock itself, and none sleeps unless it says so.
 * An answer may be out of date as soon as it is given, unless the caller keeps the
 * space still with a transaction, a pin or a fence.  A vdev that has no slabs yet,
 * or no longer, counts as empty.
 */
#ifndef RZ_POOL_USAGE_H
#define RZ_POOL_USAGE_H

#include "pool/slab.h"

/* The slot that @address would lie in if its slab belonged to @class; false if none could. */
bool rz_space_find_slot(struct rz_space *space, enum rz_class class, u64 address,
			struct rz_slot *slot);

/* The slots of @class that are in use, including those that the next commit releases. */
u64 rz_space_used_slots(struct rz_space *space, enum rz_class class);

/* Whether the slabs of some vdev are large enough for a block of @class. */
bool rz_space_fits_class(struct rz_space *space, enum rz_class class);

/* In raw sectors, that is with parity and padding. */
struct rz_vdev_usage {
	u64 size_sectors;
	u64 used_sectors;
};

/* False, with zeros in @usage, if the space does not know that vdev. */
bool rz_space_vdev_usage(struct rz_space *space, u32 vdev_id, struct rz_vdev_usage *usage);

#endif
