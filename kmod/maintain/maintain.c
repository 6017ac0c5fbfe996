// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/jiffies.h>
#include <linux/sched.h>
#include <linux/sched/mm.h>
#include <linux/string.h>

#include "maintain/control.h"
#include "maintain/maintain.h"
#include "maintain/scan.h"
#include "pool/notes.h"

#define MAX_INTERRUPTIONS	16
#define MIN_BACKOFF_JIFFIES	(5UL * HZ)
#define MAX_BACKOFF_JIFFIES	(3600UL * HZ)

const struct rz_job_ops *const rz_jobs[RZ_NR_STEPPED_JOBS] = {
	[RZ_JOB_REBUILD] = &rz_rebuild_job,
	[RZ_JOB_CATCH_UP] = &rz_catch_up_job,
	[RZ_JOB_EXPAND] = &rz_expand_job,
	[RZ_JOB_REWRITE] = &rz_rewrite_job,
	[RZ_JOB_REMOVE] = &rz_remove_job,
	[RZ_JOB_FREE] = &rz_free_job,
	[RZ_JOB_SCRUB] = &rz_scrub_job,
	[RZ_JOB_TRIM] = &rz_trim_job,
};

/*
 * Redundancy comes first, and a catch-up restores it much sooner than a rebuild.
 * Freeing is next, since it spares the other jobs from moving dead data.
 */
static const enum rz_job by_urgency[RZ_NR_STEPPED_JOBS] = {
	RZ_JOB_CATCH_UP, RZ_JOB_REBUILD, RZ_JOB_FREE, RZ_JOB_EXPAND, RZ_JOB_REMOVE,
	RZ_JOB_REWRITE, RZ_JOB_TRIM, RZ_JOB_SCRUB,
};

static bool keeps_restarting(const struct rz_backoff *backoff)
{
	return backoff->nr_interruptions >= MAX_INTERRUPTIONS;
}

static bool is_backing_off(const struct rz_maintenance *m, enum rz_job job)
{
	const struct rz_backoff *backoff = &m->backoffs[job];

	return backoff->delay_jiffies && time_before(jiffies, backoff->retry_jiffies) &&
	       (keeps_restarting(backoff) ||
		backoff->generation == rz_store_generation(&m->pool->store));
}

static const char *backoff_reason(const struct rz_maintenance *m, enum rz_job job)
{
	if (keeps_restarting(&m->backoffs[job]))
		return "members keep dropping out; if their bad sectors take long, raise member-timeout";
	if (rz_store_is_degraded(&m->pool->store))
		return "some data cannot be read without the members that are out";
	return "some data cannot be read; it is tried again, unless it is given up as lost";
}

/* After each step, which began at @generation. */
static void update_backoff(struct rz_maintenance *m, enum rz_job job, u32 generation, int error)
{
	struct rz_backoff *backoff = &m->backoffs[job];
	struct rz_store *store = &m->pool->store;
	bool interrupted;

	spin_lock(&m->lock);
	interrupted = rz_store_generation(store) != generation;
	backoff->nr_interruptions += interrupted && !keeps_restarting(backoff);
	if (error == -EBADMSG || (interrupted && keeps_restarting(backoff))) {
		if (backoff->generation != generation && !keeps_restarting(backoff))
			backoff->delay_jiffies = 0;
		backoff->delay_jiffies = clamp(2 * backoff->delay_jiffies, MIN_BACKOFF_JIFFIES,
					       MAX_BACKOFF_JIFFIES);
		backoff->retry_jiffies = jiffies + backoff->delay_jiffies;
		backoff->generation = generation;
	}
	spin_unlock(&m->lock);
}

static void note_progress(struct rz_backoff *backoff, const struct rz_job_info *info)
{
	if (!info->pending) {
		*backoff = (struct rz_backoff) { };
	} else if (info->done_sectors > backoff->furthest_sectors) {
		backoff->furthest_sectors = info->done_sectors;
		backoff->nr_interruptions = 0;
	}
}

void rz_maintenance_retry(struct rz_maintenance *m)
{
	spin_lock(&m->lock);
	memset(m->backoffs, 0, sizeof(m->backoffs));
	for (enum rz_job job = 0; job < RZ_NR_STEPPED_JOBS; job++)
		if (rz_jobs[job]->retry)
			rz_jobs[job]->retry(m);
	spin_unlock(&m->lock);
	rz_store_announce(&m->pool->store);
}

