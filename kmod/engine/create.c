// SPDX-License-Identifier: GPL-2.0-only
/*
 * A new pool is built whole in memory, volume and all, by the code that runs
 * it.  A plan is read off that; a creation labels the disks and commits it.
 */
#include <linux/err.h>
#include <linux/errno.h>
#include <linux/ktime.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "engine/create.h"
#include "engine/private.h"
#include "pool/assemble.h"
#include "pool/reserve.h"
#include "pool/setting.h"
#include "pool/usage.h"
#include "vdev/design.h"
#include "vdev/label.h"
#include "vdev/reshape.h"
#include "volume/table.h"

#define FIRST_TXG	1
#define FIRST_EPOCH	1

static int check_spec(const struct rz_pool_spec *spec, u32 *nr_disks, struct rz_why *why)
{
	u64 count = 0;

	if (!spec->name[0] || !memchr(spec->name, 0, sizeof(spec->name)))
		return rz_refuse(why, -EINVAL, "a pool's name has 1 to %u bytes",
				 RZ_NAME_BYTES - 1);
	if (!spec->nr_vdevs || spec->nr_vdevs > RZ_MAX_VDEVS)
		return rz_refuse(why, -EINVAL, "a pool has 1 to %u vdevs, not %u", RZ_MAX_VDEVS,
				 spec->nr_vdevs);
	if (spec->record_shift < RZ_MIN_RECORD_SHIFT || spec->record_shift > RZ_MAX_RECORD_SHIFT)
		return rz_refuse(why, -EINVAL,
				 "a record size is a power of two from 16 KiB to 1 MiB");

	for (u32 i = 0; i < spec->nr_vdevs; i++)
		count += spec->vdevs[i].nr_children;
	if (count > RZ_MAX_DISKS)
		return rz_refuse(why, -EINVAL, "a pool has at most %u members, not %llu",
				 RZ_MAX_DISKS, count);

	*nr_disks = count;
	return 0;
}

static int take_vdev(struct rz_store *store, struct rz_vdev *vdev, struct rz_disk *const *disks,
		     struct rz_why *why)
{
	struct rz_new_members *new;
	int r;

	if (!disks)
		return rz_store_take_vdev(store, vdev, NULL, FIRST_TXG, why);

	new = rz_new_members_check(store, disks, vdev->shape.nr_children, 0, NULL, why);
	if (IS_ERR(new))
		return PTR_ERR(new);

	r = rz_store_take_vdev(store, vdev, new, FIRST_TXG, why);
	rz_new_members_free(new);
	return r;
}

static int check_missing(const struct rz_vdev_spec *spec, u32 id, struct rz_disk *const *disks,
			 struct rz_why *why)
{
	const u32 parity = rz_spec_parity(spec);
	u32 nr_missing = 0;

	for (u32 i = 0; disks && i < spec->nr_children; i++)
		nr_missing += !disks[i];
	if (nr_missing <= parity)
		return 0;
	return rz_refuse(why, -EINVAL, "vdev %u can do without %u of its members, not %u", id,
			 parity, nr_missing);
}

/* @disks is NULL for a plan. */
static int add_vdev(struct rz_store *store, const struct rz_pool_spec *spec, u32 id,
		    struct rz_disk *const *disks, struct rz_why *why)
{
	struct rz_vdev_spec vdev_spec = spec->vdevs[id];
	struct rz_vdev *vdev = rz_vdev_alloc(&store->iosched);
	int r;

	if (!vdev)
		return rz_refuse(why, -ENOMEM, "out of memory");

	if (disks)
		vdev_spec.disk_sectors = rz_smallest_disk(disks, vdev_spec.nr_children);
	r = check_missing(&vdev_spec, id, disks, why) ?:
	    rz_vdev_design(vdev, &vdev_spec, spec->record_shift, why) ?:
	    take_vdev(store, vdev, disks, why);
	if (r)
		rz_vdev_free(vdev);
	return r;
}

