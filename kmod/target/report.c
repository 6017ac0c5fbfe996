// SPDX-License-Identifier: GPL-2.0-only
#include "engine/info.h"
#include "target/logbook.h"
#include "target/message-line.h"
#include "target/report.h"

struct report {
	struct rz_reply *reply;
	struct rz_dm_pool *pool;
	struct rz_pool_info info;
	const char *kind;
};

static struct rz_reply *start_line(const struct report *report)
{
	rz_reply_print(report->reply, "%s%s", report->reply->length ? "\n" : "", report->kind);
	return report->reply;
}

static void report_features(struct rz_reply *reply, const char *key, u32 features)
{
	static const char *const names[] = RZ_FEATURE_NAMES;
	const char *separator = "";

	rz_reply_print(reply, " %s=%s", key, features ? "" : RZ_WORD_NONE);
	for (u32 i = 0; i < ARRAY_SIZE(names); i++) {
		if (features & BIT(i)) {
			rz_reply_print(reply, "%s%s", separator, names[i]);
			separator = ",";
		}
	}
}

static void report_pool(const struct report *report)
{
	const struct rz_pool_info *info = &report->info;
	struct rz_reply *reply = start_line(report);

	rz_reply_name(reply, "name", info->name);
	rz_reply_print(reply, " uuid=%pU", info->uuid);
	rz_reply_enum(reply, "state", info->state, RZ_POOL_STATE_NAMES);
	rz_reply_number(reply, "errno", -info->error);
	rz_reply_number(reply, "paused", !READ_ONCE(report->pool->running));
	rz_reply_number(reply, "killed", READ_ONCE(report->pool->killed));
	rz_reply_number(reply, "txg", info->txg);
	rz_reply_number(reply, "created", info->created_seconds);
	rz_reply_bytes(reply, "size_bytes", info->size_sectors);
	rz_reply_bytes(reply, "overhead_bytes", info->overhead_sectors);
	rz_reply_bytes(reply, "reserved_bytes", info->reserved_sectors);
	rz_reply_bytes(reply, "free_bytes", info->free_sectors);
	rz_reply_bytes(reply, "used_bytes", info->used_sectors);
	rz_reply_bytes(reply, "log_bytes", info->log_sectors);
	rz_reply_bytes(reply, "available_bytes", info->available_sectors);
	rz_reply_bytes(reply, "rewrite_gain_bytes", info->rewrite_gain_sectors);
	rz_reply_bytes(reply, "logged_bytes", info->logged_sectors);
	rz_reply_number(reply, "low_on_space", info->low_on_space);
	rz_reply_number(reply, "out_of_space", info->out_of_space);
	rz_reply_number(reply, "memory_bytes", info->memory_bytes);
	rz_reply_number(reply, "lost_ranges", info->nr_lost_ranges);
	rz_reply_number(reply, "lost_overflowed", info->lost_overflowed);
	report_features(reply, "features", info->features);
	report_features(reply, "compatible_features", info->compatible_features);
	rz_reply_number(reply, "log_dropped", !!(info->notes & RZ_NOTE_DROPPED));
	rz_reply_number(reply, "rewound", !!(info->notes & RZ_NOTE_REWOUND));
	rz_reply_number(reply, "gone_from", info->gone_from_seconds);
	rz_reply_number(reply, "gone_to", info->gone_to_seconds);
	rz_reply_number(reply, "space_leaked", !!(info->notes & RZ_NOTE_LEAK));
	rz_reply_number(reply, "tables_damaged", !!(info->notes & RZ_NOTE_TABLES));
	if (info->why)
		rz_reply_print(reply, " %s=%s", RZ_KEY_WHY, info->why);
}

