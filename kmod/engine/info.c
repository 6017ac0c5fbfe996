// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/string.h>

#include "engine/info.h"
#include "engine/private.h"
#include "pool/notes.h"
#include "pool/reserve.h"
#include "pool/setting.h"
#include "pool/usage.h"
#include "volume/table.h"

/* Between its open and its start, a pool is not read-only yet. */
static bool needs_repair(const struct rz_engine *engine)
{
	return rz_engine_awaits_repair(engine) && engine->pool.store.changed;
}

static bool lacks_tables(const struct rz_engine *engine)
{
	const struct rz_store *store = &engine->pool.store;

	/* A repair distrusts the tables while it makes them. */
	return needs_repair(engine) || store->nr_stalled[RZ_STALL_TABLES] ||
	       (!rz_space_is_trusted(&engine->pool.space) && !store->nr_stalled[RZ_STALL_REPAIR]);
}

static const char *obstacle(const struct rz_engine *engine)
{
	const struct rz_store *store = &engine->pool.store;

	if (store->mode.outage || rz_store_is_killed(store))
		return NULL;
	if (store->nr_stalled[RZ_STALL_REPAIR])
		return "writes wait for the repair to end";
	if (needs_repair(engine) || store->nr_stalled[RZ_STALL_TABLES])
		return "a table of the pool cannot be read; repair the pool";
	if (store->nr_stalled[RZ_STALL_LOG])
		return "the log is full of writes to records that cannot be read; bring back missing members, or give up what is lost";
	return NULL;
}

static enum rz_pool_state pool_state(struct rz_engine *engine)
{
	const struct rz_store *store = &engine->pool.store;
	const struct rz_member *member;
	const struct rz_vdev *vdev;

	if (store->mode.outage || store->mode.stalled || rz_store_is_killed(store))
		return RZ_POOL_SUSPENDED;
	if (rz_engine_is_read_only(engine) || engine->pool.error || needs_repair(engine))
		return RZ_POOL_READ_ONLY;

	rz_for_each_vdev(vdev, store)
		if (rz_vdev_nr_short(vdev, RZ_CONTENT_WHOLE, NULL))
			return RZ_POOL_DEGRADED;

	/* Redundancy is back if a spare stands in, but a disk still wants replacing. */
	rz_for_each_member(member, store)
		if (member->state != RZ_MEMBER_ONLINE && !(member->flags & RZ_MEMBER_RETIRING))
			return RZ_POOL_DEGRADED;
	return RZ_POOL_ONLINE;
}

static void fill_space(struct rz_engine *engine, struct rz_pool_info *info)
{
	struct rz_space_totals totals;

	rz_space_totals(&engine->pool.space, &totals);
	info->size_sectors = totals.size_sectors;
	info->reserved_sectors = totals.reserved_sectors;
	info->free_sectors = totals.free_sectors;
	info->overhead_sectors = totals.size_sectors - totals.reserved_sectors -
				 totals.free_sectors;
	info->used_sectors = totals.used_sectors;
	info->available_sectors = rz_volumes_max_sectors(&engine->volumes, RZ_DEFAULT_RECORD_SHIFT,
							 0);
	info->rewrite_gain_sectors = totals.rewrite_gain_sectors;
	info->low_on_space = READ_ONCE(engine->volumes.low_on_space);
	info->log_sectors = totals.log_sectors;
	info->logged_sectors = READ_ONCE(engine->volumes.log.nr_live);
}

void rz_engine_pool_info(struct rz_engine *engine, struct rz_pool_info *info)
{
	const struct rz_disk_scan *scrub = &engine->maintenance.scrub;
	struct rz_pool *pool = &engine->pool;
	struct rz_store *store = &pool->store;

	memset(info, 0, sizeof(*info));
	memcpy(info->name, store->name, RZ_NAME_BYTES);
	memcpy(info->uuid, store->uuid, RZ_UUID_BYTES);
	info->created_seconds = le64_to_cpu(pool->root->created_seconds);
	info->memory_bytes = engine->memory_bytes;
	info->nr_lost_ranges = READ_ONCE(engine->volumes.lost.nr_ranges);
	info->lost_overflowed = READ_ONCE(engine->volumes.lost.overflowed);

	/* Jobs first: if they are seen to have ended, all else is as they left it. */
	rz_rescue_info(engine, &info->jobs[RZ_JOB_REPAIR], &info->repair_failure);
	rz_maintenance_info(&engine->maintenance, info->jobs);
	fill_space(engine, info);

	spin_lock(&store->lock);
	info->state = pool_state(engine);
	info->error = pool->error;
	info->why = obstacle(engine);
	info->features = pool->features;
	info->notes = rz_notes(pool) | (lacks_tables(engine) ? RZ_NOTE_TABLES : 0);
	info->gone_from_seconds = le64_to_cpu(pool->notes.from_seconds);
	info->gone_to_seconds = le64_to_cpu(pool->notes.to_seconds);
	info->txg = READ_ONCE(pool->durable_txg);
	memcpy(info->settings, pool->settings, sizeof(info->settings));
	info->scrub = (struct rz_scrub_info) {
		.state = le32_to_cpu(scrub->state),
		.start_seconds = le64_to_cpu(scrub->start_seconds),
		.end_seconds = le64_to_cpu(scrub->end_seconds),
		.repaired_sectors = le64_to_cpu(scrub->repaired_sectors),
		.lost_sectors = le64_to_cpu(scrub->lost_sectors),
	};
	spin_unlock(&store->lock);
}