static void init_root(struct rz_pool *pool, const struct rz_pool_spec *spec)
{
	struct rz_disk_root *root = pool->root;

	rz_store_set_name(&pool->store, spec->name);
	root->version = cpu_to_le32(RZ_FORMAT_VERSION);
	root->created_seconds = cpu_to_le64(ktime_get_real_seconds());
	memcpy(root->pool_uuid, spec->uuid, RZ_UUID_BYTES);
	for (u32 i = 0; i < RZ_NR_SETTINGS; i++)
		root->settings[i] = cpu_to_le64(rz_setting_swap(i, rz_setting_default(i)));
	rz_pool_adopt_root(pool, FIRST_EPOCH);
}

static int build(struct rz_engine *engine, const struct rz_pool_spec *spec,
		 struct rz_disk *const *disks, const struct rz_limits *limits, struct rz_why *why)
{
	struct rz_pool *pool = &engine->pool;
	int r = 0;

	init_root(pool, spec);
	for (u32 id = 0; !r && id < spec->nr_vdevs; id++) {
		r = add_vdev(&pool->store, spec, id, disks, why);
		if (disks)
			disks += spec->vdevs[id].nr_children;
	}

	r = r ?: rz_engine_load_pool(engine, limits, why);
	if (r)
		return r;

	rz_log_design(&engine->volumes.log, spec->log_sectors, &pool->root->log);
	r = rz_engine_load_volumes(engine, why);
	if (!r && !rz_space_balance(&pool->space))
		r = rz_refuse(why, -ENOSPC, spec->log_sectors ? "the log does not fit in the pool" :
							       "the members are too small for a pool");
	return r;
}

static int alloc_and_build(const struct rz_pool_spec *spec, struct rz_disk *const *disks,
			   const struct rz_limits *limits, struct rz_engine **engine,
			   struct rz_why *why)
{
	struct rz_open_args args = { .disks = disks };
	u32 nr_disks = 0;
	int r = check_spec(spec, &nr_disks, why);

	args.nr_disks = disks ? nr_disks : 0;
	memcpy(args.pool_uuid, spec->uuid, RZ_UUID_BYTES);
	r = r ?: rz_engine_alloc(&args, engine, why);
	if (r)
		return r;

	r = build(*engine, spec, disks, limits, why);
	if (r)
		rz_engine_close(*engine);
	return r;
}

static int make_volume(struct rz_engine *engine, const struct rz_pool_spec *spec,
		       struct rz_why *why)
{
	u64 nr_sectors = spec->volume_sectors;

	if (!nr_sectors && (spec->volume_properties & BIT(RZ_PROPERTY_THIN)))
		nr_sectors = rz_volumes_max_sectors(&engine->volumes, spec->record_shift, 0);
	return rz_volume_create(&engine->volumes, "", nr_sectors, spec->record_shift,
				spec->volume_properties, false, why);
}

static int label_members(struct rz_store *store, struct rz_why *why)
{
	struct rz_member *member;

	rz_store_event(store, RZ_MODE_START);
	rz_for_each_member(member, store)
		if (member->drive && rz_label_format(store, member->drive, member->uuid))
			return rz_refuse(why, -EIO, "%s cannot be written", member->drive->name);
	return 0;
}

static int check_all_online(struct rz_store *store, struct rz_why *why)
{
	const struct rz_member *member;

	rz_for_each_member(member, store)
		if (member->drive && !rz_member_online_drive(member))
			return rz_refuse(why, -EIO, "%s failed while the pool was written",
					 member->drive->name);
	return 0;
}

int rz_create(const struct rz_pool_spec *spec, struct rz_disk *const *disks,
	      const struct rz_limits *limits, struct rz_why *why)
{
	struct rz_engine *engine;
	int r = alloc_and_build(spec, disks, limits, &engine, why);

	if (r)
		return r;

	r = (spec->no_volume ? 0 : make_volume(engine, spec, why)) ?:
	    label_members(&engine->pool.store, why) ?: rz_engine_start(engine, why) ?:
	    rz_refuse_state(engine, rz_engine_pause(engine), why) ?:
	    check_all_online(&engine->pool.store, why);
	rz_engine_close(engine);
	return r;
}