static void report_settings(const struct report *report)
{
	static const char *const keys[RZ_NR_SETTINGS] = RZ_SETTING_NAMES;
	struct rz_reply *reply = start_line(report);

	for (u32 i = 0; i < RZ_NR_SETTINGS; i++) {
		const u64 value = report->info.settings[i];

		if (i == RZ_SETTING_FAILMODE)
			rz_reply_enum(reply, keys[i], value, RZ_FAILMODE_NAMES);
		else if (i == RZ_SETTING_AUTO_SPARE || i == RZ_SETTING_AUTO_GROW ||
			 i == RZ_SETTING_AUTOTRIM)
			rz_reply_enum(reply, keys[i], value, RZ_SWITCH_NAMES);
		else if (i == RZ_SETTING_MAINTENANCE_RATE)
			rz_reply_bytes(reply, keys[i], value);
		else
			rz_reply_number(reply, keys[i], value);
	}
}

static void report_jobs(const struct report *report)
{
	for (u32 i = 0; i < RZ_NR_JOBS; i++) {
		const struct rz_job_info *job = &report->info.jobs[i];
		struct rz_reply *reply;

		if (!job->pending)
			continue;

		reply = start_line(report);
		rz_reply_enum(reply, "name", i, RZ_JOB_NAMES);
		rz_reply_bytes(reply, "done_bytes", job->done_sectors);
		rz_reply_bytes(reply, "total_bytes", job->total_sectors);
		rz_reply_bytes(reply, "bytes_per_second", job->sectors_per_second);
		rz_reply_number(reply, "paused", job->paused);
		if (job->stalled)
			rz_reply_print(reply, " %s=%s", RZ_KEY_WHY, job->stalled);
	}
}

static void report_scrub(const struct report *report)
{
	const struct rz_scrub_info *scrub = &report->info.scrub;
	struct rz_reply *reply = start_line(report);

	rz_reply_enum(reply, "state", scrub->state, RZ_SCAN_STATE_NAMES);
	rz_reply_number(reply, "start", scrub->start_seconds);
	rz_reply_number(reply, "end", scrub->end_seconds);
	rz_reply_bytes(reply, "repaired_bytes", scrub->repaired_sectors);
	rz_reply_bytes(reply, "lost_bytes", scrub->lost_sectors);
}

static void report_vdevs(const struct report *report)
{
	struct rz_vdev_info vdev;

	for (u32 i = 0; rz_engine_vdev_info(report->pool->engine, i, &vdev); i++) {
		struct rz_reply *reply = start_line(report);

		rz_reply_number(reply, "id", vdev.id);
		rz_reply_enum(reply, "type", vdev.type, RZ_VDEV_TYPE_NAMES);
		rz_reply_number(reply, "children", vdev.nr_children);
		rz_reply_number(reply, "old_children", vdev.old_children);
		rz_reply_number(reply, "width", vdev.width);
		rz_reply_number(reply, "parity", vdev.parity);
		rz_reply_number(reply, "tolerance", vdev.tolerance);
		rz_reply_number(reply, "failed", vdev.nr_failed);
		rz_reply_number(reply, "spares", vdev.nr_spares);
		rz_reply_number(reply, "geometries", vdev.nr_history);
		rz_reply_number(reply, "rewriting", !!(vdev.flags & RZ_VDEV_REWRITING));
		rz_reply_number(reply, "removing", !!(vdev.flags & RZ_VDEV_REMOVING));
		rz_reply_bytes(reply, "min_disk_bytes", vdev.min_disk_sectors);
		rz_reply_bytes(reply, "size_bytes", vdev.size_sectors);
		rz_reply_bytes(reply, "used_bytes", vdev.used_sectors);
		rz_reply_bytes(reply, "reflow_bytes", vdev.reflow_point);
		rz_reply_number(reply, "tolerance_left", vdev.tolerance_left);
	}
}

