// SPDX-License-Identifier: GPL-2.0-only
/* Starting the changes to a pool's shape; maintain/ carries them out. */
#include <linux/err.h>
#include <linux/errno.h>
#include <linux/ktime.h>

#include "engine/control.h"
#include "engine/private.h"
#include "pool/reserve.h"
#include "pool/table.h"
#include "pool/usage.h"

/* The vdev, if no other change to its shape is under way. */
static struct rz_vdev *find_idle_vdev(struct rz_engine *engine, u32 id, struct rz_why *why)
{
	struct rz_store *store = &engine->pool.store;
	struct rz_vdev *vdev = rz_store_vdev(store, id);
	const char *doing = NULL;

	if (!vdev || !rz_space_has_vdev(&engine->pool.space, id))
		return ERR_PTR(rz_refuse(why, -ENOENT, "pool %s has no vdev %u", store->name, id));

	spin_lock(&store->lock);
	if (vdev->shape.old_children || (vdev->flags & RZ_VDEV_EXPANDED))
		doing = "expanded";
	else if (vdev->flags & RZ_VDEV_REWRITING)
		doing = "rewritten";
	else if (vdev->flags & RZ_VDEV_REMOVING)
		doing = "removed";
	spin_unlock(&store->lock);

	if (!doing)
		return vdev;
	return ERR_PTR(rz_refuse(why, -EBUSY, "vdev %u is being %s; wait for that", id, doing));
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

static int check_expand(struct rz_store *store, struct rz_vdev *vdev, u32 nr_disks,
			struct rz_why *why)
{
	struct rz_shape shape = { .old_children = vdev->shape.nr_children };

	if (vdev->type == RZ_VDEV_DRAID)
		return rz_refuse(why, -EINVAL,
				 "a dRAID vdev cannot be expanded; add another vdev instead");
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

	spin_lock(&vdev->shape_lock);
	vdev->shape.old_children = vdev->shape.nr_children;
	vdev->shape.nr_children += new->count;
	vdev->shape.in_scratch = true;
	spin_unlock(&vdev->shape_lock);

