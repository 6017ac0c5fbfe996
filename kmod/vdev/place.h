/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * From a sector of a block to the members that hold it.
 *
 * Mostly there is one copy.  There are more where a reflow has copied the
 * sector but not yet moved its row, and where a child has several members.  A
 * read takes one copy; a write goes to all that are online.
 */
#ifndef RZ_VDEV_PLACE_H
#define RZ_VDEV_PLACE_H

#include "vdev/store.h"

/* For blocks that do not record their birth: no stale member is trusted with them. */
#define RZ_UNKNOWN_TXG	U64_MAX

struct rz_block {
	struct rz_vdev *vdev;
	u64 address;
	u64 birth_txg;
	struct rz_stripe stripe;
	struct rz_shape shape;	/* a writer's must be taken inside its range */
	u32 source;		/* which copy to read, where several are equally good */
};

/* -EUCLEAN if no such block can exist. */
int rz_block_init(struct rz_store *store, struct rz_block *block, u64 address, u32 nr_sectors,
		  u64 birth_txg);

/* Waits for maintenance to leave the block, and takes its shape again. */
void rz_block_enter(struct rz_block *block, struct rz_range *range);

/*
 * Linear sectors of the block that lie this far apart are adjacent on their members,
 * in every copy.  0 if that does not hold, because a reflow is passing through it.
 */
u32 rz_block_stride(const struct rz_block *block);

struct rz_copy {
	struct rz_member *member;
	struct rz_drive *drive;	/* NULL if the member is missing */
	u64 sector;		/* on that drive */
	bool primary;		/* at the place that reads use */
	bool online;
	bool unbuilt;		/* a rebuild has yet to come here */
	bool trusted;		/* online, and known to have been given this sector */
	bool unverified;	/* if it is wrong, a rebuild may be to blame */
};

struct rz_copies {
	struct rz_copy copy;

	struct rz_vdev *vdev;
	u64 linear;
	u64 birth_txg;
	struct rz_place places[3];	/* with sectors from the start of the drive */
	u32 nr_places;
	u32 place;
	u32 child;
	u32 next_member;
	u32 nr_hops;
	const struct rz_member *spare;	/* to follow after this child */
	bool unbuilt;			/* by a spare on the way */
	bool unverified;
};

/* @linear is in @row, or is padding, which counts to the last row. */
void rz_copies_start(struct rz_copies *copies, const struct rz_block *block, u32 row, u64 linear);
/* For a reflow, which knows the place. */
void rz_copies_start_at(struct rz_copies *copies, struct rz_vdev *vdev, struct rz_place place);
const struct rz_copy *rz_copies_next(struct rz_copies *copies);

#define rz_for_each_copy(copy, copies, block, row, linear) \
	for (rz_copies_start(copies, block, row, linear); (copy = rz_copies_next(copies));)

/* The copy that a read should take; false if none is trusted. */
bool rz_block_source(const struct rz_block *block, u32 row, u32 column, struct rz_copy *source);

/* Where @nr_children would have @linear, from the start of the drive. */
struct rz_place rz_drive_place(u32 nr_children, u64 linear, bool in_scratch);

#endif
