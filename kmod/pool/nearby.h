/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RZ_POOL_NEARBY_H
#define RZ_POOL_NEARBY_H

#include "pool/slab.h"

/*
 * Finds a free slot close to the block at @address, if the bitmaps in the cache
 * show one.  Needs the pool's lock and the space's.
 */
bool rz_slot_find_nearby(struct rz_space *space, enum rz_class class, u64 address,
			 struct rz_slot *slot);

#endif
