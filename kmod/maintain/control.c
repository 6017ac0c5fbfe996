// SPDX-License-Identifier: GPL-2.0-only
/*
 * A pause holds the jobs that are under way when it is given, and ends with them.  It does
 * not hold work that comes later, so a forgotten pause of a rewrite cannot keep the pool from
 * rebuilding.  A scrub has a paused state of its own, which these calls use.
 *
 * To cancel a job is to undo state that its steps rely on.  So the user only asks for it,
 * and the maintenance thread does it between two steps.
 */
#include <linux/errno.h>

#include "maintain/control.h"
#include "maintain/scrub.h"
#include "pool/feature.h"

static const u32 disk_bits[RZ_NR_STEPPED_JOBS] = {
	[RZ_JOB_REBUILD] = RZ_PAUSED_REBUILD,
	[RZ_JOB_CATCH_UP] = RZ_PAUSED_CATCH_UP,
	[RZ_JOB_EXPAND] = RZ_PAUSED_EXPAND,
	[RZ_JOB_REWRITE] = RZ_PAUSED_REWRITE,
	[RZ_JOB_REMOVE] = RZ_PAUSED_REMOVE,
	[RZ_JOB_FREE] = RZ_PAUSED_FREE,
};

void rz_jobs_encode(const struct rz_maintenance *m, struct rz_disk_root *root)
{
	u32 bits = 0;

	for (enum rz_job job = 0; job < RZ_NR_STEPPED_JOBS; job++)
		if (m->paused & BIT(job))
			bits |= disk_bits[job];
	root->paused_jobs = cpu_to_le32(bits);
}

/* A version without the feature clears its bit, but leaves the field as it was. */
void rz_jobs_decode(struct rz_maintenance *m, const struct rz_disk_root *root)
{
	if (!(rz_features_decode(root) & BIT(RZ_FEATURE_PAUSED_JOBS)))
		return;

	for (enum rz_job job = 0; job < RZ_NR_STEPPED_JOBS; job++)
		if (le32_to_cpu(root->paused_jobs) & disk_bits[job])
			m->paused |= BIT(job);
}

static u32 pending_among(struct rz_maintenance *m, u32 jobs)
{
	u32 pending = 0;

	lockdep_assert_held(&m->lock);

	for (enum rz_job job = 0; job < RZ_NR_STEPPED_JOBS; job++) {
		struct rz_job_info info = { };

		if (jobs & BIT(job))
			rz_jobs[job]->status(m, &info);
		pending |= info.pending ? BIT(job) : 0;
	}
	return pending;
}

static void set_paused(struct rz_maintenance *m, u32 paused)
{
	if (paused == m->paused)
		return;

	m->paused = paused;
	rz_store_request_root(&m->pool->store);
}

static void interrupt(struct rz_maintenance *m, u32 jobs)
{
	if (m->job >= 0 && (jobs & BIT(m->job)))
		WRITE_ONCE(m->interrupted, true);
	wake_up_all(&m->watch.wait);
}

static u32 paused_scrub(struct rz_maintenance *m, u32 jobs)
{
	const bool paused = le32_to_cpu(rz_scrub_progress(m).state) == RZ_SCAN_PAUSED;

	return paused ? jobs & BIT(RZ_JOB_SCRUB) : 0;
}

u32 rz_jobs_pause(struct rz_maintenance *m, u32 jobs, bool dry_run)
{
	u32 affected = paused_scrub(m, jobs);

	if (!dry_run && (jobs & BIT(RZ_JOB_SCRUB)) && rz_scrub_pause(m))
		affected |= BIT(RZ_JOB_SCRUB);

	spin_lock(&m->lock);
	affected |= pending_among(m, jobs);
	if (!dry_run) {
		set_paused(m, m->paused | (affected & ~BIT(RZ_JOB_SCRUB)));
		interrupt(m, affected);
	}
	spin_unlock(&m->lock);
	return affected;
}

u32 rz_jobs_resume(struct rz_maintenance *m, u32 jobs, bool dry_run)
{
	u32 affected = paused_scrub(m, jobs);

	if (affected && !dry_run)
		rz_scrub_start(m);

	spin_lock(&m->lock);
	affected |= m->paused & jobs;
	if (!dry_run)
		set_paused(m, m->paused & ~jobs);
	spin_unlock(&m->lock);
	return affected;
}

static int cancel_state(struct rz_maintenance *m, enum rz_job job)
{
	int r;

	spin_lock(&m->lock);
	r = rz_pool_wait_state(m->pool, !(m->cancelling & BIT(job)), true);
	if (!r && !(m->cancelled & BIT(job)))
		r = -EALREADY;
	spin_unlock(&m->lock);
	return r;
}

int rz_job_cancel(struct rz_maintenance *m, enum rz_job job)
{
	int r;

	spin_lock(&m->lock);
	m->cancelling |= BIT(job);
	m->cancelled &= ~BIT(job);
	interrupt(m, BIT(job));
	spin_unlock(&m->lock);

	rz_maintenance_kick(m);
	rz_wait_event(m->watch.wait, (r = cancel_state(m, job)) != -EAGAIN);
	return r;
}

void rz_jobs_serve_requests(struct rz_maintenance *m)
{
	u32 asked, cancelled = 0;

	spin_lock(&m->lock);
	asked = m->cancelling;
	spin_unlock(&m->lock);

	for (enum rz_job job = 0; job < RZ_NR_STEPPED_JOBS; job++)
		if ((asked & BIT(job)) && rz_jobs[job]->cancel(m))
			cancelled |= BIT(job);

	spin_lock(&m->lock);
	m->cancelling &= ~asked;
	m->cancelled |= cancelled;
	if (m->job >= 0 && (cancelled & BIT(m->job)))
		m->job = -1;
	set_paused(m, pending_among(m, m->paused));
	spin_unlock(&m->lock);
	if (asked)
		wake_up_all(&m->watch.wait);
}
