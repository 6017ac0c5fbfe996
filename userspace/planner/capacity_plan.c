// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <string.h>

#include "capacity_plan.h"
#include "lib/engine_setup.h"

/* Narrower than this a mirror is as good, and wider a rebuild is a long risk. */
static const struct {
	uint32_t narrowest;
	uint32_t widest;
} raidz_widths[] = { { 3, 8 }, { 4, 16 }, { 6, 20 } };

#define WIDTHS_PER_PARITY 3
#define DISKS_PER_LEFTOVER 12
#define MIN_DRAID_DISKS 10
#define DISKS_PER_DRAID_SPARE 20

static int plan_steps(const struct rz_pool_shape *shape, struct rz_plan *steps, struct rz_why *why)
{
	struct rz_vdev_spec vdevs[RZ_MAX_VDEVS];
	struct rz_pool_spec pool = { .name = "plan", .vdevs = vdevs, .nr_vdevs = shape->vdevs };
	uint64_t record_sectors = shape->record_bytes >> RZ_SECTOR_SHIFT;

	if (shape->ashift != RZ_SECTOR_SHIFT)
		return rz_refuse(why, -EINVAL, "sectors are always 4K (ashift 12)");
	if (record_sectors < 1U << RZ_MIN_RECORD_SHIFT || record_sectors > RZ_MAX_RECORD_SECTORS)
		return rz_refuse(why, -EINVAL, "a record is 16K to 1M");
	if (shape->vdevs > RZ_MAX_VDEVS)
		return rz_refuse(why, -EINVAL, "a pool has at most %d vdevs", RZ_MAX_VDEVS);

	pool.record_shift = __builtin_ctzll(record_sectors);
	for (uint32_t i = 0; i < shape->vdevs; i++)
		vdevs[i] = rz_layout_spec_vdev(&shape->layout, shape->member_bytes);
	rz_engine_setup();
	return rz_plan(&pool, steps, why);
}

void rz_capacity_plan(const struct rz_pool_shape *shape, struct rz_capacity_plan *plan)
{
	memset(plan, 0, sizeof(*plan));
	plan->creatable = !plan_steps(shape, &plan->steps, &plan->refusal);
	plan->zfs_creatable = rz_zfs_capacity(&shape->layout, shape->vdevs, shape->member_bytes,
					      shape->ashift, &plan->zfs);
}

struct rz_stripe rz_plan_record(const struct rz_pool_shape *shape)
{
	struct rz_geometry geo = rz_layout_spec_geometry(&shape->layout, shape->ashift);
	struct rz_stripe stripe;

	rz_stripe_init(&stripe, &geo, 0, ((shape->record_bytes - 1) >> shape->ashift) + 1);
	return stripe;
}

struct shortlist {
	const struct rz_pool_shape *common;
	uint32_t disks;
	struct rz_pool_shape *shapes;
	size_t count;
};

/* Takes as many vdevs of that width as the disks make, if the layout is possible. */
static void propose(struct shortlist *list, struct rz_layout_spec layout, uint32_t width)
{
	struct rz_pool_shape *shape = &list->shapes[list->count];

	if (width > list->disks || rz_layout_spec_resolve(&layout, width))
		return;

	*shape = *list->common;
	shape->layout = layout;
	shape->vdevs = list->disks / width;
	list->count++;
}

static void propose_raidz(struct shortlist *list, uint32_t parity)
{
	const struct rz_layout_spec layout = { .kind = RZ_SPEC_RAIDZ, .parity = parity };
	size_t end = list->count + WIDTHS_PER_PARITY;

	for (uint32_t width = raidz_widths[parity - 1].widest;
	     width >= raidz_widths[parity - 1].narrowest && list->count < end; width--) {
		uint32_t leftover = list->disks % width;

		/* With a disk left for each vdev, they could all be wider. */
		if (leftover <= list->disks / DISKS_PER_LEFTOVER && leftover < list->disks / width)
			propose(list, layout, width);
	}
}

static void propose_draid(struct shortlist *list, uint32_t parity, uint32_t nr_data)
{
	uint32_t vdevs = (list->disks - 1) / RZ_LAYOUT_MAX_WIDTH + 1;
	uint32_t width = list->disks / vdevs;
	const struct rz_layout_spec layout = {
		.kind = RZ_SPEC_DRAID,
		.parity = parity,
		.nr_data = nr_data,
		.nr_spares = 1 + width / DISKS_PER_DRAID_SPARE,
	};

	if (width >= MIN_DRAID_DISKS)
		propose(list, layout, width);
}

size_t rz_plan_candidates(const struct rz_pool_shape *common, uint32_t disks,
			  struct rz_pool_shape candidates[RZ_PLAN_MAX_CANDIDATES])
{
	struct shortlist list = { common, disks, candidates, 0 };

	propose(&list, (struct rz_layout_spec){ .kind = RZ_SPEC_DISK }, 1);
	propose(&list, (struct rz_layout_spec){ .kind = RZ_SPEC_MIRROR }, 2);
	propose(&list, (struct rz_layout_spec){ .kind = RZ_SPEC_MIRROR }, 3);
	for (uint32_t parity = 1; parity <= RZ_LAYOUT_MAX_PARITY; parity++)
		propose_raidz(&list, parity);
	propose_draid(&list, 2, 4);
	propose_draid(&list, 2, 8);
	propose_draid(&list, 3, 8);

	return list.count;
}