static void fill_vdev(struct rz_space *space, struct rz_vdev *vdev, struct rz_vdev_info *info)
{
	const struct rz_geometry geo = rz_vdev_geometry(vdev, vdev->nr_history - 1);
	struct rz_vdev_usage usage;

	*info = (struct rz_vdev_info) {
		.id = vdev->id,
		.type = vdev->type,
		.nr_children = vdev->shape.nr_children,
		.old_children = vdev->shape.old_children,
		.width = geo.width,
		.parity = geo.parity,
		.tolerance = vdev->tolerance,
		.tolerance_left = rz_vdev_tolerance_left(vdev),
		.nr_failed = rz_vdev_nr_failed(vdev),
		.nr_spares = vdev->draid.nr_spares,
		.nr_history = vdev->nr_history,
		.flags = vdev->flags | (vdev->shape.in_scratch ? RZ_VDEV_IN_SCRATCH : 0),
		.min_disk_sectors = rz_vdev_min_disk_sectors(vdev),
		.reflow_point = vdev->shape.point,
	};

	rz_space_vdev_usage(space, vdev->id, &usage);
	info->size_sectors = usage.size_sectors;
	info->used_sectors = usage.used_sectors;
}

bool rz_engine_vdev_info(struct rz_engine *engine, u32 index, struct rz_vdev_info *info)
{
	struct rz_store *store = &engine->pool.store;
	struct rz_vdev *vdev;

	spin_lock(&store->lock);
	rz_for_each_vdev(vdev, store) {
		if (!index--) {
			fill_vdev(&engine->pool.space, vdev, info);
			break;
		}
	}
	spin_unlock(&store->lock);
	return vdev;
}

bool rz_engine_history_info(struct rz_engine *engine, u32 vdev_id, u32 index,
			    struct rz_history_info *info)
{
	struct rz_space *space = &engine->pool.space;
	struct rz_store *store = &engine->pool.store;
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
			.data_sectors = rz_space_data_sectors(space, vdev_id, index),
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

bool rz_engine_member_info(struct rz_engine *engine, u32 index, struct rz_member_info *info)
{
	struct rz_store *store = &engine->pool.store;
	const struct rz_member *member;

	spin_lock(&store->lock);
	member = nth_member(store, index);
	if (member)
		fill_member(member, info);
	spin_unlock(&store->lock);
	return member;
}

bool rz_engine_volume_info(struct rz_engine *engine, u32 index, struct rz_volume_info *info)
{
	struct rz_volumes *volumes = &engine->volumes;
	bool found = false;

	spin_lock(&volumes->lock);
	for (u32 id = 0; !found && id < RZ_MAX_VOLUMES; id++) {
		const struct rz_volume *volume = volumes->volume[id];

		if (!volume || (READ_ONCE(volume->flags) & RZ_VOLUME_DYING) ||
		    !READ_ONCE(volume->nr_sectors) || index--)
			continue;

		found = true;
		memcpy(info->name, volume->entry->name, RZ_NAME_BYTES);
		memcpy(info->uuid, volume->entry->uuid, RZ_UUID_BYTES);
		info->flags = READ_ONCE(volume->flags);
		info->record_shift = volume->record_shift;
		info->nr_sectors = READ_ONCE(volume->nr_sectors);
		info->used_sectors = min(rz_record_start(volume, READ_ONCE(volume->nr_mapped)),
					 info->nr_sectors);
		info->created_seconds = le64_to_cpu(volume->entry->created_seconds);
	}
	spin_unlock(&volumes->lock);
	return found;
}

bool rz_engine_lost_info(struct rz_engine *engine, u32 index, struct rz_lost_info *info)
{
	struct rz_volumes *volumes = &engine->volumes;
	struct rz_lost_range range;

	if (!rz_lost_get(&volumes->lost, index, &range))
		return false;

	*info = (struct rz_lost_info) { .sector = range.sector, .nr_sectors = range.nr_sectors };
	spin_lock(&volumes->lock);
	if (volumes->volume[range.volume])
		memcpy(info->volume, volumes->volume[range.volume]->entry->name, RZ_NAME_BYTES);
	spin_unlock(&volumes->lock);
	return true;
}
