// SPDX-License-Identifier: GPL-2.0-only
#include <linux/string.h>

#include "vdev/info.h"
#include "vdev/private.h"

static void fill_vdev(const struct rz_vdev *vdev, struct rz_vdev_info *info)
{
	const struct rz_geometry geo = rz_vdev_geometry(vdev, vdev->nr_history - 1);
	const u32 nr_failed = rz_vdev_nr_failed(vdev);

	*info = (struct rz_vdev_info) {
		.id = vdev->id,
		.type = vdev->type,
		.nr_children = rz_vdev_nr_children(vdev),
		.old_children = vdev->shape.old_children,
		.width = geo.width,
		.parity = geo.parity,
		.tolerance = vdev->tolerance,
		.tolerance_left = rz_vdev_tolerance_left(vdev),
		.nr_failed = nr_failed,
		.nr_absent = rz_vdev_nr_absent(vdev),
		.nr_unverified = rz_vdev_nr_short(vdev, RZ_CONTENT_WHOLE, NULL) - nr_failed,
		.nr_spares = vdev->draid.nr_spares,
		.nr_history = vdev->nr_history,
		.flags = vdev->flags | (vdev->shape.in_scratch ? RZ_VDEV_IN_SCRATCH : 0),
		.min_disk_sectors = rz_vdev_min_disk_sectors(vdev),
		.reflow_point = vdev->shape.point,
		.rewrite_total_sectors = vdev->rewrite_total_sectors,
	};

	/* To the user, a mirror is as wide as it has sides. */
	if (rz_vdev_has_sides(vdev)) {
		info->type = vdev->tolerance ? RZ_VDEV_MIRROR : RZ_VDEV_DISK;
		info->width = info->nr_children;
		info->parity = vdev->tolerance;
	}
}

void rz_vdev_get_info(struct rz_store *store, const struct rz_vdev *vdev, struct rz_vdev_info *info)
{
	spin_lock(&store->lock);
	fill_vdev(vdev, info);
	spin_unlock(&store->lock);
}

bool rz_store_vdev_info(struct rz_store *store, u32 index, struct rz_vdev_info *info)
{
	const struct rz_vdev *vdev;

	spin_lock(&store->lock);
	rz_for_each_vdev(vdev, store) {
		if (!index--) {
			fill_vdev(vdev, info);
			break;
		}
	}
	spin_unlock(&store->lock);
	return vdev;
}

bool rz_store_history_info(struct rz_store *store, u32 vdev_id, u32 index,
			   struct rz_history_info *info)
{
	const struct rz_vdev *vdev;
	bool exists;

	spin_lock(&store->lock);
	vdev = rz_store_vdev(store, vdev_id);
	exists = vdev && index < vdev->nr_history;
	if (exists) {
		const struct rz_disk_history *entry = &vdev->history[index];

		*info = (struct rz_history_info) {
			.txg = le64_to_cpu(entry->txg),
			.start_seconds = le64_to_cpu(entry->start_seconds),
			.end_seconds = le64_to_cpu(entry->end_seconds),
			.copied_sectors = le64_to_cpu(entry->copied_sectors),
			.width = entry->width,
			.parity = entry->parity,
		};
	}
	spin_unlock(&store->lock);
	return exists;
}

/* Within a child: the one that is being replaced, the one that stays, the spare. */
static u32 sort_key(const struct rz_member *member)
{
	const u32 part = rz_member_is_spare(member) ? 2 : !rz_member_is_being_replaced(member);

	return (member->vdev->id << 10 | member->child << 2 | part) * RZ_MAX_MEMBERS + member->slot;
}

static const struct rz_member *nth_member(const struct rz_store *store, u32 index)
{
	const struct rz_member *member, *other;
	const struct rz_vdev *vdev;

	rz_for_each_vdev(vdev, store) {
		rz_for_each_child(child, vdev) {
			u32 count = 0;

			rz_for_each_child_member(member, i, &vdev->children[child]) {
				u32 rank = 0;

				rz_for_each_child_member(other, j, &vdev->children[child])
					rank += sort_key(other) < sort_key(member);
				if (rank == index)
					return member;
				count++;
			}
			index -= count;
		}
	}
	return NULL;
}