	vdev->next_in_scratch = true;
	vdev->reflow_start_seconds = ktime_get_real_seconds();
	vdev->reflow_copied_sectors = 0;
	rz_store_members_changed(store);
}

static int expand(struct rz_engine *engine, u32 vdev_id, struct rz_disk *const *disks, u32 nr_disks,
		  bool dry_run, struct rz_why *why)
{
	struct rz_vdev *vdev = find_idle_vdev(engine, vdev_id, why);
	struct rz_store *store = &engine->pool.store;
	struct rz_new_members *new;
	int r = IS_ERR(vdev) ? PTR_ERR(vdev) : check_expand(store, vdev, nr_disks, why);

	if (r)
		return r;

	new = rz_new_members_check(store, disks, nr_disks, rz_vdev_min_disk_sectors(vdev), NULL,
				   why);
	if (IS_ERR(new))
		return PTR_ERR(new);

	r = dry_run ? 0 : rz_new_members_label(new, why);
	if (!r && !dry_run) {
		spin_lock(&store->lock);
		r = rz_new_members_confirm(new, why);
		if (!r)
			begin_reflow(store, vdev, new);
		spin_unlock(&store->lock);
	}
	rz_new_members_free(new);
	return r;
}

int rz_engine_expand(struct rz_engine *engine, u32 vdev_id, struct rz_disk *const *disks,
		     u32 nr_disks, bool dry_run, struct rz_why *why)
{
	int r = rz_change_begin(engine, why);

	if (r)
		return r;

	r = expand(engine, vdev_id, disks, nr_disks, dry_run, why);
	return rz_change_end(engine, r, dry_run, why);
}

static int check_parity(const struct rz_vdev *vdev, u32 parity, struct rz_why *why)
{
	const struct rz_geometry geo = rz_vdev_geometry(vdev, vdev->nr_history - 1);

	if (parity == geo.parity)
		return 0;
	if (vdev->type != RZ_VDEV_RAIDZ)
		return rz_refuse(why, -EINVAL, "only a RAID-Z vdev can change its parity");
	if (parity < geo.parity)
		return rz_refuse(why, -EINVAL, "parity can only be raised, and vdev %u has %u",
				 vdev->id, geo.parity);
	if (parity > RZ_LAYOUT_MAX_PARITY)
		return rz_refuse(why, -EINVAL, "parity is 1, 2 or 3");
	if (parity >= geo.width)
		return rz_refuse(why, -EINVAL,
				 "parity %u needs at least %u members, and vdev %u has %u", parity,
				 parity + 1, vdev->id, geo.width);
	return 0;
}

/* Marks a vdev, whose space has been reserved, for the job that @flag stands for. */
static void begin_emptying(struct rz_engine *engine, struct rz_vdev *vdev, u32 flag, u32 parity)
{
	const struct rz_geometry geo = rz_vdev_geometry(vdev, vdev->nr_history - 1);
	const bool all = flag == RZ_VDEV_REMOVING || parity != geo.parity;
	struct rz_store *store = &engine->pool.store;
	struct rz_vdev_usage usage;

	rz_space_vdev_usage(&engine->pool.space, vdev->id, &usage);
	spin_lock(&store->lock);
	if (parity != geo.parity)
		rz_vdev_add_history(vdev, geo.width, parity, READ_ONCE(engine->pool.txg),
				    ktime_get_real_seconds(), 0);
	vdev->rewrite_total_sectors = all ? usage.used_sectors : usage.old_sectors;
	vdev->flags |= flag;
	rz_maintenance_forgive(&engine->maintenance);
	rz_store_config_changed(store);
	spin_unlock(&store->lock);
}

static int rewrite(struct rz_engine *engine, u32 vdev_id, u32 parity, bool dry_run,
		   struct rz_why *why)
{
	struct rz_vdev *vdev = find_idle_vdev(engine, vdev_id, why);
	struct rz_space *space = &engine->pool.space;
	u32 old_parity;
	u64 lacking;
	int r;

	if (IS_ERR(vdev))
		return PTR_ERR(vdev);

	old_parity = vdev->history[vdev->nr_history - 1].parity;
	parity = parity ?: old_parity;
	r = check_parity(vdev, parity, why);
	if (r)
		return r;

	lacking = parity == old_parity ? 0 :
		  rz_space_prepare_rewrite(space, vdev_id, parity, false, dry_run);
	if (lacking)
		return rz_refuse(why, -ENOSPC,
				 "parity %u needs %llu more bytes of raw space than are free",
				 parity, lacking << RZ_SECTOR_SHIFT);

	if (!dry_run)
		begin_emptying(engine, vdev, RZ_VDEV_REWRITING, parity);
	return 0;
}

int rz_engine_rewrite(struct rz_engine *engine, u32 vdev_id, u32 parity, bool dry_run,
		      struct rz_why *why)
{
	int r = rz_change_begin(engine, why);

	if (r)
		return r;

