// SPDX-License-Identifier: GPL-2.0-only
/*
 * A vdev grows once all its members have room to spare, whether they were replaced by
 * larger disks or have grown in place, as a logical volume or a virtual disk can.
 *
 * Growing in place takes two actions (replace.h).  The first moves the member's last end
 * area to the new end of its disk, if that space looks blank (bounds.c).  The second, after
 * the last member, raises the size of the vdev, over the old end areas.
 */
#include "vdev/private.h"

static u64 current_sectors(struct rz_drive *drive)
{
	u64 nr_sectors = 0;

	spin_lock(&drive->lock);
	if (drive->disk && drive->disk->current_sectors)
		nr_sectors = drive->disk->current_sectors(drive->disk);
	spin_unlock(&drive->lock);
	return nr_sectors;
}

void rz_member_notice_size(struct rz_store *store, struct rz_member *member)
{
	const u64 nr_sectors = current_sectors(member->drive);

	lockdep_assert_held(&store->lock);

	if (nr_sectors <= member->disk_sectors || store->mode.phase != RZ_PHASE_RUNNING)
		return;

	member->disk_sectors = nr_sectors;
	member->has_grown = true;
	rz_store_notify(store);
}

u64 rz_vdev_possible_child_sectors(const struct rz_vdev *vdev)
{
	u64 smallest = U64_MAX;

	if (vdev->shape.old_children || (vdev->flags & RZ_VDEV_REMOVING))
		return 0;

	rz_for_each_child(child, vdev) {
		const struct rz_roles roles = rz_child_roles(&vdev->children[child]);

		if (roles.retiring || roles.spare ||
		    !rz_member_serves(roles.active, RZ_CONTENT_UNVERIFIED))
			return 0;
		smallest = min(smallest, roles.active->drive->nr_sectors);
	}
	return rz_child_sectors(smallest);
}
