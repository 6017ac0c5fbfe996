/* SPDX-License-Identifier: GPL-2.0-only */
/* Promising space: which slabs each class must own.  None of this waits for I/O. */
#ifndef RZ_POOL_RESERVE_H
#define RZ_POOL_RESERVE_H

#include "pool/slab.h"

/* One slab of each vdev is never promised, so that a rewrite always has somewhere to start. */
#define RZ_SPARE_SLABS		1

/* The most node slots that are kept for copying on write; this bounds a commit. */
#define RZ_NODE_HEADROOM	8192

/* More records of one size, and the nodes that map them. */
struct rz_demand {
	enum rz_class class;
	u64 nr_records;
	u64 nr_nodes;
};

/* -ENOSPC, with nothing changed, unless all demand can then be met. */
int rz_space_reserve(struct rz_space *space, const struct rz_demand *demand);
void rz_space_unreserve(struct rz_space *space, const struct rz_demand *demand);
bool rz_space_could_reserve(struct rz_space *space, const struct rz_demand *demand);

/* Changes the demand whether or not it can be met. */
void rz_space_adjust(struct rz_space *space, enum rz_class class, s64 nr_slots);

/* Takes empty slabs from classes that have too many, and gives to those that lack some. */
bool rz_space_balance(struct rz_space *space);

/*
 * These make all promises hold with @parity on a vdev, or without that vdev.  They return 0,
 * or else how many sectors of data there is no room for.  The second needs a transaction.
 */
u64 rz_space_prepare_raise(struct rz_space *space, u32 vdev_id, u32 parity, bool dry_run);
u64 rz_space_prepare_removal(struct rz_space *space, u32 vdev_id, bool dry_run);

/* For a vdev that is loaded in the middle of its removal, once its trees are open. */
void rz_space_resume_removal(struct rz_space *space, struct rz_slabs *slabs);

/* The slots that @class must own to keep @demand of them in use. */
u64 rz_with_headroom(enum rz_class class, u64 demand);

/* The demand with its headroom.  Needs the space's lock. */
u64 rz_class_need(const struct rz_space *space, enum rz_class class);

struct rz_space_totals {
	u64 size_sectors;
	u64 reserved_sectors;
	u64 free_sectors;
	u64 used_sectors;
	u64 log_sectors;
	u64 rewrite_gain_sectors;	/* of data */
};

void rz_space_totals(struct rz_space *space, struct rz_space_totals *totals);

#endif