static void fill_traffic(struct rz_drive *drive, struct rz_member_info *info)
{
	spin_lock(&drive->lock);
	info->disk = drive->disk;
	info->nr_reads = drive->stats.nr_requests[RZ_CMD_READ];
	info->nr_writes = drive->stats.nr_requests[RZ_CMD_WRITE];
	info->nr_flushes = drive->stats.nr_requests[RZ_CMD_FLUSH];
	info->read_sectors = drive->stats.nr_sectors[RZ_CMD_READ];
	info->written_sectors = drive->stats.nr_sectors[RZ_CMD_WRITE];
	spin_unlock(&drive->lock);
}

static void fill_member(const struct rz_member *member, struct rz_member_info *info)
{
	const struct rz_member *spare = rz_child_roles(rz_member_child(member)).spare;

	*info = (struct rz_member_info) {
		.vdev = member->vdev->id,
		.child = rz_vdev_children_below(member->vdev, member->child),
		/* The pool still counts on the member whose failure suspended it. */
		.state = member->health.unreachable ? RZ_MEMBER_ONLINE : member->state,
		.content = rz_member_content(member),
		.slow = member->health.slow && member->state == RZ_MEMBER_ONLINE,
		.flags = member->flags & ~(member->is_hot_spare ? RZ_MEMBER_RETIRING : 0),
		.hot_spare = member->is_hot_spare,
		.used_disk_sectors = member->drive ? READ_ONCE(member->drive->nr_sectors) : 0,
		.spare = member->spare,
		.spared = spare && rz_member_serves(spare, RZ_CONTENT_UNVERIFIED) &&
			  member->state != RZ_MEMBER_ONLINE,
		.unreachable = member->health.unreachable,
		.missed_txg = member->missed_txg,
		.read_errors = atomic64_read(&member->read_errors),
		.write_errors = atomic64_read(&member->write_errors),
		.checksum_errors = atomic64_read(&member->checksum_errors),
	};
	memcpy(info->uuid, member->uuid, RZ_UUID_BYTES);
	if (member->drive)
		fill_traffic(member->drive, info);
}

bool rz_store_member_info(struct rz_store *store, u32 index, struct rz_member_info *info)
{
	const struct rz_member *member;

	spin_lock(&store->lock);
	member = nth_member(store, index);
	if (member)
		fill_member(member, info);
	spin_unlock(&store->lock);
	return member;
}

static void fill_hot_spare(struct rz_store *store, const struct rz_hot_spare *spare,
			   struct rz_hot_spare_info *info)
{
	const struct rz_member *member = rz_store_find_member(store, spare->uuid);
	struct rz_drive *drive = member ? member->drive : spare->drive;

	*info = (struct rz_hot_spare_info) { .state = RZ_HOT_SPARE_AVAILABLE };
	memcpy(info->uuid, spare->uuid, RZ_UUID_BYTES);
	if (drive) {
		info->disk = READ_ONCE(drive->disk);
		info->nr_sectors = drive->nr_sectors;
	}

	if (member)
		info->state = RZ_HOT_SPARE_IN_USE;
	else if (!drive || rz_drive_is_gone(drive))
		info->state = RZ_HOT_SPARE_MISSING;
	else if (spare->faulted)
		info->state = RZ_HOT_SPARE_FAULTED;
}

bool rz_store_hot_spare_info(struct rz_store *store, u32 index, struct rz_hot_spare_info *info)
{
	bool found = false;

	spin_lock(&store->lock);
	for (u32 i = 0; !found && i < RZ_MAX_HOT_SPARES; i++) {
		found = store->hot_spares[i].listed && !index--;
		if (found)
			fill_hot_spare(store, &store->hot_spares[i], info);
	}
	spin_unlock(&store->lock);
	return found;
}

bool rz_store_is_healthy(struct rz_store *store)
{
	const struct rz_member *member;
	const struct rz_vdev *vdev;
	bool healthy = true;

	spin_lock(&store->lock);
	rz_for_each_vdev(vdev, store)
		healthy &= !rz_vdev_nr_short(vdev, RZ_CONTENT_WHOLE, NULL);

	/* Redundancy is back if a spare stands in, but a disk still wants replacing. */
	rz_for_each_member(member, store)
		healthy &= member->state == RZ_MEMBER_ONLINE ||
			   (member->flags & RZ_MEMBER_RETIRING);
	spin_unlock(&store->lock);
	return healthy;
}
