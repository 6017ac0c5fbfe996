// SPDX-License-Identifier: GPL-2.0-only
/* The frame around every change to a running pool, and the changes that need little else. */
#include <linux/errno.h>

#include "engine/control.h"
#include "engine/private.h"
#include "maintain/scrub.h"
#include "pool/setting.h"
#include "vdev/health.h"
#include "volume/alter.h"
#include "volume/table.h"
#include "volume/thin.h"

int rz_refuse_state(struct rz_engine *engine, int error, struct rz_why *why)
{
	const char *name = engine->pool.store.name;

	if (!error)
		return 0;
	if (error == -EROFS && rz_engine_awaits_repair(engine))
		return rz_refuse(why, error, "pool %s is read-only until it is repaired", name);
	if (error == -EROFS)
		return rz_refuse(why, error, "pool %s is read-only", name);
	if (error == -ENOLINK || error == -EAGAIN)
		return rz_refuse(why, -EAGAIN, "pool %s is suspended", name);
	return rz_refuse(why, error, "pool %s has failed, and takes no more changes", name);
}

int rz_change_begin(struct rz_engine *engine, struct rz_why *why)
{
	return rz_refuse_state(engine, rz_maintenance_lock(&engine->maintenance, true), why);
}

int rz_engine_commit(struct rz_engine *engine, struct rz_why *why)
{
	struct rz_pool *pool = &engine->pool;
	int r = rz_store_is_paused(&pool->store) ? -EAGAIN : rz_pool_write_state(pool);

	if (!r)
		r = rz_volumes_flush(&engine->volumes) ?: rz_pool_commit_for_user(pool);
	return rz_refuse_state(engine, r, why);
}

int rz_change_commit(struct rz_engine *engine, struct rz_why *why)
{
	const int r = rz_pool_commit_for_user(&engine->pool);

	if (r != -ENOLINK)
		return rz_refuse_state(engine, r, why);
	return rz_refuse(why, -EAGAIN, "pool %s was suspended; the change will hold if it resumes",
			 engine->pool.store.name);
}

int rz_change_end(struct rz_engine *engine, int error, bool dry_run, struct rz_why *why)
{
	if (error == -ENOLINK)
		error = rz_refuse_state(engine, error, why);
	else if (!error && !dry_run)
		error = rz_change_commit(engine, why);

	rz_maintenance_unlock(&engine->maintenance);
	rz_maintenance_kick(&engine->maintenance);
	return error;
}

int rz_check_running(struct rz_engine *engine, struct rz_why *why)
{
	const int state = rz_pool_write_state(&engine->pool);

	if (rz_store_is_paused(&engine->pool.store))
		return rz_refuse_state(engine, -EAGAIN, why);
	if (state == -ENOLINK || rz_engine_awaits_repair(engine))
		return 0;
	return rz_refuse_state(engine, state, why);
}

int rz_commit_if_running(struct rz_engine *engine, struct rz_why *why)
{
	const int r = rz_pool_commit_for_user(&engine->pool);

	return r == -ENOLINK || rz_engine_awaits_repair(engine) ? 0 :
	       rz_refuse_state(engine, r, why);
}

int rz_engine_set(struct rz_engine *engine, enum rz_setting setting, u64 value, struct rz_why *why)
{
	int r = rz_setting_check(setting, value, why);

	if (!r && rz_engine_is_read_only(engine))
		r = rz_refuse_state(engine, -EROFS, why);
	if (r)
		return r;

	rz_setting_apply(&engine->pool, setting, value);
	rz_volumes_check_space(&engine->volumes);
	return rz_commit_if_running(engine, why);
}

static int start_scrub(struct rz_engine *engine, struct rz_why *why)
{
	/* What users have written is then on the members, where the scrub looks. */
	const int r = rz_engine_commit(engine, why);

	if (r)
		return r;

	rz_store_forget_defects(&engine->pool.store);
	rz_scrub_start(&engine->maintenance);
	return 0;
}

