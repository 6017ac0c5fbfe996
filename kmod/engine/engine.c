// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "engine/memory.h"
#include "engine/private.h"
#include "maintain/replayed.h"
#include "maintain/scan.h"
#include "pool/assemble.h"
#include "pool/commit.h"
#include "pool/reserve.h"
#include "pool/table.h"
#include "pool/usage.h"
#include "vdev/presence.h"
#include "vdev/spares.h"
#include "volume/dispatch.h"
#include "volume/table.h"
#include "volume/thin.h"
#include "volume/volumes.h"

static void state_work(struct work_struct *work)
{
	struct rz_engine *engine = container_of(work, struct rz_engine, state_work);
	struct rz_pool *pool = &engine->pool;

	rz_volumes_state_changed(&engine->volumes);
	rz_maintenance_kick(&engine->maintenance);
	if (rz_store_needs_root(&pool->store))
		rz_pool_kick(pool);
	rz_watch_look(engine);
	if (engine->event)
		engine->event(engine->context);
}

static void store_changed(struct rz_store *store)
{
	struct rz_engine *engine = container_of(store, struct rz_engine, pool.store);

	queue_work(engine->state_wq, &engine->state_work);
}

static bool is_among(struct rz_disk *const *disks, u32 nr_disks, const struct rz_disk *disk)
{
	for (u32 i = 0; i < nr_disks; i++)
		if (disks[i] == disk)
			return true;
	return false;
}

static int add_drives(struct rz_iosched *iosched, struct rz_disk *const *disks, u32 nr_disks)
{
	int r = 0;

	for (u32 i = 0; !r && i < nr_disks; i++)
		if (disks[i] && !rz_iosched_find(iosched, disks[i]))
			r = rz_drive_add(iosched, disks[i]);
	return r;
}

int rz_engine_alloc(const struct rz_open_args *args, struct rz_engine **result, struct rz_why *why)
{
	struct rz_engine *engine = kvzalloc(sizeof(*engine), GFP_KERNEL);
	int r;

	if (!engine)
		return rz_refuse(why, -ENOMEM, "out of memory");

	engine->assembly_flags = (args->read_only ? RZ_ASSEMBLE_READ_ONLY : 0) |
				 (args->force || args->rewind ? RZ_ASSEMBLE_FORCE : 0);
	engine->event = args->event;
	engine->context = args->context;
	INIT_WORK(&engine->state_work, state_work);
	engine->state_wq = alloc_ordered_workqueue("raidz-state", WQ_MEM_RECLAIM);

	/* Each of these leaves its part fit to be closed, even if it fails. */
	r = rz_pool_init(&engine->pool);
	r = rz_volumes_init(&engine->volumes, &engine->pool) ?: r;
	r = rz_maintenance_init(&engine->maintenance, &engine->volumes) ?: r;
	r = rz_rescue_init(engine) ?: r;
	r = rz_logbook_init(&engine->logbook, &engine->pool) ?: r;
	mutex_init(&engine->watch.lock);
	rz_store_set_uuid(&engine->pool.store, args->pool_uuid);
	if (!engine->state_wq)
		r = -ENOMEM;
	if (!r)
		r = add_drives(&engine->pool.store.iosched, args->disks, args->nr_disks);
	if (r) {
		rz_engine_close(engine);
		return rz_refuse(why, r, r == -E2BIG ? "too many devices" : "out of memory");
	}

	*result = engine;
	return 0;
}

int rz_engine_load_pool(struct rz_engine *engine, const struct rz_limits *limits,
			struct rz_why *why)
{
	struct rz_vdev *vdev;
	int r = rz_engine_size_buffers(engine, limits, why);

	if (r)
		return r;

	rz_for_each_vdev(vdev, &engine->pool.store) {
		r = rz_slabs_load(&engine->pool, vdev, why);
		if (r)
			break;
	}
	return r;
}

int rz_engine_load_volumes(struct rz_engine *engine, struct rz_why *why)
{
	const struct rz_log *log = &engine->volumes.log;
	int r = rz_volumes_load(&engine->volumes, engine->assembly_flags, why) ?:
		rz_maintenance_load(&engine->maintenance, why);

	if (r)
		return r;

	engine->memory_bytes += (u64)log->nr_positions * sizeof(*log->ring) +
				((u64)engine->pool.commit_bufs.capacity << RZ_SECTOR_SHIFT);
	rz_space_balance(&engine->pool.space);
	rz_volumes_check_space(&engine->volumes);
	return 0;
}

static int claim(struct rz_engine *engine)
{
	int r = rz_pool_claim(&engine->pool);

	if (r)
		return r;

	/* Not blamed: a device that has grown has no label at its new end. */
	rz_repair_labels(&engine->pool.store, false);
	rz_hot_spares_clear_roots(&engine->pool.store);
	return rz_log_start(&engine->volumes.log) ?:
	       rz_complete_replayed(&engine->maintenance, engine->assembly_flags);
}

