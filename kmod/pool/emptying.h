/* SPDX-License-Identifier: GPL-2.0-only */
/* Which slabs a rewrite or a removal empties next.  New blocks avoid those: see choose.c. */
#ifndef RZ_POOL_EMPTYING_H
#define RZ_POOL_EMPTYING_H

#include "pool/slab.h"

/*
 * Of the vdev's slabs that have to be emptied, marks as many as the free space can
 * take the blocks of, and at least one.  Returns false if none has to be.
 */
bool rz_choose_emptying(struct rz_space *space, u32 vdev_id);

/* Lets the vdev take new blocks anywhere again.  False if its tables are being given up. */
bool rz_cancel_emptying(struct rz_space *space, u32 vdev_id);

/* Whether a marked slab holds the address; and whether any belongs to the class. */
bool rz_address_is_emptying(struct rz_space *space, u64 address);
bool rz_class_is_emptying(struct rz_space *space, u32 vdev_id, enum rz_class class);

#endif
