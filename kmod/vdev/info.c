// SPDX-License-Identifier: GPL-2.0-only
#include <linux/string.h>

#include "vdev/info.h"
#include "vdev/store.h"

static void fill_vdev(const struct rz_vdev *vdev, struct rz_vdev_info *info)
{
	const struct rz_geometry geo = rz_vdev_geometry(vdev, vdev->nr_history - 1);
	const u32 nr_failed = rz_vdev_nr_failed(vdev);

	*info = (struct rz_vdev_info) {
		.id = vdev->id,
		.type = vdev->type,
		.nr_children = vdev->shape.nr_children,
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
	const u32 part = member->flags & RZ_MEMBER_SPARE ? 2 :
							   !(member->flags & RZ_MEMBER_RETIRING);

	return (member->vdev->id << 10 | member->child << 2 | part) * RZ_MAX_MEMBERS + member->slot;
}

static const struct rz_member *nth_member(const struct rz_store *store, u32 index)
{
	const struct rz_member *member, *other;
	const struct rz_vdev *vdev;

	rz_for_each_vdev(vdev, store) {
		for (u32 child = 0; child < vdev->shape.nr_children; child++) {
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
	const struct rz_member *spare = rz_child_member_with(&member->vdev->children[member->child],
							     RZ_MEMBER_SPARE);

	*info = (struct rz_member_info) {
		.vdev = member->vdev->id,
		.child = member->child,
		/* The pool still counts on the member whose failure suspended it. */
		.state = member->health.unreachable ? RZ_MEMBER_ONLINE : member->state,
		.content = rz_member_content(member),
		.slow = member->health.slow && member->state == RZ_MEMBER_ONLINE,
		.flags = member->flags,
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