static void job_status(struct rz_maintenance *m, enum rz_job job, struct rz_job_info *info)
{
	const int state = rz_pool_write_state(m->pool);

	lockdep_assert_held(&m->lock);

	*info = (struct rz_job_info) { };
	rz_jobs[job]->status(m, info);
	info->done_sectors = min(info->done_sectors, info->total_sectors);
	info->paused = info->pending && !info->ignores_pause && (m->paused & BIT(job));
	if (info->pending && state)
		info->stalled = state == -ENOLINK ? "the pool is suspended" :
						    "the pool is read-only";
	else if (info->paused)
		info->stalled = "it has been paused";
	else if (info->pending && !info->stalled && is_backing_off(m, job))
		info->stalled = backoff_reason(m, job);
}

void rz_maintenance_info(struct rz_maintenance *m, struct rz_job_info *infos)
{
	spin_lock(&m->lock);
	for (int job = 0; job < RZ_NR_STEPPED_JOBS; job++) {
		const unsigned long elapsed = jiffies - m->meter_jiffies;
		struct rz_job_info *info = &infos[job];

		job_status(m, job, info);

		/* A job is not over until its last step has been committed. */
		if (job == m->job && !info->pending && !rz_pool_write_state(m->pool)) {
			info->pending = true;
			if (!info->total_sectors) {
				info->total_sectors = m->job_sectors;
				info->done_sectors = m->job_sectors;
			}
		}

		if (job == m->metered_job && elapsed && info->done_sectors > m->meter_sectors)
			info->sectors_per_second =
				div64_u64((info->done_sectors - m->meter_sectors) * HZ, elapsed);
	}
	spin_unlock(&m->lock);
}

static int choose_job(struct rz_maintenance *m)
{
	struct rz_job_info info;
	int job = -1;
	bool changed;

	rz_jobs_serve_requests(m);

	spin_lock(&m->lock);
	WRITE_ONCE(m->interrupted, m->cancelling);
	for (u32 i = 0; job < 0 && i < RZ_NR_STEPPED_JOBS; i++) {
		job_status(m, by_urgency[i], &info);
		if (info.pending && !info.stalled)
			job = by_urgency[i];
		note_progress(&m->backoffs[by_urgency[i]], &info);
	}

	changed = m->job >= 0 && job != m->job;
	if (job != m->metered_job || info.done_sectors < m->meter_sectors) {
		m->metered_job = job;
		m->meter_sectors = info.done_sectors;
		m->meter_jiffies = jiffies;
	}
	m->job = job;
	m->job_sectors = info.total_sectors;
	spin_unlock(&m->lock);

	if (changed)
		rz_store_announce(&m->pool->store);
	return job;
}

static void schedule_retry(struct rz_maintenance *m)
{
	unsigned long delay_jiffies = 0;

	spin_lock(&m->lock);
	for (enum rz_job job = 0; job < RZ_NR_STEPPED_JOBS; job++)
		if (m->backoffs[job].delay_jiffies)
			delay_jiffies = min_not_zero(delay_jiffies, is_backing_off(m, job) ?
						     m->backoffs[job].retry_jiffies - jiffies + 1 :
						     MIN_BACKOFF_JIFFIES);
	spin_unlock(&m->lock);

	if (delay_jiffies && !rz_maintenance_is_dead(m))
		mod_delayed_work(m->wq, &m->retry_work, delay_jiffies);
}

static void maintenance_work(struct work_struct *work)
{
	struct rz_maintenance *m = container_of(work, struct rz_maintenance, work);
	const unsigned int noio = memalloc_noio_save();
	int job;

	while ((job = choose_job(m)) >= 0) {
		const u32 generation = rz_store_generation(&m->pool->store);
		const int r = rz_jobs[job]->step(m);

		update_backoff(m, job, generation, r);
		if (r == -ENOMEM)
			wait_event_idle_timeout(m->watch.wait, rz_maintenance_is_dead(m), HZ);
		else if (r && r != -EAGAIN && r != -EBADMSG)
			rz_pool_fail(m->pool, r, "background work failed");
		cond_resched();
	}
	schedule_retry(m);
	memalloc_noio_restore(noio);
}

