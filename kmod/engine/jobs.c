// SPDX-License-Identifier: GPL-2.0-only
/* Pausing, resuming and cancelling background work. */
#include <linux/errno.h>

#include "engine/control.h"
#include "engine/private.h"
#include "maintain/control.h"
#include "maintain/scrub.h"
#include "raidz/interface.h"

static const char *const job_names[RZ_NR_JOBS] = RZ_JOB_NAMES;

/* For each job that cannot be cancelled, what to tell the user. */
static const char *const why_not_cancelled[RZ_NR_JOBS] = {
	[RZ_JOB_CATCH_UP] = "a catch-up cannot be cancelled; pause it, or take the member offline",
	[RZ_JOB_EXPAND] = "an expansion cannot be cancelled, only paused",
	[RZ_JOB_FREE] = "a destroyed volume cannot be brought back; the freeing can only be paused",
	[RZ_JOB_REPAIR] = "a repair cannot be cancelled",
};

static u32 job_set(enum rz_job job)
{
	return job < RZ_NR_JOBS ? BIT(job) : BIT(RZ_NR_STEPPED_JOBS) - 1;
}

static int refuse_idle(struct rz_engine *engine, enum rz_job job, struct rz_why *why)
{
	const char *pool = engine->pool.store.name;

	if (job == RZ_NR_JOBS)
		return rz_refuse(why, -ENOENT, "pool %s has no background work", pool);
	return rz_refuse(why, -ENOENT, "pool %s has no job '%s' under way", pool, job_names[job]);
}

int rz_engine_pause_job(struct rz_engine *engine, enum rz_job job, bool dry_run, struct rz_why *why)
{
	int r;

	if (job == RZ_JOB_REPAIR)
		return rz_refuse(why, -EOPNOTSUPP,
				 "a repair cannot be paused, since writes wait for it");

	r = rz_change_begin(engine, why);
	if (r)
		return r;

	if (!rz_jobs_pause(&engine->maintenance, job_set(job), dry_run))
		r = refuse_idle(engine, job, why);
	return rz_change_end(engine, r, dry_run, why);
}

int rz_engine_resume_job(struct rz_engine *engine, enum rz_job job, bool dry_run,
			 struct rz_why *why)
{
	const int r = rz_change_begin(engine, why);

	if (r)
		return r;

	rz_jobs_resume(&engine->maintenance, job_set(job), dry_run);
	return rz_change_end(engine, 0, dry_run, why);
}

static int detach_blank_members(struct rz_engine *engine, bool dry_run, struct rz_why *why)
{
	struct rz_member *member;
	bool any = false;

	rz_for_each_member(member, &engine->pool.store) {
		int r;

		if (!(READ_ONCE(member->flags) & RZ_MEMBER_REBUILDING))
			continue;

		any = true;
		r = rz_detach_member(engine, member, dry_run, why);
		if (r == -EINVAL)
			return rz_refuse(why, -EOPNOTSUPP,
					 "member %u of vdev %u has no old disk to go back to, so its rebuild can only be paused",
					 member->child, member->vdev->id);
		if (r)
			return r;
	}
	return any ? 0 : refuse_idle(engine, RZ_JOB_REBUILD, why);
}

/* The checks for a job that the maintenance thread cancels, and all of the work for the rest. */
static int cancel_locked(struct rz_engine *engine, enum rz_job job, bool dry_run,
			 struct rz_why *why)
{
	struct rz_maintenance *m = &engine->maintenance;

	/* What could be paused is under way. */
	if (!rz_jobs_pause(m, BIT(job), true))
		return refuse_idle(engine, job, why);

	if (job == RZ_JOB_REBUILD)
		return detach_blank_members(engine, true, why) ?:
		       (dry_run ? 0 : detach_blank_members(engine, false, why));
	if (job == RZ_JOB_SCRUB && !dry_run)
		rz_scrub_stop(m);
	return 0;
}

int rz_engine_cancel_job(struct rz_engine *engine, enum rz_job job, bool dry_run,
			 struct rz_why *why)
{
	int r;

	if (why_not_cancelled[job])
		return rz_refuse(why, -EOPNOTSUPP, "%s", why_not_cancelled[job]);

	r = rz_change_begin(engine, why);
	if (r)
		return r;

	r = rz_change_end(engine, cancel_locked(engine, job, dry_run, why), dry_run, why);
	if (r || dry_run || !rz_jobs[job]->cancel)
		return r;

	r = rz_job_cancel(&engine->maintenance, job);
	if (r == -EALREADY)
		return rz_refuse(why, r, "the job '%s' was too near its end to be cancelled",
				 job_names[job]);
	if (r && r != -ENOLINK)
		return rz_refuse_state(engine, r, why);
	return r ? rz_refuse(why, -EAGAIN,
			     "pool %s was suspended; the job will be cancelled if it resumes",
			     engine->pool.store.name) :
		   rz_change_commit(engine, why);
}
