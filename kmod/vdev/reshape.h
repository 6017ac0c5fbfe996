/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Changes to the set of vdevs and to their shapes.  These only change what the next
 * root will say; maintain/ moves the data.  The caller keeps them apart.
 */
#ifndef RZ_VDEV_RESHAPE_H
#define RZ_VDEV_RESHAPE_H

#include "vdev/new-members.h"

/*
 * The store takes @vdev, fresh from rz_vdev_design(), under the lowest id that is free.
 * @new has its children, or is NULL for a pool that is only planned.  Only @new can fail.
 */
int rz_store_take_vdev(struct rz_store *store, struct rz_vdev *vdev, struct rz_new_members *new,
		       u64 txg, struct rz_why *why);

/* Drops @vdev and its members.  Lists their drives in @drives, and returns how many. */
u32 rz_store_drop_vdev(struct rz_store *store, struct rz_vdev *vdev, struct rz_drive **drives);

/* The first vdev that has any of the RZ_VDEV_* @flags, or NULL. */
struct rz_vdev *rz_store_find_vdev(struct rz_store *store, u32 flags);
/* The vdev that is being widened, or NULL. */
struct rz_vdev *rz_store_find_reflow(struct rz_store *store);

/* -EBUSY if a change to the shape of @vdev is under way. */
int rz_vdev_check_idle(struct rz_store *store, const struct rz_vdev *vdev, struct rz_why *why);

/* Whether @vdev, which is idle, can be widened by so many children now. */
int rz_reflow_check(struct rz_store *store, struct rz_vdev *vdev, u32 nr_disks, struct rz_why *why);
int rz_reflow_begin(struct rz_vdev *vdev, struct rz_new_members *new, struct rz_why *why);

/*
 * Writes below @linear go to their new place too, from now on.  During the step out of
 * the scratch area, that is their final place.  The caller has a fence over what it adds.
 */
void rz_reflow_set_copied(struct rz_vdev *vdev, u64 linear);

/*
 * Has the next root say that all below @point is in its new place.  Returns false if a
 * member came or went since @generation; see content.h.
 */
bool rz_reflow_record(struct rz_store *store, u32 generation, struct rz_vdev *vdev, u64 point,
		      u64 moved_sectors);
/* That root is durable, so reads move to the new place.  Waits for writes to the old one. */
void rz_reflow_follow_root(struct rz_store *store, struct rz_vdev *vdev);
/* All rows are read from their new place.  Blocks born from @txg on may be wider. */
void rz_reflow_end(struct rz_store *store, struct rz_vdev *vdev, u64 txg);

/* The volumes have been given the space that @vdev has gained. */
void rz_vdev_end_expansion(struct rz_store *store, struct rz_vdev *vdev);

/* Blocks born from @txg on get @parity.  @total_sectors is what has to move. */
void rz_vdev_begin_rewrite(struct rz_store *store, struct rz_vdev *vdev, u32 parity, u64 txg,
			   u64 total_sectors);
/* No block with less than the newest parity is left, in any root that a crash could leave. */
void rz_vdev_end_rewrite(struct rz_store *store, struct rz_vdev *vdev);

void rz_vdev_begin_removal(struct rz_store *store, struct rz_vdev *vdev, u64 total_sectors);

/* Ends a rewrite or a removal that is not complete. */
void rz_vdev_cancel_emptying(struct rz_store *store, struct rz_vdev *vdev);

#endif
