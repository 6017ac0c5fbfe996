// SPDX-License-Identifier: GPL-2.0-only
/* Starting the changes to a pool's shape; maintain/ carries them out. */
#include <linux/err.h>
#include <linux/errno.h>

#include "engine/control.h"
#include "engine/private.h"
#include "pool/reserve.h"
#include "pool/table.h"
#include "pool/usage.h"
#include "vdev/design.h"
#include "vdev/reshape.h"

/* The vdev, if no other change to its shape is under way. */
static struct rz_vdev *find_idle_vdev(struct rz_engine *engine, u32 id, struct rz_why *why)
{
	struct rz_store *store = &engine->pool.store;
	struct rz_vdev *vdev = rz_store_vdev(store, id);
	int r;

	if (!vdev || !rz_space_has_vdev(&engine->pool.space, id))
		return ERR_PTR(rz_refuse(why, -ENOENT, "pool %s has no vdev %u", store->name, id));

	r = rz_vdev_check_idle(store, vdev, why);
	return r ? ERR_PTR(r) : vdev;
}

static int expand(struct rz_engine *engine, u32 vdev_id, struct rz_disk *const *disks, u32 nr_disks,
		  bool dry_run, struct rz_why *why)
{
	struct rz_vdev *vdev = find_idle_vdev(engine, vdev_id, why);
	struct rz_store *store = &engine->pool.store;
	struct rz_new_members *new;
	int r = IS_ERR(vdev) ? PTR_ERR(vdev) : rz_reflow_check(store, vdev, nr_disks, why);

	if (r)
		return r;

	new = rz_new_members_check(store, disks, nr_disks, rz_vdev_min_disk_sectors(vdev), NULL,
				   why);
	if (IS_ERR(new))
		return PTR_ERR(new);

	if (!dry_run)
		r = rz_new_members_label(new, why) ?: rz_reflow_begin(vdev, new, why);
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

static int rewrite(struct rz_engine *engine, u32 vdev_id, u32 parity, bool dry_run,
		   struct rz_why *why)
{
	struct rz_vdev *vdev = find_idle_vdev(engine, vdev_id, why);
	struct rz_space *space = &engine->pool.space;
	struct rz_vdev_usage usage;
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
		  rz_space_prepare_raise(space, vdev_id, parity, dry_run);
	if (lacking)
		return rz_refuse(why, -ENOSPC,
				 "with parity %u there is no room for %llu bytes of what the volumes hold or have reserved",
				 parity, lacking << RZ_SECTOR_SHIFT);

	if (dry_run)
		return 0;

	rz_space_vdev_usage(space, vdev_id, &usage);
	rz_maintenance_retry(&engine->maintenance);
	rz_vdev_begin_rewrite(&engine->pool.store, vdev, parity, READ_ONCE(engine->pool.txg),
			      parity == old_parity ? usage.old_sectors : usage.used_sectors);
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
	struct rz_vdev_usage usage;
	u64 lacking;
	int r;

	if (IS_ERR(vdev))
		return PTR_ERR(vdev);
	if (!has_other_vdev(&engine->pool.store, vdev))
		return rz_refuse(why, -EINVAL, "vdev %u is the pool's only one", vdev_id);

	r = rz_txn_begin_failfast(&engine->pool);
	if (r)
		return r;

	lacking = rz_space_prepare_removal(space, vdev_id, dry_run);
	rz_txn_end(&engine->pool);
	if (lacking)
		return rz_refuse(why, -ENOSPC,
				 "the other vdevs lack room for %llu bytes of what the volumes hold or have reserved",
				 lacking << RZ_SECTOR_SHIFT);

	if (dry_run)
		return 0;

	rz_maintenance_retry(&engine->maintenance);
	rz_space_vdev_usage(space, vdev_id, &usage);
	rz_vdev_begin_removal(&engine->pool.store, vdev, usage.used_sectors);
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

static int check_room_for_vdev(const struct rz_store *store, struct rz_why *why)
{
	for (u32 id = 0; id < RZ_MAX_VDEVS; id++)
		if (!rz_store_vdev(store, id))
			return 0;
	return rz_refuse(why, -EINVAL, "a pool has at most %u vdevs", RZ_MAX_VDEVS);
}

/* The store has taken @vdev if this succeeds, and is no dry run. */
static int add_vdev(struct rz_engine *engine, struct rz_vdev *vdev, struct rz_vdev_spec spec,
		    struct rz_disk *const *disks, bool dry_run, struct rz_why *why)
{
	struct rz_store *store = &engine->pool.store;
	struct rz_new_members *new;
	int r;

	spec.disk_sectors = rz_smallest_disk(disks, spec.nr_children);
	r = check_room_for_vdev(store, why) ?:
	    rz_vdev_design(vdev, &spec, largest_record_shift(&engine->volumes), why);
	if (r)
		return r;

	new = rz_new_members_check(store, disks, spec.nr_children, 0, NULL, why);
	if (IS_ERR(new))
		return PTR_ERR(new);

	if (!dry_run)
		r = rz_new_members_label(new, why) ?:
		    rz_store_take_vdev(store, vdev, new, READ_ONCE(engine->pool.txg), why);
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
	if (r || dry_run)
		rz_vdev_free(vdev);
	else if (rz_slabs_add(&engine->pool, vdev))
		r = rz_refuse(why, -EAGAIN,
			      "the vdev is added, but is used only from the next assembly on");
	return rz_change_end(engine, r, dry_run, why);
}
