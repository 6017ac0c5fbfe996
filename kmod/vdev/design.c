// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/ktime.h>

#include "vdev/design.h"
#include "vdev/validate.h"

static bool has_small_factor(u32 n)
{
	for (u32 factor = 2; factor <= RZ_MAX_CHILDREN && factor < n; factor++)
		if (n % factor == 0)
			return true;
	return false;
}

/*
 * A small vdev wants many slabs, so that the kinds of block can share it out
 * finely, and yet many records in each, so that the ends of slabs waste little.
 * A large one wants a table of bounded size.
 */
static u32 choose_slab_sectors(struct rz_vdev *vdev, u32 record_shift)
{
	const struct rz_geometry geo = rz_vdev_geometry(vdev, 0);
	const u64 capacity = rz_vdev_capacity(vdev);
	const u32 slot = rz_stripe_allocated(&geo, 1U << record_shift);
	u32 sectors = clamp_t(u64, capacity >> 8, 1024, 16384);

	sectors = min_t(u64, max(sectors, 16 * slot), max_t(u64, capacity >> 5, slot));
	sectors = clamp_t(u64, capacity >> 13, sectors, RZ_MAX_SLAB_SECTORS / 2);
	sectors = max_t(u32, sectors, RZ_MIN_SLAB_SECTORS);
	if (vdev->type == RZ_VDEV_DRAID)
		return roundup(sectors, rz_vdev_chunk_sectors(vdev));

	/*
	 * Equal slots may put all the parity of a slab on the same children.  If
	 * no width divides the slab, the next one puts it on others.
	 */
	while (has_small_factor(sectors))
		sectors++;
	return sectors;
}

static int check_spec(const struct rz_vdev_spec *spec, u32 parity, struct rz_why *why)
{
	if (!spec->nr_children || spec->nr_children > RZ_MAX_CHILDREN)
		return rz_refuse(why, -EINVAL, "a vdev has 1 to %u members, not %u",
				 RZ_MAX_CHILDREN, spec->nr_children);
	if (spec->type == RZ_VDEV_DISK)
		return spec->nr_children == 1 ? 0 :
			rz_refuse(why, -EINVAL, "a plain disk is a vdev of one member");
	if (parity < 1 || parity > RZ_LAYOUT_MAX_PARITY)
		return rz_refuse(why, -EINVAL, spec->type == RZ_VDEV_MIRROR ?
				 "a mirror has 2 to 4 members" : "parity is 1, 2 or 3");
	if (spec->nr_children <= parity)
		return rz_refuse(why, -EINVAL, "parity %u needs at least %u members, not %u",
				 parity, parity + 1, spec->nr_children);
	return 0;
}

int rz_vdev_design(struct rz_vdev *vdev, const struct rz_vdev_spec *spec, u32 record_shift,
		   struct rz_why *why)
{
	const u32 parity = rz_spec_parity(spec);
	u32 width = spec->nr_children, nr_spares = 0, row_sectors = 0;
	int r = check_spec(spec, parity, why);

	if (r)
		return r;

	vdev->type = spec->type;
	vdev->tolerance = parity;
	vdev->shape.nr_children = spec->nr_children;
	vdev->child_sectors = rz_child_sectors(spec->disk_sectors);
	if (vdev->child_sectors < RZ_MIN_CHILD_SECTORS)
		return rz_refuse(why, -ENOSPC, "a member of %llu bytes is too small",
				 spec->disk_sectors << RZ_SECTOR_SHIFT);

	if (spec->type == RZ_VDEV_DRAID) {
		const char *reason = rz_draid_init(&vdev->draid, spec->nr_children, spec->nr_data,
						   parity, spec->nr_spares, 1);

		if (reason)
			return rz_refuse(why, -EINVAL, "%s", reason);

		width = spec->nr_data + parity;
		nr_spares = spec->nr_spares;
		row_sectors = rz_draid_row_sectors(spec->nr_children, spec->nr_data, parity,
						   nr_spares, vdev->child_sectors);
		/* A group holds at least one record. */
		while (row_sectors * spec->nr_data < 1U << record_shift)
			row_sectors *= 2;
		vdev->draid_seed = spec->seed;
	}

	rz_vdev_add_history(vdev, width, parity, 1, ktime_get_real_seconds(), 0);
	r = rz_vdev_prepare(vdev, nr_spares, row_sectors, why);
	if (r)
		return r;

	if (spec->slab_sectors && spec->type != RZ_VDEV_DRAID)
		vdev->slab_sectors = spec->slab_sectors;
	else
		vdev->slab_sectors = choose_slab_sectors(vdev, record_shift);
	return rz_vdev_check_slabs(vdev, why);
}
