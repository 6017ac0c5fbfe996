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

/* The slots that have been promised to @class. */
u64 rz_space_promised_slots(struct rz_space *space, enum rz_class class);

/* False while the slabs and bitmaps wait for a repair. */
static inline bool rz_space_is_trusted(const struct rz_space *space)
{
	return !READ_ONCE(space->untrusted);
}

/* All sectors are raw ones, that is with parity and padding. */
struct rz_vdev_usage {
	u64 size_sectors;
	u64 used_sectors;
	u64 old_sectors;	/* of those, in an older geometry than @history */
	u32 history;		/* the geometry that new blocks get */
	u32 nr_unowned_slabs;
	bool removing;
};

/* False, with zeros in @usage, if the space does not know that vdev. */
bool rz_space_vdev_usage(struct rz_space *space, u32 vdev_id, struct rz_vdev_usage *usage);
bool rz_space_has_vdev(struct rz_space *space, u32 vdev_id);

/* The raw sectors that are in use on all vdevs. */
u64 rz_space_used_sectors(struct rz_space *space);

/* Those on one vdev below the linear sector @end, as if each slab were evenly filled. */
u64 rz_space_used_below(struct rz_space *space, u32 vdev_id, u64 end);

/* The sectors of data, without parity, that records in one of a vdev's geometries hold. */
u64 rz_space_data_sectors(struct rz_space *space, u32 vdev_id, u32 history);

/* A copy of the slab that holds the linear sector; an unowned one beyond the last. */
struct rz_slab rz_space_slab_at(struct rz_space *space, const struct rz_vdev *vdev, u64 linear);

/*
 * Sets @used to whether the slab at @start holds any block, and returns where the
 * first slab begins of which the opposite is true, or @end if that comes sooner.
 */
u64 rz_space_run_end(struct rz_space *space, const struct rz_vdev *vdev, u64 start, u64 end,
		     bool *used);

/* Adjacent slots of one slab. */
struct rz_slot_run {
	enum rz_class class;
	u32 history;
	u32 slot_sectors;
	u32 nr_slots;
	u64 start;		/* a linear sector */
};

/* The slot that covers the linear sector; false if none does, or its slab is empty. */
bool rz_space_slot_at(struct rz_space *space, const struct rz_vdev *vdev, u64 linear,
		      struct rz_slot_run *run);

/* The next two read bitmaps, so they sleep.  A slot whose bit is unreadable counts as used. */
bool rz_space_may_be_used(struct rz_space *space, const struct rz_vdev *vdev, u64 linear);

/*
 * Of the slots that begin in [@start, @end), which lies in one chunk of one slab,
 * finds those from the first that is used to the last.  There may be none.
 */
int rz_space_find_used(struct rz_space *space, const struct rz_vdev *vdev, u64 start, u64 end,
		       struct rz_slot_run *run);

#endif