static void report_vdev_history(const struct report *report, u32 vdev_id)
{
	struct rz_history_info entry;

	for (u32 i = 0; rz_engine_history_info(report->pool->engine, vdev_id, i, &entry); i++) {
		struct rz_reply *reply = start_line(report);

		rz_reply_number(reply, "vdev", vdev_id);
		rz_reply_number(reply, "index", i);
		rz_reply_number(reply, "txg", entry.txg);
		rz_reply_number(reply, "start", entry.start_seconds);
		rz_reply_number(reply, "end", entry.end_seconds);
		rz_reply_number(reply, "width", entry.width);
		rz_reply_number(reply, "parity", entry.parity);
		rz_reply_bytes(reply, "copied_bytes", entry.copied_sectors);
		rz_reply_bytes(reply, "data_bytes", entry.data_sectors);
	}
}

static void report_history(const struct report *report)
{
	struct rz_vdev_info vdev;

	for (u32 i = 0; rz_engine_vdev_info(report->pool->engine, i, &vdev); i++)
		report_vdev_history(report, vdev.id);
}

static void report_members(const struct report *report)
{
	struct rz_member_info member;

	for (u32 i = 0; rz_engine_member_info(report->pool->engine, i, &member); i++) {
		struct rz_reply *reply = start_line(report);

		rz_reply_print(reply, " index=%u uuid=%pU", i, member.uuid);
		rz_reply_disk(reply, "device", member.disk);
		rz_reply_number(reply, "vdev", member.vdev);
		rz_reply_number(reply, "child", member.child);
		rz_reply_enum(reply, "state", member.state, RZ_MEMBER_STATE_NAMES);
		rz_reply_number(reply, "rebuilding", !!(member.flags & RZ_MEMBER_REBUILDING));
		rz_reply_number(reply, "unverified", !!(member.flags & RZ_MEMBER_UNVERIFIED));
		rz_reply_number(reply, "retiring", !!(member.flags & RZ_MEMBER_RETIRING));
		rz_reply_number(reply, "spared", member.spared);
		rz_reply_number(reply, "unreachable", member.unreachable);
		rz_reply_number(reply, "missed_txg", member.missed_txg);
		rz_reply_number(reply, "read_errors", member.read_errors);
		rz_reply_number(reply, "write_errors", member.write_errors);
		rz_reply_number(reply, "checksum_errors", member.checksum_errors);
		rz_reply_number(reply, "reads", member.nr_reads);
		rz_reply_number(reply, "writes", member.nr_writes);
		rz_reply_number(reply, "flushes", member.nr_flushes);
		rz_reply_bytes(reply, "read_bytes", member.read_sectors);
		rz_reply_bytes(reply, "written_bytes", member.written_sectors);
		rz_reply_enum(reply, "content", member.content, RZ_CONTENT_NAMES);
		rz_reply_number(reply, "slow", member.slow);
		rz_reply_number(reply, "hot_spare", member.hot_spare);
		rz_reply_bytes(reply, "size_bytes", member.used_disk_sectors);
		if (member.flags & RZ_MEMBER_SPARE)
			rz_reply_number(reply, "spare", member.spare);
		rz_report_description(reply, report->pool->engine, member.uuid);
	}
}

static void report_hot_spares(const struct report *report)
{
	struct rz_hot_spare_info spare;

	for (u32 i = 0; rz_engine_hot_spare_info(report->pool->engine, i, &spare); i++) {
		struct rz_reply *reply = start_line(report);

		rz_reply_print(reply, " uuid=%pU", spare.uuid);
		rz_reply_disk(reply, "device", spare.disk);
		rz_reply_enum(reply, "state", spare.state, RZ_HOT_SPARE_STATE_NAMES);
		rz_reply_bytes(reply, "size_bytes", spare.nr_sectors);
	}
}

