// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/string.h>

#include "engine/info.h"
#include "engine/private.h"
#include "maintain/scrub.h"
#include "pool/feature.h"
#include "pool/notes.h"
#include "pool/reserve.h"
#include "pool/setting.h"
#include "pool/usage.h"
#include "volume/full.h"
#include "volume/table.h"

/* Between its open and its start, a pool is not read-only yet. */
static bool needs_repair(const struct rz_engine *engine)
{
	return rz_engine_awaits_repair(engine) && READ_ONCE(engine->started);
}

static bool lacks_tables(const struct rz_engine *engine)
{
	const struct rz_store *store = &engine->pool.store;

	/* A repair distrusts the tables while it makes them. */
	return needs_repair(engine) || rz_store_is_stalled_by(store, RZ_STALL_TABLES) ||
	       (!rz_space_is_trusted(&engine->pool.space) &&
		!rz_store_is_stalled_by(store, RZ_STALL_REPAIR));
}

static const char *obstacle(const struct rz_engine *engine)
{
	const struct rz_store *store = &engine->pool.store;

	if (rz_store_mode(store).outage || rz_store_is_killed(store))
		return NULL;
	if (rz_store_is_stalled_by(store, RZ_STALL_REPAIR))
		return "writes wait for the repair to end";
	if (needs_repair(engine) || rz_store_is_stalled_by(store, RZ_STALL_TABLES))
		return "a table of the pool cannot be read; repair the pool";
	if (rz_store_is_stalled_by(store, RZ_STALL_LOG))
		return "the log is full of writes to records that cannot be read; bring back missing members, or give up what is lost";
	return NULL;
}

static enum rz_pool_state pool_state(struct rz_engine *engine)
{
	const union rz_mode mode = rz_store_mode(&engine->pool.store);

	if (mode.outage || mode.stalled || mode.phase == RZ_PHASE_KILLED)
		return RZ_POOL_SUSPENDED;
	if (rz_engine_is_read_only(engine) || READ_ONCE(engine->pool.error) || needs_repair(engine))
		return RZ_POOL_READ_ONLY;
	return rz_store_is_healthy(&engine->pool.store) ? RZ_POOL_ONLINE : RZ_POOL_DEGRADED;
}

static void fill_scrub(struct rz_maintenance *m, struct rz_scrub_info *info)
{
	const struct rz_disk_scan scrub = rz_scrub_progress(m);

	*info = (struct rz_scrub_info) {
		.state = le32_to_cpu(scrub.state),
		.start_seconds = le64_to_cpu(scrub.start_seconds),
		.end_seconds = le64_to_cpu(scrub.end_seconds),
		.repaired_sectors = le64_to_cpu(scrub.repaired_sectors),
		.lost_sectors = le64_to_cpu(scrub.lost_sectors),
	};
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
	info->out_of_space = rz_volumes_are_out_of_space(&engine->volumes);
	info->low_on_space = READ_ONCE(engine->volumes.low_on_space);
	info->log_sectors = totals.log_sectors;
	info->logged_sectors = READ_ONCE(engine->volumes.log.nr_live);
}

void rz_engine_pool_info(struct rz_engine *engine, struct rz_pool_info *info)
{
	struct rz_pool *pool = &engine->pool;
	struct rz_store *store = &pool->store;
	struct rz_pool_flags flags;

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
	fill_scrub(&engine->maintenance, &info->scrub);

	flags = rz_pool_flags(pool);
	info->state = pool_state(engine);
	info->error = flags.error;
	info->why = obstacle(engine);
	info->features = flags.features & ~rz_compatible_features();
	info->compatible_features = flags.features & rz_compatible_features();
	info->notes = le32_to_cpu(flags.notes.flags) | (lacks_tables(engine) ? RZ_NOTE_TABLES : 0);
	info->gone_from_seconds = le64_to_cpu(flags.notes.from_seconds);
	info->gone_to_seconds = le64_to_cpu(flags.notes.to_seconds);
	info->txg = READ_ONCE(pool->durable_txg);
	for (u32 i = 0; i < RZ_NR_SETTINGS; i++)
		info->settings[i] = rz_setting(pool, i);
}

bool rz_engine_vdev_info(struct rz_engine *engine, u32 index, struct rz_vdev_info *info)
{
	struct rz_vdev_usage usage;

	if (!rz_store_vdev_info(&engine->pool.store, index, info))
		return false;

	rz_space_vdev_usage(&engine->pool.space, info->id, &usage);
	info->size_sectors = usage.size_sectors;
	info->used_sectors = usage.used_sectors;
	return true;
}

bool rz_engine_history_info(struct rz_engine *engine, u32 vdev_id, u32 index,
			    struct rz_history_info *info)
{
	struct rz_space *space = &engine->pool.space;

	if (!rz_store_history_info(&engine->pool.store, vdev_id, index, info))
		return false;

	info->data_sectors = rz_space_data_sectors(space, vdev_id, index);
	return true;
}

bool rz_engine_member_info(struct rz_engine *engine, u32 index, struct rz_member_info *info)
{
	return rz_store_member_info(&engine->pool.store, index, info);
}

bool rz_engine_hot_spare_info(struct rz_engine *engine, u32 index, struct rz_hot_spare_info *info)
{
	return rz_store_hot_spare_info(&engine->pool.store, index, info);
}

bool rz_engine_volume_info(struct rz_engine *engine, u32 index, struct rz_volume_info *info)
{
	return rz_volumes_describe(&engine->volumes, index, info);
}

bool rz_engine_lost_info(struct rz_engine *engine, u32 index, struct rz_lost_info *info)
{
	struct rz_volumes *volumes = &engine->volumes;
	struct rz_lost_range range;

	if (!rz_lost_get(&volumes->lost, index, &range))
		return false;

	*info = (struct rz_lost_info) { .sector = range.sector, .nr_sectors = range.nr_sectors };
	rz_volumes_copy_name(volumes, range.volume, info->volume);
	return true;
}