/* The slots of the volume's class, over all vdevs. */
struct slots {
	u64 count;
	u64 parity_sectors;
	u64 padding_sectors;
	u64 sectors;
};

static void plan_vdev(struct rz_space *space, const struct rz_vdev *vdev, u64 disk_sectors,
		      u32 record_shift, struct rz_plan *plan, struct slots *slots)
{
	const struct rz_geometry geo = rz_vdev_geometry(vdev, 0);
	const u64 nr_children = vdev->shape.nr_children;
	struct rz_vdev_usage usage;
	struct rz_stripe stripe;

	plan->raw_sectors += nr_children * disk_sectors;
	plan->label_sectors += nr_children * (RZ_DATA_START + RZ_END_SECTORS);
	plan->slack_sectors += nr_children * (disk_sectors - rz_vdev_min_disk_sectors(vdev));
	plan->spare_sectors += vdev->draid.nr_spares * vdev->child_sectors;

	rz_stripe_init(&stripe, &geo, 0, 1U << record_shift);
	rz_space_vdev_usage(space, vdev->id, &usage);
	for (u64 linear = 0; linear < usage.size_sectors; linear += vdev->slab_sectors) {
		const struct rz_slab slab = rz_space_slab_at(space, vdev, linear);

		if (slab.class == RZ_CLASS_FREE) {
			plan->headroom_sectors += vdev->slab_sectors;
		} else if (slab.class == RZ_CLASS_LOG) {
			plan->log_sectors += vdev->slab_sectors;
		} else if (slab.class == RZ_CLASS_NODE) {
			plan->map_sectors += vdev->slab_sectors;
		} else {
			slots->count += slab.nr_slots;
			slots->parity_sectors += (u64)slab.nr_slots *
						 (stripe.nr_stored - stripe.nr_data);
			slots->padding_sectors += (u64)slab.nr_slots *
						  (stripe.nr_allocated - stripe.nr_stored);
			slots->sectors += (u64)slab.nr_slots * stripe.nr_allocated;
		}
	}
}

static void read_plan(struct rz_engine *engine, const struct rz_pool_spec *spec,
		      struct rz_plan *plan)
{
	struct rz_space *space = &engine->pool.space;
	const u64 nr_records = rz_space_promised_slots(space, rz_record_class(spec->record_shift));
	const struct rz_vdev *vdev;
	struct slots slots = { };

	*plan = (struct rz_plan) { .usable_sectors = nr_records << spec->record_shift };
	rz_for_each_vdev(vdev, &engine->pool.store)
		plan_vdev(space, vdev, spec->vdevs[vdev->id].disk_sectors, spec->record_shift, plan,
			  &slots);

	plan->alignment_sectors = plan->raw_sectors - plan->label_sectors - plan->slack_sectors -
				  plan->spare_sectors - plan->log_sectors - plan->map_sectors -
				  plan->headroom_sectors - slots.sectors;
	if (!slots.count)
		return;

	plan->parity_sectors = mul_u64_u64_div_u64(slots.parity_sectors, nr_records, slots.count);
	plan->padding_sectors = mul_u64_u64_div_u64(slots.padding_sectors, nr_records, slots.count);
	plan->headroom_sectors += slots.sectors - plan->usable_sectors - plan->parity_sectors -
				  plan->padding_sectors;
}

int rz_plan(const struct rz_pool_spec *spec, struct rz_plan *plan, struct rz_why *why)
{
	static const struct rz_limits least = { 1, 1, 1 };
	const bool thin = spec->volume_properties & BIT(RZ_PROPERTY_THIN);
	struct rz_engine *engine;
	int r = alloc_and_build(spec, NULL, &least, &engine, why);
	u64 most;

	if (r)
		return r;

	most = rz_volumes_max_sectors(&engine->volumes, spec->record_shift, 0);
	if (!spec->no_volume && (!most || (!thin && spec->volume_sectors > most)))
		r = make_volume(engine, spec, why);
	else if (most)
		r = rz_volume_create(&engine->volumes, "", most, spec->record_shift, 0, false, why);

	if (!r)
		read_plan(engine, spec, plan);
	rz_engine_close(engine);
	return r;
}
