// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/jiffies.h>
#include <linux/ktime.h>
#include <linux/sched.h>
#include <linux/sched/mm.h>
#include <linux/string.h>

#include "maintain/maintain.h"
#include "maintain/scan.h"
#include "pool/notes.h"
#include "pool/setting.h"

#define MIN_STEP_SECTORS	64
#define MAX_STEP_SECTORS	(1U << 17)	/* 512 MiB */
#define MIN_STEPS		8
#define USER_ACTIVE_JIFFIES	(HZ / 10)
#define MIN_TURN_JIFFIES	(HZ / 20)
#define MAX_TURN_JIFFIES	(HZ / 2)
#define MAX_INTERRUPTIONS	16
#define MIN_SETBACK_JIFFIES	(5UL * HZ)
#define MAX_SETBACK_JIFFIES	(3600UL * HZ)

static const struct rz_job_ops *const jobs[RZ_NR_STEPPED_JOBS] = {
	[RZ_JOB_REBUILD] = &rz_rebuild_job,
	[RZ_JOB_CATCH_UP] = &rz_catch_up_job,
	[RZ_JOB_EXPAND] = &rz_expand_job,
	[RZ_JOB_REWRITE] = &rz_rewrite_job,
	[RZ_JOB_REMOVE] = &rz_remove_job,
	[RZ_JOB_FREE] = &rz_free_job,
	[RZ_JOB_SCRUB] = &rz_scrub_job,
};

/*
 * Redundancy comes first, and a catch-up restores it much sooner than a rebuild.
 * Freeing is next, since it spares the other jobs from moving dead data.
 */
static const enum rz_job by_urgency[RZ_NR_STEPPED_JOBS] = {
	RZ_JOB_CATCH_UP, RZ_JOB_REBUILD, RZ_JOB_FREE, RZ_JOB_EXPAND, RZ_JOB_REMOVE,
	RZ_JOB_REWRITE, RZ_JOB_SCRUB,
};

static bool is_in_vain(const struct rz_setback *setback)
{
	return setback->nr_interruptions >= MAX_INTERRUPTIONS;
}

static bool is_set_back(const struct rz_maintenance *m, enum rz_job job)
{
	const struct rz_setback *setback = &m->setbacks[job];

	return setback->delay_jiffies && time_before(jiffies, setback->retry_jiffies) &&
	       (is_in_vain(setback) || setback->generation == m->pool->store.generation);
}

static const char *setback_reason(const struct rz_maintenance *m, enum rz_job job)
{
	if (is_in_vain(&m->setbacks[job]))
		return "members keep dropping out; if their bad sectors take long, raise member-timeout";
	if (rz_store_is_degraded(&m->pool->store))
		return "some data cannot be read without the members that are out";
	return "some data cannot be read; it is tried again, unless it is given up as lost";
}

/* After each step, which began at @generation. */
static void consider_setback(struct rz_maintenance *m, enum rz_job job, u32 generation, int error)
{
	struct rz_setback *setback = &m->setbacks[job];
	struct rz_store *store = &m->pool->store;
	bool interrupted;

	spin_lock(&store->lock);
	interrupted = store->generation != generation;
	setback->nr_interruptions += interrupted && !is_in_vain(setback);
	if (error == -EBADMSG || (interrupted && is_in_vain(setback))) {
		if (setback->generation != generation && !is_in_vain(setback))
			setback->delay_jiffies = 0;
		setback->delay_jiffies = clamp(2 * setback->delay_jiffies, MIN_SETBACK_JIFFIES,
					       MAX_SETBACK_JIFFIES);
		setback->retry_jiffies = jiffies + setback->delay_jiffies;
		setback->generation = generation;
	}
	spin_unlock(&store->lock);
}

static void note_progress(struct rz_setback *setback, const struct rz_job_info *info)
{
	if (!info->pending) {
		*setback = (struct rz_setback) { };
	} else if (info->done_sectors > setback->furthest_sectors) {
		setback->furthest_sectors = info->done_sectors;
		setback->nr_interruptions = 0;
	}
}

