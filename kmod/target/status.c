// SPDX-License-Identifier: GPL-2.0-only
#include "target/pool-target.h"
#include "target/reply.h"
#include "target/status.h"
#include "target/volume-target.h"

static const char *const pool_states[] = RZ_POOL_STATE_NAMES;

static char health_letter(const struct rz_member_info *member)
{
	switch (member->state) {
	case RZ_MEMBER_ONLINE:
		return (member->flags & RZ_MEMBER_REBUILDING) || member->missed_txg ? 'a' : 'A';
	case RZ_MEMBER_OFFLINE:
		return 'O';
	case RZ_MEMBER_MISSING:
		return 'M';
	default:
		return 'D';
	}
}

static void print_urgent_job(struct rz_reply *reply, const struct rz_pool_info *info)
{
	for (u32 job = 0; job < RZ_NR_JOBS; job++) {
		if (info->jobs[job].pending) {
			rz_reply_enum(reply, "job", job, RZ_JOB_NAMES);
			rz_reply_bytes(reply, "done_bytes", info->jobs[job].done_sectors);
			rz_reply_bytes(reply, "total_bytes", info->jobs[job].total_sectors);
			return;
		}
	}
	rz_reply_print(reply, " job=none");
}

static void print_pool_state(struct rz_reply *reply, struct rz_engine *engine)
{
	struct rz_member_info member;
	struct rz_pool_info info;

	rz_engine_pool_info(engine, &info);
	rz_reply_print(reply, "state=%s members=", pool_states[info.state]);
	for (u32 i = 0; rz_engine_member_info(engine, i, &member); i++)
		rz_reply_print(reply, "%c", health_letter(&member));
	rz_reply_number(reply, "txg", info.txg);
	rz_reply_bytes(reply, "size_bytes", info.size_sectors);
	rz_reply_bytes(reply, "free_bytes", info.free_sectors);
	rz_reply_number(reply, "lost_ranges", info.nr_lost_ranges);
	print_urgent_job(reply, &info);
}

static void start_measurement(struct rz_reply *reply, const struct dm_target *ti,
			      const struct rz_dm_pool *pool)
{
	const unsigned int *version = ti->type->version;

	rz_reply_print(reply, "target_name=%s,target_version=%u.%u.%u,pool_uuid=%pU",
		       ti->type->name, version[0], version[1], version[2], pool->uuid);
}

void rz_pool_target_status(struct dm_target *ti, status_type_t type, unsigned int flags,
			   char *result, unsigned int maxlen)
{
	struct rz_reply reply = { .text = result, .size = maxlen };
	const struct rz_pool_table *table = ti->private;

	switch (type) {
	case STATUSTYPE_INFO:
		print_pool_state(&reply, table->pool->engine);
		break;
	case STATUSTYPE_TABLE:
		rz_reply_print(&reply, "%pU %u", table->pool->uuid, table->nr_devices ?: 1);
		for (u32 i = 0; i < table->nr_devices; i++)
			rz_reply_print(&reply, " %s", table->devices[i]->name);
		if (!table->nr_devices)
			rz_reply_print(&reply, " %s", RZ_WORD_NONE);
		break;
	case STATUSTYPE_IMA:
		start_measurement(&reply, ti, table->pool);
		rz_reply_print(&reply, ",nr_devices=%u;", table->nr_devices);
		break;
	}
}

static void print_volume_state(struct rz_reply *reply, const struct rz_volume_table *table)
{
	struct rz_volume_info volume;
	struct rz_pool_info pool;

	rz_engine_pool_info(table->mapping.pool->engine, &pool);
	rz_volume_describe(table->volume, &volume);
	rz_reply_print(reply, "state=%s", pool_states[pool.state]);
	rz_reply_bytes(reply, "size_bytes", volume.nr_sectors);
	rz_reply_bytes(reply, "used_bytes", volume.used_sectors);
}

void rz_volume_target_status(struct dm_target *ti, status_type_t type, unsigned int flags,
			     char *result, unsigned int maxlen)
{
	struct rz_reply reply = { .text = result, .size = maxlen };
	const struct rz_volume_table *table = ti->private;
	struct rz_volume_info volume;
	const char *name;

	rz_volume_describe(table->volume, &volume);
	name = *volume.name ? volume.name : RZ_WORD_NONE;

	switch (type) {
	case STATUSTYPE_INFO:
		print_volume_state(&reply, table);
		break;
	case STATUSTYPE_TABLE:
		rz_reply_print(&reply, "%s %s", table->pool_device->name, name);
		break;
	case STATUSTYPE_IMA:
		start_measurement(&reply, ti, table->mapping.pool);
		rz_reply_print(&reply, ",volume=");
		for (; *name; name++)
			rz_reply_print(&reply, "%s%c", *name == '=' ? "\\" : "", *name);
		rz_reply_print(&reply, ";");
		break;
	}
}