static int fail_start(struct rz_engine *engine, int error, struct rz_why *why)
{
	if (error == -EAGAIN)
		rz_refuse(why, error, "a member failed in the replay; assemble the pool again");
	else if (!rz_pool_check_members(&engine->pool, engine->assembly_flags, why))
		rz_refuse(why, error, "the pool could not be committed (error %d)",
			  READ_ONCE(engine->pool.error) ?: error);
	rz_pool_fail(&engine->pool, error, "the start failed");
	rz_engine_kill(engine);
	return error;
}

int rz_engine_start_writing(struct rz_engine *engine, struct rz_why *why)
{
	struct rz_pool *pool = &engine->pool;
	int r = -EBADMSG;

	if (rz_space_is_trusted(&pool->space)) {
		rz_store_event(&pool->store, RZ_MODE_START);
		r = engine->claimed ? 0 : claim(engine);
		engine->claimed = !r;
		r = r ?: rz_pool_start_commits(pool);
	}

	if (r == -EBADMSG) {
		rz_store_event(&pool->store, RZ_MODE_POSTPONE);
		pr_err("raidz: %s: a table cannot be read: read-only until it is repaired\n",
		       pool->store.name);
		return rz_refuse(why, r, "a table of the pool cannot be read");
	}
	if (r)
		return fail_start(engine, r, why);

	rz_folder_start(&engine->volumes.folder);
	rz_volumes_state_changed(&engine->volumes);
	return 0;
}

int rz_engine_start(struct rz_engine *engine, struct rz_why *why)
{
	struct rz_store *store = &engine->pool.store;
	const unsigned int noio = memalloc_noio_save();
	const int r = rz_engine_is_read_only(engine) ? 0 : rz_engine_start_writing(engine, why);

	memalloc_noio_restore(noio);
	if (r && r != -EBADMSG)
		return r;

	WRITE_ONCE(engine->started, true);
	rz_store_set_listener(store, store_changed);
	return 0;
}

static int save_all(struct rz_engine *engine)
{
	struct rz_pool *pool = &engine->pool;
	int r;

	if (!engine->claimed || rz_engine_awaits_repair(engine))
		return 0;

	r = rz_volumes_flush(&engine->volumes);
	if (!r &&
	    (rz_pool_is_dirty(pool) || READ_ONCE(pool->durable_txg) + 1 != READ_ONCE(pool->txg)))
		r = rz_pool_commit_for_user(pool);
	return r == -ENOLINK ? -EAGAIN : r;
}

/* Workers are not stopped: with no I/O leaving the queues, they come to rest by themselves. */
int rz_engine_pause(struct rz_engine *engine)
{
	struct rz_store *store = &engine->pool.store;

	if (!rz_store_is_paused(store)) {
		rz_store_event(store, RZ_MODE_DRAIN);
		rz_volumes_await_writers(&engine->volumes);
		engine->pause_result = save_all(engine);
		rz_watch_look(engine);
		rz_logbook_sync(&engine->logbook);
		rz_store_event(store, RZ_MODE_PAUSE);
	}
	return engine->pause_result;
}

void rz_engine_resume(struct rz_engine *engine)
{
	rz_store_event(&engine->pool.store, RZ_MODE_RESUME);
	rz_logbook_save(&engine->logbook, false);
	rz_volumes_state_changed(&engine->volumes);
}

int rz_engine_set_disks(struct rz_engine *engine, struct rz_disk *const *disks, u32 nr_disks)
{
	struct rz_store *store = &engine->pool.store;
	const unsigned int noio = memalloc_noio_save();
	struct rz_drive *drive;
	int r;

	rz_for_each_drive(drive, &store->iosched)
		if (!is_among(disks, nr_disks, drive->disk))
			rz_store_remove_drive(store, drive);

	r = add_drives(&store->iosched, disks, nr_disks);
	memalloc_noio_restore(noio);
	return r;
}

bool rz_engine_disk_hangs(struct rz_engine *engine, const struct rz_disk *disk)
{
	const struct rz_drive *drive = rz_iosched_find(&engine->pool.store.iosched, disk);

	return drive && rz_drive_hangs(drive);
}

void rz_engine_kill(struct rz_engine *engine)
{
	rz_store_event(&engine->pool.store, RZ_MODE_KILL);
	rz_volumes_state_changed(&engine->volumes);
}

void rz_engine_close(struct rz_engine *engine)
{
	rz_engine_kill(engine);
	rz_rescue_exit(engine);
	if (engine->state_wq)
		destroy_workqueue(engine->state_wq);
	rz_logbook_exit(&engine->logbook);

	rz_maintenance_stop(&engine->maintenance);
	rz_volumes_stop(&engine->volumes);
	rz_pool_stop(&engine->pool);

	rz_maintenance_exit(&engine->maintenance);
	rz_volumes_exit(&engine->volumes);
	rz_pool_exit(&engine->pool);
	rz_volumes_free_buffers(&engine->volumes);
	kvfree(engine);
}

int rz_engine_open_volume(struct rz_engine *engine, const char *name, struct rz_volume **volume,
			  struct rz_why *why)
{
	return rz_volume_open(&engine->volumes, name, volume, why);
}

void rz_engine_close_volume(struct rz_volume *volume)
{
	rz_volume_close(volume);
}