void rz_maintenance_forgive(struct rz_maintenance *m)
{
	lockdep_assert_held(&m->pool->store.lock);

	memset(m->setbacks, 0, sizeof(m->setbacks));
	WRITE_ONCE(m->pass.nr_futile, 0);
}

static void job_status(struct rz_maintenance *m, enum rz_job job, struct rz_job_info *info)
{
	const int state = rz_pool_write_state(m->pool);

	lockdep_assert_held(&m->pool->store.lock);

	*info = (struct rz_job_info) { };
	jobs[job]->status(m, info);
	info->done_sectors = min(info->done_sectors, info->total_sectors);
	if (info->pending && state)
		info->stalled = state == -ENOLINK ? "the pool is suspended" :
						    "the pool is read-only";
	else if (info->pending && !info->stalled && is_set_back(m, job))
		info->stalled = setback_reason(m, job);
}

void rz_maintenance_info(struct rz_maintenance *m, struct rz_job_info *infos)
{
	struct rz_store *store = &m->pool->store;

	spin_lock(&store->lock);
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
	spin_unlock(&store->lock);
}

static int choose_job(struct rz_maintenance *m)
{
	struct rz_store *store = &m->pool->store;
	struct rz_job_info info;
	int job = -1;
	bool changed;

	spin_lock(&store->lock);
	for (u32 i = 0; job < 0 && i < RZ_NR_STEPPED_JOBS; i++) {
		job_status(m, by_urgency[i], &info);
		if (info.pending && !info.stalled)
			job = by_urgency[i];
		note_progress(&m->setbacks[by_urgency[i]], &info);
	}

	changed = m->job >= 0 && job != m->job;
	if (job != m->metered_job || info.done_sectors < m->meter_sectors) {
		m->metered_job = job;
		m->meter_sectors = info.done_sectors;
		m->meter_jiffies = jiffies;
	}
	m->job = job;
	m->job_sectors = info.total_sectors;
	spin_unlock(&store->lock);

	if (changed)
		rz_store_announce(store);
	return job;
}

static bool is_dead(const struct rz_maintenance *m)
{
	return rz_pool_write_state(m->pool) == -EIO;
}

static void schedule_retry(struct rz_maintenance *m)
{
	unsigned long delay_jiffies = 0;

	spin_lock(&m->pool->store.lock);
	for (enum rz_job job = 0; job < RZ_NR_STEPPED_JOBS; job++)
		if (m->setbacks[job].delay_jiffies)
			delay_jiffies = min_not_zero(delay_jiffies, is_set_back(m, job) ?
						     m->setbacks[job].retry_jiffies - jiffies + 1 :
						     MIN_SETBACK_JIFFIES);
	spin_unlock(&m->pool->store.lock);

	if (delay_jiffies && !is_dead(m))
		mod_delayed_work(m->wq, &m->retry_work, delay_jiffies);
}

