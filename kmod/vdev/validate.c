// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/slab.h>

#include "vdev/validate.h"

static int prepare_draid(struct rz_vdev *vdev, u32 nr_spares, u32 row_sectors, struct rz_why *why)
{
	const struct rz_geometry geo = rz_vdev_geometry(vdev, 0);
	struct rz_draid *draid = &vdev->draid;
	const char *reason;

	if (vdev->nr_history != 1 || vdev->shape.old_children)
		return rz_refuse(why, -EINVAL, "a dRAID vdev cannot change its geometry");

	reason = rz_draid_init(draid, vdev->shape.nr_children, geo.width - geo.parity, geo.parity,
			       nr_spares, row_sectors);
	if (reason)
		return rz_refuse(why, -EINVAL, "%s", reason);

	draid->permutations = kvcalloc(draid->nr_permutations, draid->children, GFP_KERNEL);
	if (!draid->permutations)
		return rz_refuse(why, -ENOMEM, "out of memory");

	vdev->draid_checksum = rz_draid_generate(draid, vdev->draid_seed);
	return 0;
}

static bool history_is_valid(const struct rz_vdev *vdev)
{
	const struct rz_shape *shape = &vdev->shape;
	u32 width = 0, parity = 0;

	for (u32 i = 0; i < vdev->nr_history; i++) {
		const struct rz_geometry geo = rz_vdev_geometry(vdev, i);

		if (!rz_geometry_valid(&geo) || geo.width < width || geo.parity < parity)
			return false;
		width = geo.width;
		parity = geo.parity;
	}
	return width && width <= (shape->old_children ?: shape->nr_children) &&
	       vdev->tolerance <= parity;
}

int rz_vdev_prepare(struct rz_vdev *vdev, u32 nr_spares, u32 row_sectors, struct rz_why *why)
{
	if (vdev->type < RZ_VDEV_RAIDZ || vdev->type > RZ_VDEV_DISK)
		return rz_refuse(why, -EINVAL, "unknown type of vdev %u", vdev->type);
	if (vdev->shape.old_children >= vdev->shape.nr_children || !history_is_valid(vdev))
		return rz_refuse(why, -EINVAL, "impossible geometry");
	if (vdev->child_sectors < RZ_MIN_CHILD_SECTORS ||
	    vdev->child_sectors > RZ_MAX_CHILD_SECTORS)
		return rz_refuse(why, -EINVAL, "impossible size of members");

	if (vdev->type == RZ_VDEV_DRAID)
		return prepare_draid(vdev, nr_spares, row_sectors, why);
	return nr_spares ? rz_refuse(why, -EINVAL, "only dRAID has distributed spares") : 0;
}

int rz_vdev_check_slabs(struct rz_vdev *vdev, struct rz_why *why)
{
	if (vdev->slab_sectors < RZ_MIN_SLAB_SECTORS || vdev->slab_sectors > RZ_MAX_SLAB_SECTORS ||
	    vdev->slab_sectors % rz_vdev_chunk_sectors(vdev))
		return rz_refuse(why, -EINVAL, "impossible size of slabs");
	if (rz_vdev_capacity(vdev) < vdev->slab_sectors)
		return rz_refuse(why, -ENOSPC, "the members are too small for this layout");
	return 0;
}
