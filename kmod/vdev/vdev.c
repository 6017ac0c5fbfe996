// SPDX-License-Identifier: GPL-2.0-only
#include <linux/ktime.h>
#include <linux/math64.h>
#include <linux/slab.h>

#include "vdev/vdev.h"

#define MAX_SLACK_SECTORS	BIT_ULL(18)	/* 1 GiB */

struct rz_vdev *rz_vdev_alloc(struct rz_iosched *iosched)
{
	struct rz_vdev *vdev = kvzalloc(sizeof(*vdev), GFP_KERNEL);

	if (vdev) {
		seqlock_init(&vdev->shape_lock);
		rz_ranges_init(&vdev->ranges, iosched);
	}
	return vdev;
}

void rz_vdev_free(struct rz_vdev *vdev)
{
	if (vdev)
		kvfree(vdev->draid.permutations);
	kvfree(vdev);
}

u64 rz_child_sectors(u64 disk_sectors)
{
	const u64 slack = clamp_t(u64, disk_sectors >> 8, RZ_END_SECTORS, MAX_SLACK_SECTORS);
	const u64 overhead = RZ_DATA_START + RZ_END_SECTORS + slack;

	if (disk_sectors < overhead)
		return 0;
	return min(round_down(disk_sectors - overhead, RZ_END_SECTORS), RZ_MAX_CHILD_SECTORS);
}

u64 rz_vdev_min_disk_sectors(const struct rz_vdev *vdev)
{
	return RZ_DATA_START + vdev->child_sectors + RZ_END_SECTORS;
}

u64 rz_vdev_capacity_as(const struct rz_vdev *vdev, const struct rz_shape *shape)
{
	const u64 child_sectors = READ_ONCE(vdev->child_sectors);

	if (vdev->type == RZ_VDEV_DRAID)
		return rz_draid_capacity(&vdev->draid, child_sectors);
	return child_sectors * (shape->old_children ?: shape->nr_children);
}

u64 rz_vdev_capacity(struct rz_vdev *vdev)
{
	const struct rz_shape shape = rz_vdev_shape(vdev);

	return rz_vdev_capacity_as(vdev, &shape);
}

u32 rz_vdev_chunk_sectors(const struct rz_vdev *vdev)
{
	if (vdev->type == RZ_VDEV_DRAID)
		return rz_draid_group_sectors(&vdev->draid);
	return vdev->slab_sectors;
}

void rz_vdev_add_history(struct rz_vdev *vdev, u32 width, u32 parity, u64 txg, u64 start_seconds,
			 u64 copied_sectors)
{
	vdev->history[vdev->nr_history] = (struct rz_disk_history) {
		.txg = cpu_to_le64(txg),
		.start_seconds = cpu_to_le64(start_seconds),
		.end_seconds = cpu_to_le64(ktime_get_real_seconds()),
		.copied_sectors = cpu_to_le64(copied_sectors),
		.width = width,
		.parity = parity,
	};
	/* Whoever sees the count sees the entry. */
	smp_store_release(&vdev->nr_history, vdev->nr_history + 1);
}

/*
 * Each step of a reflow can be only a little longer than the one before, and
 * costs a commit, so the first is as long as the scratch area allows.  This is
 * part of the format: a root in mid-expansion does not record it.
 */
u64 rz_vdev_scratch_end(const struct rz_vdev *vdev, const struct rz_shape *shape)
{
	const u64 eighth = div_u64(vdev->child_sectors * shape->old_children,
				   8 * shape->nr_children);
	const u32 nr_rows = min_t(u64, eighth, RZ_SCRATCH_SECTORS);

	return (u64)max(nr_rows, rz_reflow_scratch_rows(shape->old_children, shape->nr_children)) *
	       shape->nr_children;
}

/* Far enough beyond the last block for its last row to count as moved. */
u64 rz_vdev_reflow_end(struct rz_vdev *vdev)
{
	return rz_vdev_capacity(vdev) + RZ_MAX_CHILDREN;
}