static void report_volumes(const struct report *report)
{
	struct rz_volume_info volume;

	for (u32 i = 0; rz_engine_volume_info(report->pool->engine, i, &volume); i++) {
		struct rz_reply *reply = start_line(report);

		rz_reply_name(reply, "name", volume.name);
		rz_reply_print(reply, " uuid=%pU", volume.uuid);
		rz_reply_bytes(reply, "size_bytes", volume.nr_sectors);
		rz_reply_bytes(reply, "used_bytes", volume.used_sectors);
		rz_reply_bytes(reply, "record_bytes", BIT(volume.record_shift));
		rz_reply_number(reply, "thin", !!(volume.flags & RZ_VOLUME_THIN));
		rz_reply_number(reply, "fills_pool", !!(volume.flags & RZ_VOLUME_FILLS_POOL));
		rz_reply_number(reply, "created", volume.created_seconds);
		rz_reply_number(reply, "read_only",
				!!(volume.properties & BIT(RZ_PROPERTY_READ_ONLY)));
		rz_reply_number(reply, "sector_bytes",
				volume.properties & BIT(RZ_PROPERTY_512E) ? SECTOR_SIZE :
									    RZ_SECTOR_BYTES);
	}
}

static void report_lost(const struct report *report)
{
	struct rz_lost_info lost;

	for (u32 i = 0; rz_engine_lost_info(report->pool->engine, i, &lost); i++) {
		struct rz_reply *reply = start_line(report);

		rz_reply_name(reply, "volume", lost.volume);
		rz_reply_bytes(reply, "offset", lost.sector);
		rz_reply_bytes(reply, "length", lost.nr_sectors);
	}
}

void rz_report_info(struct rz_reply *reply, struct rz_dm_pool *pool, u32 kinds)
{
	static void (*const reporters[RZ_NR_INFO_KINDS])(const struct report *report) = {
		[RZ_INFO_POOL] = report_pool,
		[RZ_INFO_SETTINGS] = report_settings,
		[RZ_INFO_JOB] = report_jobs,
		[RZ_INFO_SCRUB] = report_scrub,
		[RZ_INFO_VDEV] = report_vdevs,
		[RZ_INFO_HISTORY] = report_history,
		[RZ_INFO_MEMBER] = report_members,
		[RZ_INFO_HOT_SPARE] = report_hot_spares,
		[RZ_INFO_VOLUME] = report_volumes,
		[RZ_INFO_LOST] = report_lost,
	};
	static const char *const names[RZ_NR_INFO_KINDS] = RZ_INFO_KIND_NAMES;
	struct report report = { .reply = reply, .pool = pool };

	rz_engine_pool_info(pool->engine, &report.info);
	for (u32 kind = 0; kind < RZ_NR_INFO_KINDS; kind++) {
		report.kind = names[kind];
		if (kinds & BIT(kind))
			reporters[kind](&report);
	}
}

static void report_sector(struct rz_reply *reply, const struct rz_located_sector *sector)
{
	rz_reply_print(reply, "\nsector row=%u column=%u", sector->row, sector->column);
	if (sector->data_index < 0)
		rz_reply_print(reply, " data=%s", RZ_WORD_NONE);
	else
		rz_reply_number(reply, "data", sector->data_index);
	rz_reply_number(reply, "child", sector->child);
	rz_reply_disk(reply, "device", sector->disk);
	rz_reply_bytes(reply, "offset", sector->disk_sector);
}

void rz_report_location(struct rz_reply *reply, const struct rz_location *location)
{
	rz_reply_print(reply, "record");
	rz_reply_bytes(reply, "offset", location->first_sector);
	rz_reply_number(reply, "hole", location->hole);
	if (location->hole)
		return;

	rz_reply_number(reply, "vdev", location->vdev);
	rz_reply_bytes(reply, "vdev_offset", location->linear_sector);
	rz_reply_number(reply, "birth_txg", location->birth_txg);
	rz_reply_number(reply, "width", location->width);
	rz_reply_number(reply, "parity", location->parity);
	rz_reply_bytes(reply, "allocated_bytes", location->nr_allocated);
	rz_reply_number(reply, "padding_sectors", location->nr_padding);
	for (u32 i = 0; i < location->nr_sectors; i++)
		report_sector(reply, &location->sectors[i]);
}
