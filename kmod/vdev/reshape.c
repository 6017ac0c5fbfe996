// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/ktime.h>

#include "vdev/private.h"
#include "vdev/reshape.h"

int rz_store_take_vdev(struct rz_store *store, struct rz_vdev *vdev, struct rz_new_members *new,
		       u64 txg, struct rz_why *why)
{
	int r;

	spin_lock(&store->lock);
	r = new ? rz_new_members_confirm(new, why) : 0;
	if (!r) {
		while (store->vdevs[vdev->id])
			vdev->id++;
		vdev->history[0].txg = cpu_to_le64(txg);
		if (new)
			rz_new_members_add(new, vdev, 0);
		rz_store_add_vdev(store, vdev);
		if (new)
			rz_store_members_changed(store);
	}
	spin_unlock(&store->lock);
	return r;
}

u32 rz_store_drop_vdev(struct rz_store *store, struct rz_vdev *vdev, struct rz_drive **drives)
{
	struct rz_member *member;
	u32 nr_drives = 0;

	spin_lock(&store->lock);
	rz_for_each_member(member, store) {
		if (member->vdev != vdev)
			continue;
		/* A hot spare keeps its labels, and is available again. */
		if (member->drive && !member->is_hot_spare)
			drives[nr_drives++] = member->drive;
		rz_store_drop_member(store, member);
	}
	WRITE_ONCE(store->vdevs[vdev->id], NULL);
	rz_store_members_changed(store);
	spin_unlock(&store->lock);
	return nr_drives;
}

struct rz_vdev *rz_store_find_vdev(struct rz_store *store, u32 flags)
{
	struct rz_vdev *vdev;

	spin_lock(&store->lock);
	rz_for_each_vdev(vdev, store)
		if (vdev->flags & flags)
			break;
	spin_unlock(&store->lock);
	return vdev;
}

struct rz_vdev *rz_store_find_reflow(struct rz_store *store)
{
	struct rz_vdev *vdev;

	spin_lock(&store->lock);
	rz_for_each_vdev(vdev, store)
		if (vdev->shape.old_children)
			break;
	spin_unlock(&store->lock);
	return vdev;
}

int rz_vdev_check_idle(struct rz_store *store, const struct rz_vdev *vdev, struct rz_why *why)
{
	const char *doing = NULL;

	spin_lock(&store->lock);
	if (vdev->shape.old_children || (vdev->flags & RZ_VDEV_EXPANDED))
		doing = "expanded";
	else if (vdev->flags & RZ_VDEV_REWRITING)
		doing = "rewritten";
	else if (vdev->flags & RZ_VDEV_REMOVING)
		doing = "removed";
	spin_unlock(&store->lock);

	if (!doing)
		return 0;
	return rz_refuse(why, -EBUSY, "vdev %u is being %s; wait for that", vdev->id, doing);
}

static int check_pool_can_expand(struct rz_store *store, struct rz_why *why)
{
	const struct rz_vdev *vdev;
	int r = 0;

	spin_lock(&store->lock);
	rz_for_each_vdev(vdev, store) {
		if (vdev->shape.old_children)
			r = rz_refuse(why, -EBUSY,
				      "vdev %u is being expanded; wait for that", vdev->id);
		else if (rz_vdev_nr_failed(vdev))
			r = rz_refuse(why, -EBUSY,
				      "the pool is degraded; bring back or replace the members of vdev %u first",
				      vdev->id);
	}
	spin_unlock(&store->lock);
	return r;
}

int rz_reflow_check(struct rz_store *store, struct rz_vdev *vdev, u32 nr_disks, struct rz_why *why)
{
	struct rz_shape shape = { .old_children = vdev->shape.nr_children };

	if (vdev->type == RZ_VDEV_DRAID)
		return rz_refuse(why, -EINVAL,
				 "a dRAID vdev cannot be expanded; add another vdev instead");
	if (vdev->has_extra_sides || rz_vdev_nr_children(vdev) != shape.old_children)
		return rz_refuse(why, -EINVAL,
				 "a mirror can be expanded only with the number of sides that it was made with; add another vdev instead");
	if (vdev->type == RZ_VDEV_DISK)
		return rz_refuse(why, -EINVAL,
				 "a plain disk cannot be expanded; add another vdev instead");
	if (!nr_disks)
		return rz_refuse(why, -EINVAL, "no disk is named");
	if (nr_disks > RZ_MAX_CHILDREN - (u32)shape.old_children)
		return rz_refuse(why, -EINVAL, "a vdev has at most %u members, not %llu",
				 RZ_MAX_CHILDREN, (u64)shape.old_children + nr_disks);

	shape.nr_children = shape.old_children + nr_disks;
	if (rz_vdev_scratch_end(vdev, &shape) > rz_vdev_capacity(vdev))
		return rz_refuse(why, -EINVAL, "the members are too small for an expansion to %u",
				 shape.nr_children);
	return check_pool_can_expand(store, why);
}

/* Nothing has been copied, so I/O that still knows only the old width does the same. */
static void begin_reflow(struct rz_store *store, struct rz_vdev *vdev, struct rz_new_members *new)
{
	rz_new_members_add(new, vdev, vdev->shape.nr_children);

	write_seqlock(&vdev->shape_lock);
	vdev->shape.old_children = vdev->shape.nr_children;
	vdev->shape.nr_children += new->count;
	vdev->shape.in_scratch = true;
	write_sequnlock(&vdev->shape_lock);

	vdev->reflow = (struct rz_reflow) {
		.in_scratch = true,
		.start_seconds = ktime_get_real_seconds(),
	};
	rz_store_members_changed(store);
}

