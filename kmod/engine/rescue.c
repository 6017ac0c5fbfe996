// SPDX-License-Identifier: GPL-2.0-only
/*
 * The job "repair".  It has a thread of its own, because it is the cure for a pool
 * whose commits, and so all other jobs, stand still.
 */
#include <linux/errno.h>
#include <linux/sched/mm.h>

#include "engine/control.h"
#include "engine/private.h"
#include "maintain/forfeit.h"
#include "maintain/scrub.h"
#include "pool/notes.h"
#include "vdev/health.h"
#include "volume/thin.h"

static bool has_unverified_member(const struct rz_store *store)
{
	const struct rz_member *member;

	rz_for_each_member(member, store)
		if (rz_member_content(member) == RZ_CONTENT_UNVERIFIED)
			return true;
	return false;
}

/* What stood in the way of the other jobs may be gone now. */
static void retry_jobs(struct rz_engine *engine)
{
	struct rz_store *store = &engine->pool.store;

	spin_lock(&store->lock);
	if (has_unverified_member(store))
		rz_scrub_restart(&engine->maintenance);
	rz_maintenance_forgive(&engine->maintenance);
	spin_unlock(&store->lock);
	rz_fold_retry(&engine->volumes.folder);
}

static int forfeit(struct rz_engine *engine, struct rz_why *why)
{
	const int r = rz_forfeit_records(&engine->volumes);

	if (r == -EBADMSG)
		return rz_refuse(why, r,
				 "more is unreadable than was listed as lost; that has been listed, and not given up");
	if (!r)
		rz_notes_change(&engine->pool, 0, RZ_NOTE_DROPPED | RZ_NOTE_REWOUND);
	return rz_refuse_state(engine, r, why);
}

static bool needs_repair(struct rz_engine *engine)
{
	return !engine->rescue.repair.give_up || rz_engine_awaits_repair(engine) ||
	       READ_ONCE(engine->pool.store.nr_stalled[RZ_STALL_TABLES]) ||
	       rz_forfeit_needs_repair(&engine->volumes);
}

static int rescue(struct rz_engine *engine)
{
	struct rz_repair *repair = &engine->rescue.repair;
	int r = needs_repair(engine) ? rz_repair_run(repair) : 0;

	if (!r && rz_engine_awaits_repair(engine))
		r = rz_engine_start_writing(engine, &repair->why);
	if (!r && repair->give_up)
		r = forfeit(engine, &repair->why);
	if (r)
		return r;

	retry_jobs(engine);
	rz_volumes_check_space(&engine->volumes);
	return rz_refuse_state(engine, rz_pool_commit(&engine->pool), &repair->why);
}

static void rescue_work(struct work_struct *work)
{
	struct rz_engine *engine = container_of(work, struct rz_engine, rescue.work);
	struct rz_store *store = &engine->pool.store;
	const unsigned int noio = memalloc_noio_save();
	const int r = rescue(engine);

	if (r && !rz_store_is_killed(store))
		pr_err("raidz: %s: the repair failed: %s\n", store->name,
		       engine->rescue.repair.why.text);

	spin_lock(&store->lock);
	engine->rescue.pending = false;
	engine->rescue.failed = r;
	spin_unlock(&store->lock);
	rz_store_announce(store);
	memalloc_noio_restore(noio);
}

static u64 mapped_sectors(struct rz_volumes *volumes)
{
	u64 nr_sectors = 0;

	spin_lock(&volumes->lock);
	for (u32 id = 0; id < RZ_MAX_VOLUMES; id++)
		if (volumes->volume[id])
			nr_sectors += rz_record_start(volumes->volume[id],
						      READ_ONCE(volumes->volume[id]->nr_mapped));
	spin_unlock(&volumes->lock);
	return nr_sectors;
}

static int begin(struct rz_engine *engine, bool give_up, struct rz_why *why)
{
	const u64 total_sectors = mapped_sectors(&engine->volumes);
	struct rz_store *store = &engine->pool.store;
	struct rz_rescue *rescue = &engine->rescue;
	int r = rz_check_running(engine, why) ?: rz_refuse_state(engine, rz_store_state(store), why);

	if (r)
		return r;

	spin_lock(&store->lock);
	if (rescue->pending) {
		r = rz_refuse(why, -EBUSY, "pool %s is being repaired; wait for that", store->name);
	} else if (!rz_store_is_killed(store)) {
		rescue->repair = (struct rz_repair) { &engine->volumes, give_up };
		rescue->total_sectors = total_sectors;
		rescue->pending = true;
		rescue->failed = false;
		rz_store_forget_defects(store);
		queue_work(rescue->wq, &rescue->work);
	}
	spin_unlock(&store->lock);
	return r;
}

int rz_engine_repair(struct rz_engine *engine, struct rz_why *why)
{
	return begin(engine, false, why);
}

int rz_engine_clear_lost(struct rz_engine *engine, struct rz_why *why)
{
	return begin(engine, true, why);
}

void rz_rescue_info(struct rz_engine *engine, struct rz_job_info *info, struct rz_why *failure)
{
	const struct rz_rescue *rescue = &engine->rescue;
	struct rz_store *store = &engine->pool.store;

	spin_lock(&store->lock);
	*info = (struct rz_job_info) { .pending = rescue->pending || rescue->failed };
	if (info->pending) {
		info->total_sectors = rescue->total_sectors;
		info->done_sectors = min(READ_ONCE(rescue->repair.done_sectors),
					 rescue->total_sectors);
	}
	if (rescue->failed) {
		*failure = rescue->repair.why;
		info->stalled = failure->text;
	} else if (rescue->pending && rz_store_state(store)) {
		info->stalled = "the pool is suspended";
	}
	spin_unlock(&store->lock);
}

int rz_rescue_init(struct rz_engine *engine)
{
	INIT_WORK(&engine->rescue.work, rescue_work);
	engine->rescue.wq = alloc_ordered_workqueue("raidz-repair", WQ_MEM_RECLAIM);
	return engine->rescue.wq ? 0 : -ENOMEM;
}

void rz_rescue_exit(struct rz_engine *engine)
{
	if (engine->rescue.wq)
		destroy_workqueue(engine->rescue.wq);
}
