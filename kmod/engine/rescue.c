// SPDX-License-Identifier: GPL-2.0-only
/*
 * The job "repair".  It is the way out for a pool whose commits, and so all other
 * jobs, stand still.  Its first half therefore has a thread of its own, and waits
 * for no commit.  The second half does, and has another thread, so that a further
 * repair can come to its aid.
 */
#include <linux/errno.h>
#include <linux/sched/mm.h>

#include "engine/control.h"
#include "engine/private.h"
#include "maintain/forfeit.h"
#include "maintain/scrub.h"
#include "pool/notes.h"
#include "vdev/content.h"
#include "vdev/health.h"
#include "volume/thin.h"

/* What stood in the way of the other jobs may be gone now. */
static void retry_jobs(struct rz_engine *engine)
{
	if (rz_store_has_unverified_member(&engine->pool.store))
		rz_scrub_restart(&engine->maintenance);
	rz_maintenance_retry(&engine->maintenance);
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
	       rz_store_is_stalled_by(&engine->pool.store, RZ_STALL_TABLES) ||
	       rz_forfeit_needs_repair(&engine->volumes);
}

static void note_result(struct rz_engine *engine, int error, const struct rz_why *why)
{
	struct rz_store *store = &engine->pool.store;

	lockdep_assert_held(&engine->rescue.lock);

	if (!error || rz_store_is_killed(store))
		return;

	pr_err("raidz: %s: the repair failed: %s\n", store->name, why->text);
	engine->rescue.failure = *why;
}

static void finish_work(struct work_struct *work)
{
	struct rz_engine *engine = container_of(work, struct rz_engine, rescue.finish_work);
	const unsigned int noio = memalloc_noio_save();
	struct rz_store *store = &engine->pool.store;
	struct rz_rescue *rescue = &engine->rescue;
	struct rz_why why;
	bool give_up;
	int r;

	spin_lock(&rescue->lock);
	give_up = rescue->forfeit_due;
	rescue->forfeit_due = false;
	rescue->finish_due = false;
	rescue->finishing = true;
	spin_unlock(&rescue->lock);

	r = give_up ? forfeit(engine, &why) : 0;
	if (!r) {
		retry_jobs(engine);
		rz_volumes_check_space(&engine->volumes);
		r = rz_refuse_state(engine, rz_pool_commit(&engine->pool), &why);
	}

	spin_lock(&rescue->lock);
	rescue->finishing = false;
	note_result(engine, r, &why);
	spin_unlock(&rescue->lock);
	rz_store_announce(store);
	memalloc_noio_restore(noio);
}

static void repair_work(struct work_struct *work)
{
	struct rz_engine *engine = container_of(work, struct rz_engine, rescue.repair_work);
	const unsigned int noio = memalloc_noio_save();
	struct rz_store *store = &engine->pool.store;
	struct rz_rescue *rescue = &engine->rescue;
	int r = needs_repair(engine) ? rz_repair_run(&rescue->repair) : 0;

	if (!r && rz_engine_awaits_repair(engine))
		r = rz_engine_start_writing(engine, &rescue->repair.why);

	spin_lock(&rescue->lock);
	rescue->repairing = false;
	note_result(engine, r, &rescue->repair.why);
	if (!r) {
		rescue->finish_due = true;
		rescue->forfeit_due |= rescue->repair.give_up;
		queue_work(rescue->finish_wq, &rescue->finish_work);
	}
	spin_unlock(&rescue->lock);
	rz_store_announce(store);
	memalloc_noio_restore(noio);
}

static bool is_under_way(const struct rz_rescue *rescue)
{
	return rescue->repairing || rescue->finish_due || rescue->finishing;
}

static int begin(struct rz_engine *engine, bool give_up, struct rz_why *why)
{
	const u64 total_sectors = rz_volumes_mapped_sectors(&engine->volumes, false);
	struct rz_store *store = &engine->pool.store;
	struct rz_rescue *rescue = &engine->rescue;
	int r = rz_check_running(engine, why) ?:
						rz_refuse_state(engine, rz_store_state(store), why);

	if (r)
		return r;

	spin_lock(&rescue->lock);
	if (rescue->repairing) {
		r = rz_refuse(why, -EBUSY, "pool %s is being repaired; wait for that", store->name);
	} else if (!rz_store_is_killed(store)) {
		rescue->repair = (struct rz_repair) { &engine->volumes, give_up };
		rescue->total_sectors = total_sectors;
		rescue->repairing = true;
		rescue->failure.text[0] = '\0';
		rz_store_forget_defects(store);
		queue_work(rescue->repair_wq, &rescue->repair_work);
	}
	spin_unlock(&rescue->lock);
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

void rz_rescue_clear(struct rz_engine *engine)
{
	spin_lock(&engine->rescue.lock);
	engine->rescue.failure.text[0] = '\0';
	spin_unlock(&engine->rescue.lock);
}

void rz_rescue_info(struct rz_engine *engine, struct rz_job_info *info, struct rz_why *failure)
{
	struct rz_rescue *rescue = &engine->rescue;
	struct rz_store *store = &engine->pool.store;

	spin_lock(&rescue->lock);
	*info = (struct rz_job_info) { .pending = is_under_way(rescue) || rescue->failure.text[0] };
	if (info->pending) {
		info->total_sectors = rescue->total_sectors;
		info->done_sectors = min(READ_ONCE(rescue->repair.done_sectors),
					 rescue->total_sectors);
	}
	if (rescue->failure.text[0]) {
		*failure = rescue->failure;
		info->stalled = failure->text;
	} else if (info->pending && rz_store_state(store)) {
		info->stalled = "the pool is suspended";
	}
	spin_unlock(&rescue->lock);
}

int rz_rescue_init(struct rz_engine *engine)
{
	struct rz_rescue *rescue = &engine->rescue;

	spin_lock_init(&rescue->lock);
	INIT_WORK(&rescue->repair_work, repair_work);
	INIT_WORK(&rescue->finish_work, finish_work);
	rescue->repair_wq = alloc_ordered_workqueue("raidz-repair", WQ_MEM_RECLAIM);
	rescue->finish_wq = alloc_ordered_workqueue("raidz-forfeit", WQ_MEM_RECLAIM);
	return rescue->repair_wq && rescue->finish_wq ? 0 : -ENOMEM;
}

void rz_rescue_exit(struct rz_engine *engine)
{
	if (engine->rescue.repair_wq)
		destroy_workqueue(engine->rescue.repair_wq);
	if (engine->rescue.finish_wq)
		destroy_workqueue(engine->rescue.finish_wq);
}