int rz_reflow_begin(struct rz_vdev *vdev, struct rz_new_members *new, struct rz_why *why)
{
	struct rz_store *store = new->store;
	int r;

	spin_lock(&store->lock);
	r = rz_new_members_confirm(new, why);
	if (!r)
		begin_reflow(store, vdev, new);
	spin_unlock(&store->lock);
	return r;
}

void rz_reflow_set_copied(struct rz_vdev *vdev, u64 linear)
{
	write_seqlock(&vdev->shape_lock);
	if (rz_shape_leaves_scratch(&vdev->shape))
		vdev->shape.unscratched = linear;
	else
		vdev->shape.copied = linear;
	write_sequnlock(&vdev->shape_lock);
}

bool rz_reflow_record(struct rz_store *store, u32 generation, struct rz_vdev *vdev, u64 point,
		      u64 moved_sectors)
{
	bool counts;

	spin_lock(&store->lock);
	counts = store->generation == generation;
	if (counts) {
		const bool leaves_scratch = rz_shape_leaves_scratch(&vdev->shape);

		vdev->reflow.point = point;
		vdev->reflow.in_scratch = vdev->shape.in_scratch && !leaves_scratch;
		if (!leaves_scratch)
			vdev->reflow.copied_sectors += moved_sectors;
		/* A member that is out, of a child that has another, has missed this move. */
		rz_vdev_note_missed(store, vdev, RZ_MISSED_ALL);
	}
	spin_unlock(&store->lock);
	return counts;
}

/* The fence waits for writes that still go to the old place, which the next step overwrites. */
void rz_reflow_follow_root(struct rz_store *store, struct rz_vdev *vdev)
{
	struct rz_range fence;

	rz_range_fence(&vdev->ranges, &fence, 0, vdev->reflow.point + RZ_MAX_CHILDREN);
	spin_lock(&store->lock);
	write_seqlock(&vdev->shape_lock);
	vdev->shape.point = vdev->reflow.point;
	vdev->shape.in_scratch = vdev->reflow.in_scratch;
	vdev->shape.unscratched = 0;
	vdev->shape.version++;
	write_sequnlock(&vdev->shape_lock);
	spin_unlock(&store->lock);
	rz_range_leave(&vdev->ranges, &fence);
}

/* No sector changes its place, so no I/O notices this. */
void rz_reflow_end(struct rz_store *store, struct rz_vdev *vdev, u64 txg)
{
	spin_lock(&store->lock);
	rz_vdev_add_history(vdev, vdev->shape.nr_children,
			    vdev->history[vdev->nr_history - 1].parity, txg,
			    vdev->reflow.start_seconds, vdev->reflow.copied_sectors);

	write_seqlock(&vdev->shape_lock);
	vdev->shape = (struct rz_shape) { vdev->shape.version, vdev->shape.nr_children };
	write_sequnlock(&vdev->shape_lock);

	vdev->reflow.point = 0;
	vdev->flags |= RZ_VDEV_EXPANDED;
	WRITE_ONCE(vdev->type, RZ_VDEV_RAIDZ);
	spin_unlock(&store->lock);
}

void rz_vdev_end_expansion(struct rz_store *store, struct rz_vdev *vdev)
{
	spin_lock(&store->lock);
	vdev->flags &= ~RZ_VDEV_EXPANDED;
	rz_store_config_changed(store);
	spin_unlock(&store->lock);
}

void rz_vdev_begin_rewrite(struct rz_store *store, struct rz_vdev *vdev, u32 parity, u64 txg,
			   u64 total_sectors)
{
	const struct rz_geometry geo = rz_vdev_geometry(vdev, vdev->nr_history - 1);

	spin_lock(&store->lock);
	if (parity != geo.parity)
		rz_vdev_add_history(vdev, geo.width, parity, txg, ktime_get_real_seconds(), 0);
	vdev->rewrite_total_sectors = total_sectors;
	vdev->flags |= RZ_VDEV_REWRITING;
	rz_store_config_changed(store);
	spin_unlock(&store->lock);
}

void rz_vdev_end_rewrite(struct rz_store *store, struct rz_vdev *vdev)
{
	spin_lock(&store->lock);
	vdev->tolerance = vdev->history[vdev->nr_history - 1].parity;
	vdev->flags = (vdev->flags & ~RZ_VDEV_REWRITING) | RZ_VDEV_EXPANDED;
	rz_store_members_changed(store);
	spin_unlock(&store->lock);
}

void rz_vdev_begin_removal(struct rz_store *store, struct rz_vdev *vdev, u64 total_sectors)
{
	spin_lock(&store->lock);
	vdev->rewrite_total_sectors = total_sectors;
	vdev->flags |= RZ_VDEV_REMOVING;
	rz_store_config_changed(store);
	spin_unlock(&store->lock);
}

void rz_vdev_cancel_emptying(struct rz_store *store, struct rz_vdev *vdev)
{
	spin_lock(&store->lock);
	vdev->flags &= ~(RZ_VDEV_REWRITING | RZ_VDEV_REMOVING);
	rz_store_config_changed(store);
	spin_unlock(&store->lock);
}