void rz_maintenance_kick(struct rz_maintenance *m)
{
	if (rz_pool_is_running(m->pool))
		queue_work(m->wq, &m->work);
}

static void retry_work(struct work_struct *work)
{
	rz_maintenance_kick(container_of(to_delayed_work(work), struct rz_maintenance, retry_work));
}

/* 0 if the caller now has the lock, -EAGAIN to wait on, or why it cannot have it. */
static int take_lock_or_refuse(struct rz_maintenance *m, bool user)
{
	int r = rz_pool_write_state(m->pool);

	if (!r && user && rz_store_is_paused(&m->pool->store))
		r = -ENOLINK;
	if (r)
		return r == -ENOLINK && !user ? -EAGAIN : r;
	return mutex_trylock(&m->change_lock) ? 0 : -EAGAIN;
}

/*
 * The holder may be waiting for a suspended pool, and mutex_lock() cannot be told to give
 * up then.  So waiters sleep on a queue that both the unlock and the store wake.  Lockdep
 * learns no order from a trylock, hence the annotation.
 */
int rz_maintenance_lock(struct rz_maintenance *m, bool user)
{
	int r;

	might_lock(&m->change_lock);
	rz_wait_event(m->watch.wait, (r = take_lock_or_refuse(m, user)) != -EAGAIN);
	return r;
}

void rz_maintenance_unlock(struct rz_maintenance *m)
{
	mutex_unlock(&m->change_lock);
	wake_up_all(&m->watch.wait);
}

static int seal(struct rz_commit_hook *hook, struct rz_disk_root *root)
{
	struct rz_maintenance *m = container_of(hook, struct rz_maintenance, hook);

	spin_lock(&m->lock);
	root->scrub = m->scrub;
	root->catch_up = m->catch_up;
	rz_jobs_encode(m, root);
	spin_unlock(&m->lock);
	return 0;
}

/* A rewrite that lacked room may have some now. */
static void committed(struct rz_commit_hook *hook)
{
	struct rz_maintenance *m = container_of(hook, struct rz_maintenance, hook);

	if (READ_ONCE(m->pass.no_spare_slab))
		rz_maintenance_kick(m);
}

static bool scan_is_valid(const struct rz_disk_scan *scan)
{
	return le32_to_cpu(scan->state) <= RZ_SCAN_DONE && le32_to_cpu(scan->stage) <= RZ_NR_STAGES;
}

int rz_maintenance_load(struct rz_maintenance *m, struct rz_why *why)
{
	m->scrub = m->pool->root->scrub;
	m->catch_up = m->pool->root->catch_up;
	rz_jobs_decode(m, m->pool->root);
	m->scrub_has_gaps = m->scrub.lost_sectors || (rz_notes(m->pool) & RZ_NOTE_TABLES);
	if (!scan_is_valid(&m->scrub) || !scan_is_valid(&m->catch_up))
		return rz_refuse_load(why, -EUCLEAN, "the state of a scrub");
	return 0;
}

int rz_maintenance_init(struct rz_maintenance *m, struct rz_volumes *volumes)
{
	m->pool = volumes->pool;
	m->volumes = volumes;
	mutex_init(&m->change_lock);
	spin_lock_init(&m->lock);
	rz_store_add_watch(&m->pool->store, &m->watch);
	m->job = -1;
	m->metered_job = -1;
	m->hook.seal = seal;
	m->hook.done = committed;
	list_add_tail(&m->hook.link, &m->pool->hooks);
	rz_trimmer_init(m);
	INIT_WORK(&m->work, maintenance_work);
	INIT_DELAYED_WORK(&m->retry_work, retry_work);

	/* Writes can wait for it, at a fence. */
	m->wq = alloc_ordered_workqueue("raidz-maintain", WQ_MEM_RECLAIM);
	return m->wq ? rz_workgroup_init(&m->workers, "maintain") : -ENOMEM;
}

void rz_maintenance_stop(struct rz_maintenance *m)
{
	if (!m->wq)
		return;

	flush_workqueue(m->wq);
	cancel_delayed_work_sync(&m->retry_work);
}

void rz_maintenance_exit(struct rz_maintenance *m)
{
	if (m->wq) {
		rz_trimmer_exit(m);
		destroy_workqueue(m->wq);
	}
	rz_workgroup_exit(&m->workers);
}