static void maintenance_work(struct work_struct *work)
{
	struct rz_maintenance *m = container_of(work, struct rz_maintenance, work);
	const unsigned int noio = memalloc_noio_save();
	int job;

	while ((job = choose_job(m)) >= 0) {
		const u32 generation = rz_store_generation(&m->pool->store);
		const int r = jobs[job]->step(m);

		consider_setback(m, job, generation, r);
		if (r == -ENOMEM)
			wait_event_idle_timeout(m->pool->store.wait, is_dead(m), HZ);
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

static int try_lock(struct rz_maintenance *m, bool user)
{
	struct rz_store *store = &m->pool->store;
	int r = rz_pool_write_state(m->pool);

	if (!r && user && rz_store_is_paused(store))
		r = -ENOLINK;
	if (r)
		return r == -ENOLINK && !user ? -EAGAIN : r;

	spin_lock(&store->lock);
	r = m->locked ? -EAGAIN : 0;
	m->locked = true;
	spin_unlock(&store->lock);
	return r;
}

int rz_maintenance_lock(struct rz_maintenance *m, bool user)
{
	int r;

	rz_wait_event(m->pool->store.wait, (r = try_lock(m, user)) != -EAGAIN);
	return r;
}

void rz_maintenance_unlock(struct rz_maintenance *m)
{
	struct rz_store *store = &m->pool->store;

	spin_lock(&store->lock);
	m->locked = false;
	spin_unlock(&store->lock);
	wake_up_all(&store->wait);
}

u64 rz_step_sectors(const struct rz_maintenance *m, u64 total_sectors)
{
	const u64 rate = rz_setting(m->pool, RZ_SETTING_MAINTENANCE_RATE);
	const u64 sectors = min_not_zero(total_sectors / MIN_STEPS + 1, 2 * rate);

	return clamp_t(u64, sectors, MIN_STEP_SECTORS, MAX_STEP_SECTORS);
}

static void keep_rate(struct rz_maintenance *m, u64 nr_sectors)
{
	const u64 rate = rz_setting(m->pool, RZ_SETTING_MAINTENANCE_RATE);
	const u64 now = ktime_get_ns();

	if (rate && m->pace_ns > now)
		wait_event_idle_timeout(m->pool->store.wait,
					is_dead(m) ||
					rz_setting(m->pool, RZ_SETTING_MAINTENANCE_RATE) != rate,
					div_u64((m->pace_ns - now) * HZ, NSEC_PER_SEC));

	if (rate && rz_setting(m->pool, RZ_SETTING_MAINTENANCE_RATE) == rate)
		m->pace_ns = max(m->pace_ns, now) + div64_u64(nr_sectors * NSEC_PER_SEC, rate);
	else
		m->pace_ns = 0;
}

/* While users have I/O, they get the disks to themselves half the time. */
static void take_turns(struct rz_maintenance *m)
{
	const unsigned long worked = jiffies - m->rest_jiffies;

	if (jiffies - READ_ONCE(m->volumes->request_jiffies) < USER_ACTIVE_JIFFIES) {
		if (worked < MIN_TURN_JIFFIES)
			return;
		wait_event_idle_timeout(m->pool->store.wait, is_dead(m),
					min_t(unsigned long, worked, MAX_TURN_JIFFIES));
	}
	m->rest_jiffies = jiffies;
}

int rz_pace(struct rz_maintenance *m, u64 nr_sectors)
{
	keep_rate(m, nr_sectors);
	take_turns(m);
	cond_resched();
	return is_dead(m) ? -EIO : 0;
}

bool rz_step_counts(struct rz_maintenance *m, u32 generation)
{
	lockdep_assert_held(&m->pool->store.lock);

	rz_pool_touch(m->pool);
	return m->pool->store.generation == generation;
}

static int seal(struct rz_commit_hook *hook, struct rz_disk_root *root)
{
	struct rz_maintenance *m = container_of(hook, struct rz_maintenance, hook);

	spin_lock(&m->pool->store.lock);
	root->scrub = m->scrub;
	root->catch_up = m->catch_up;
	spin_unlock(&m->pool->store.lock);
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
	m->scrub_has_gaps = m->scrub.lost_sectors || (rz_notes(m->pool) & RZ_NOTE_TABLES);
	if (!scan_is_valid(&m->scrub) || !scan_is_valid(&m->catch_up))
		return rz_refuse_load(why, -EUCLEAN, "the state of a scrub");
	return 0;
}

int rz_maintenance_init(struct rz_maintenance *m, struct rz_volumes *volumes)
{
	m->pool = volumes->pool;
	m->volumes = volumes;
	m->job = -1;
	m->metered_job = -1;
	m->hook.seal = seal;
	m->hook.done = committed;
	list_add_tail(&m->hook.link, &m->pool->hooks);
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
	if (m->wq)
		destroy_workqueue(m->wq);
	rz_workgroup_exit(&m->workers);
}