	r = rewrite(engine, vdev_id, parity, dry_run, why);
	return rz_change_end(engine, r, dry_run, why);
}

static bool has_other_vdev(struct rz_store *store, const struct rz_vdev *vdev)
{
	const struct rz_vdev *other;

	rz_for_each_vdev(other, store)
		if (other != vdev && !(READ_ONCE(other->flags) & RZ_VDEV_REMOVING))
			return true;
	return false;
}

static int remove_vdev(struct rz_engine *engine, u32 vdev_id, bool dry_run, struct rz_why *why)
{
	struct rz_vdev *vdev = find_idle_vdev(engine, vdev_id, why);
	struct rz_space *space = &engine->pool.space;
	u32 parity;
	u64 lacking;

	if (IS_ERR(vdev))
		return PTR_ERR(vdev);
	if (!has_other_vdev(&engine->pool.store, vdev))
		return rz_refuse(why, -EINVAL, "vdev %u is the pool's only one", vdev_id);

	parity = vdev->history[vdev->nr_history - 1].parity;
	lacking = rz_space_prepare_rewrite(space, vdev_id, parity, true, dry_run);
	if (lacking)
		return rz_refuse(why, -ENOSPC,
				 "the other vdevs lack %llu bytes of raw space to hold the data and the reservations",
				 lacking << RZ_SECTOR_SHIFT);

	if (!dry_run)
		begin_emptying(engine, vdev, RZ_VDEV_REMOVING, parity);
	return 0;
}

int rz_engine_remove(struct rz_engine *engine, u32 vdev_id, bool dry_run, struct rz_why *why)
{
	int r = rz_change_begin(engine, why);

	if (r)
		return r;

	r = remove_vdev(engine, vdev_id, dry_run, why);
	return rz_change_end(engine, r, dry_run, why);
}

/* The slabs of a new vdev have to suit the largest records in use. */
static u32 largest_record_shift(struct rz_volumes *volumes)
{
	u32 shift = RZ_DEFAULT_RECORD_SHIFT;
	struct rz_volume *volume;

	for (u32 id = 0; (volume = rz_volume_hold_next(volumes, id)); id++) {
		shift = max(shift, volume->record_shift);
		id = volume->id;
		rz_volume_release(volume);
	}
	return shift;
}

/* Returns 1 if the store has taken @vdev. */
static int add_vdev(struct rz_engine *engine, struct rz_vdev *vdev, struct rz_vdev_spec spec,
		    struct rz_disk *const *disks, bool dry_run, struct rz_why *why)
{
	struct rz_store *store = &engine->pool.store;
	struct rz_new_members *new;
	int r;

	while (rz_store_vdev(store, vdev->id))
		vdev->id++;
	if (vdev->id == RZ_MAX_VDEVS)
		return rz_refuse(why, -EINVAL, "a pool has at most %u vdevs", RZ_MAX_VDEVS);

	spec.disk_sectors = rz_smallest_disk(disks, spec.nr_children);
	r = rz_vdev_design(vdev, &spec, largest_record_shift(&engine->volumes), why);
	if (r)
		return r;

	vdev->history[0].txg = cpu_to_le64(READ_ONCE(engine->pool.txg));
	new = rz_new_members_check(store, disks, spec.nr_children, 0, NULL, why);
	if (IS_ERR(new))
		return PTR_ERR(new);

	r = dry_run ? 0 : rz_new_members_label(new, why);
	if (!r && !dry_run) {
		spin_lock(&store->lock);
		r = rz_new_members_confirm(new, why) ?: 1;
		if (r > 0) {
			rz_new_members_add(new, vdev, 0);
			rz_store_add_vdev(store, vdev);
			rz_store_members_changed(store);
		}
		spin_unlock(&store->lock);
	}
	rz_new_members_free(new);
	return r;
}

int rz_engine_add(struct rz_engine *engine, const struct rz_vdev_spec *spec,
		  struct rz_disk *const *disks, bool dry_run, struct rz_why *why)
{
	struct rz_vdev *vdev;
	int r = rz_change_begin(engine, why);

	if (r)
		return r;

	vdev = rz_vdev_alloc(&engine->pool.store.iosched);
	r = vdev ? add_vdev(engine, vdev, *spec, disks, dry_run, why) :
		   rz_refuse(why, -ENOMEM, "out of memory");
	if (r <= 0)
		rz_vdev_free(vdev);
	else if (rz_slabs_add(&engine->pool, vdev))
		r = rz_refuse(why, -EAGAIN,
			      "the vdev is added, but is used only from the next assembly on");
	return rz_change_end(engine, min(r, 0), dry_run, why);
}
