// SPDX-License-Identifier: GPL-2.0-only
#include "vdev/discard.h"
#include "vdev/place.h"

bool rz_vdev_takes_discards(struct rz_store *store, const struct rz_vdev *vdev)
{
	const struct rz_member *member;
	bool any = false;

	spin_lock(&store->lock);
	rz_for_each_member(member, store) {
		const struct rz_drive *drive = rz_member_online_drive(member);

		any |= member->vdev == vdev && drive && drive->takes_discards;
	}
	spin_unlock(&store->lock);
	return any;
}

u32 rz_vdev_row_sectors(struct rz_vdev *vdev)
{
	return vdev->type == RZ_VDEV_DRAID ? vdev->draid.group_width :
					     rz_vdev_shape(vdev).nr_children;
}

/* Within the range, sectors that lie @stride apart are adjacent on their members. */
static void discard_columns(const struct rz_block *block, u32 stride, u64 start, u64 end,
			    struct rz_batch *batch)
{
	for (u64 linear = start; linear < min(start + stride, end); linear++) {
		const struct rz_copy *copy;
		struct rz_copies copies;

		rz_for_each_copy(copy, &copies, block, 0, linear)
			if (copy->online && copy->drive->takes_discards)
				rz_batch_add_discard(batch, copy->drive, copy->sector,
						     DIV_ROUND_UP_ULL(end - linear, stride));
	}
}

void rz_vdev_discard(struct rz_vdev *vdev, u64 start, u64 end, struct rz_batch *batch)
{
	const struct rz_block block = { .vdev = vdev, .shape = rz_vdev_shape(vdev) };
	u32 group_sectors, offset;

	/* During a reflow, the place of a free sector may hold another that is in use. */
	if (block.shape.old_children)
		return;

	if (vdev->type != RZ_VDEV_DRAID) {
		discard_columns(&block, block.shape.nr_children, start, end, batch);
		return;
	}

	group_sectors = rz_draid_group_sectors(&vdev->draid);
	for (; start < end; start += group_sectors - offset) {
		div_u64_rem(start, group_sectors, &offset);
		discard_columns(&block, vdev->draid.group_width, start,
				min(start + group_sectors - offset, end), batch);
	}
}