int rz_engine_scrub(struct rz_engine *engine, enum rz_scrub_command command, struct rz_why *why)
{
	struct rz_maintenance *m = &engine->maintenance;
	int r = rz_change_begin(engine, why);

	if (r)
		return r;

	if (command == RZ_SCRUB_START)
		r = start_scrub(engine, why);
	else if (!(command == RZ_SCRUB_PAUSE ? rz_scrub_pause(m) : rz_scrub_stop(m)))
		r = rz_refuse(why, -ENOENT, "pool %s is not being scrubbed", m->pool->store.name);
	return rz_change_end(engine, r, false, why);
}

int rz_engine_trim(struct rz_engine *engine, bool dry_run, struct rz_why *why)
{
	int r = rz_change_begin(engine, why);

	if (r)
		return r;

	/* What has been discarded in the volumes is then free. */
	r = (dry_run ? 0 : rz_engine_commit(engine, why)) ?:
	    rz_trim_start(&engine->maintenance, dry_run, why);
	return rz_change_end(engine, r, dry_run, why);
}

int rz_engine_create_volume(struct rz_engine *engine, const char *name, u64 nr_sectors,
			    u32 record_shift, u32 properties, bool dry_run, struct rz_why *why)
{
	int r = rz_change_begin(engine, why);

	if (r)
		return r;

	r = rz_volume_create(&engine->volumes, name, nr_sectors, record_shift, properties, dry_run,
			     why);
	rz_volumes_check_space(&engine->volumes);
	return rz_change_end(engine, r, dry_run, why);
}

/* On success the volume is held, and end_volume_change() has to follow. */
static int begin_volume_change(struct rz_engine *engine, const char *name,
			       struct rz_volume **volume, struct rz_why *why)
{
	int r = rz_change_begin(engine, why);

	if (r)
		return r;

	*volume = rz_volume_hold(&engine->volumes, name, why);
	return *volume ? 0 : rz_change_end(engine, -ENOENT, false, why);
}

static int end_volume_change(struct rz_engine *engine, struct rz_volume *volume, int error,
			     bool dry_run, struct rz_why *why)
{
	rz_volume_release(volume);
	rz_volumes_check_space(&engine->volumes);
	return rz_change_end(engine, error, dry_run, why);
}

int rz_engine_resize_volume(struct rz_engine *engine, const char *name, u64 nr_sectors,
			    bool dry_run, struct rz_why *why)
{
	struct rz_volume *volume;
	int r = begin_volume_change(engine, name, &volume, why);

	if (r)
		return r;

	r = rz_volume_resize(volume, nr_sectors, dry_run, why);
	return end_volume_change(engine, volume, r, dry_run, why);
}

int rz_engine_shrink_volume(struct rz_engine *engine, const char *name, u64 nr_sectors,
			    bool dry_run, struct rz_why *why)
{
	struct rz_volume *volume;
	int r = begin_volume_change(engine, name, &volume, why);

	if (r)
		return r;

	r = rz_volume_shrink(volume, nr_sectors, dry_run, why);
	return end_volume_change(engine, volume, r, dry_run, why);
}

int rz_engine_rename_volume(struct rz_engine *engine, const char *name, const char *new_name,
			    bool dry_run, struct rz_why *why)
{
	struct rz_volume *volume;
	int r = begin_volume_change(engine, name, &volume, why);

	if (r)
		return r;

	r = rz_volume_rename(volume, new_name, dry_run, why);
	return end_volume_change(engine, volume, r, dry_run, why);
}

int rz_engine_set_volume(struct rz_engine *engine, const char *name, enum rz_property property,
			 bool on, bool dry_run, struct rz_why *why)
{
	struct rz_volume *volume;
	int r = begin_volume_change(engine, name, &volume, why);

	if (r)
		return r;

	r = rz_volume_set_property(volume, property, on, dry_run, why);
	return end_volume_change(engine, volume, r, dry_run, why);
}

int rz_engine_destroy_volume(struct rz_engine *engine, const char *name, struct rz_why *why)
{
	struct rz_volume *volume;
	int r = begin_volume_change(engine, name, &volume, why);

	if (r)
		return r;

	r = rz_volume_destroy(volume, why);
	return end_volume_change(engine, volume, r, false, why);
}
