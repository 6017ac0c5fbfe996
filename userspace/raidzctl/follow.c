// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "commands.h"
#include "follow.h"
#include "lib/clock.h"
#include "lib/lifecycle.h"
#include "lib/size.h"
#include "lib/volume_devices.h"

/* The end of a job is an event; these only pace the bar, and notice a pool that has gone. */
#define FOLLOW_POLL_MS 500
#define WATCH_POLL_MS 5000
#define RETRY_MS 3000

struct progress job_progress(const struct rz_job_status *job)
{
	return (struct progress){ job->done_bytes, job->total_bytes, job->bytes_per_second };
}

static void print_growth(const char *dm_name, uint64_t old_bytes, uint64_t new_bytes)
{
	printf("/dev/mapper/%s has grown from %s to %s. Now grow the filesystem on it:\n"
	       "  ext4: resize2fs /dev/mapper/%s\n"
	       "  XFS:  xfs_growfs MOUNTPOINT\n",
	       dm_name, rz_size_format(old_bytes).text, rz_size_format(new_bytes).text, dm_name);
}

/* The most urgent job that can go on, or RZ_NR_JOBS. */
static enum rz_job moving_job(const struct rz_status *status)
{
	enum rz_job job = 0;

	while (job < RZ_NR_JOBS && (!status->jobs[job].pending || *status->jobs[job].stalled))
		job++;
	return job;
}

static int check_finished(const struct rz_status *status, bool scrubbed, struct rz_error *error)
{
	enum rz_job job = rz_status_first_job(status);
	const char *name = status->name;

	if (*status->jobs[RZ_JOB_REPAIR].stalled && !rz_status_is_cut_off(status))
		return rz_fail(error, -EIO, "the repair has failed: %s; see 'raidzctl status %s'",
			       status->jobs[RZ_JOB_REPAIR].stalled, name);
	if (*status->why)
		return rz_fail(error, -EAGAIN, "%s is %s: %s; see 'raidzctl status %s'", name,
			       rz_pool_state_names[status->state], status->why, name);
	if (status->state == RZ_POOL_SUSPENDED || status->killed)
		return rz_fail(error, -EAGAIN, "%s is suspended; see 'raidzctl status %s'", name,
			       name);
	if (job == RZ_NR_JOBS && !(scrubbed && status->scrub.state == RZ_SCAN_PAUSED))
		return 0;
	if (job == RZ_NR_JOBS)
		return rz_fail(error, -EAGAIN,
			       "the scrub is paused; 'raidzctl scrub %s' resumes it", name);
	return rz_fail(error, -EAGAIN, "the %s cannot go on: %s; see 'raidzctl status %s'",
		       rz_job_nouns[job], status->jobs[job].stalled, name);
}

/* A repair that has failed stays listed, but is not tried again. */
static enum rz_job unfinished_job(const struct rz_status *status)
{
	const enum rz_job job = rz_status_first_job(status);

	return job == RZ_JOB_REPAIR ? moving_job(status) : job;
}

/* A @patient caller also waits for work that is held up. */
static int await_work(struct rz_running *pool, bool patient, struct rz_error *error)
{
	enum rz_job last = RZ_NR_JOBS;
	struct rz_error ignored;

	for (;;) {
		int watch = rz_mapper_watch();
		int r = rz_running_refresh(pool, error);
		enum rz_job job = patient ? unfinished_job(&pool->status) :
					    moving_job(&pool->status);
		struct progress progress;

		if (r || (job == RZ_NR_JOBS && !(patient && pool->status.paused))) {
			rz_mapper_await(watch, 0);
			progress_erase();
			return r;
		}
		if (job != RZ_NR_JOBS) {
			progress = job_progress(&pool->status.jobs[job]);
			progress_draw(rz_job_names[job], &progress);
		}
		/* The scrub that follows an expansion or a rebuild need not be waited for. */
		if (job != last)
			rz_lifecycle_settle(pool, &ignored);
		last = job;
		rz_mapper_await(watch, patient ? WATCH_POLL_MS : FOLLOW_POLL_MS);
	}
}

int await_repair(struct rz_running *pool, struct rz_error *error)
{
	const struct rz_job_status *job = &pool->status.jobs[RZ_JOB_REPAIR];
	bool ended = false;
	int r = 0;

	rz_running_unlock(pool);
	while (!ended) {
		const int watch = rz_mapper_watch();
		struct progress progress;

		r = rz_running_refresh(pool, error);
		ended = r || !job->pending || *job->stalled;
		progress = job_progress(job);
		progress_draw(rz_job_names[RZ_JOB_REPAIR], &progress);
		rz_mapper_await(watch, ended ? 0 : FOLLOW_POLL_MS);
	}
	progress_erase();
	if (!r && job->pending)
		r = check_finished(&pool->status, false, error);
	if (!r)
		r = await_retry(pool, error);
	if (!r)
		leave_watcher(pool);
	return r;
}

int await_retry(struct rz_running *pool, struct rz_error *error)
{
	const uint64_t deadline_ms = rz_clock_ms() + RETRY_MS;

	for (;;) {
		const int watch = rz_mapper_watch();
		const int r = rz_running_refresh(pool, error);
		const bool last = r || pool->status.state != RZ_POOL_SUSPENDED ||
				  !*pool->status.why || rz_clock_ms() >= deadline_ms;

		rz_mapper_await(watch, last ? 0 : FOLLOW_POLL_MS);
		if (last)
			return r;
	}
}

static void detach(void)
{
	int null;

	setsid();
	if (chdir("/"))
		_exit(EXIT_FAILURE);
	rz_mapper_release();
	closefrom(0);
	null = open("/dev/null", O_RDWR);
	dup2(null, STDOUT_FILENO);
	dup2(null, STDERR_FILENO);
}

/* A member that is replaced is let go only when a scrub has verified its successor. */
static bool may_change_tables(const struct rz_status *status)
{
	const enum rz_job job = unfinished_job(status);

	for (size_t i = 0; job != RZ_NR_JOBS && i < status->nr_members; i++)
		if (status->members[i].retiring || status->members[i].content != RZ_CONTENT_WHOLE)
			return true;
	return job < RZ_JOB_FREE;
}

void leave_watcher(struct rz_running *pool)
{
	struct rz_error error;
	pid_t child;

	rz_lifecycle_settle(pool, &error);
	rz_running_unlock(pool);
	if (!may_change_tables(&pool->status) || pool->mapping.read_only)
		return;

	fflush(NULL);
	child = fork();
	if (child < 0)
		caution("cannot leave a watcher: %s; run 'raidzctl wait %s'", strerror(errno),
			pool->status.name);
	if (child)
		return;
	detach();
	_exit(await_work(pool, true, &error) || rz_lifecycle_settle(pool, &error));
}

static void report_growth(const struct rz_mappings *before)
{
	for (size_t i = 0; i < before->count; i++) {
		const struct rz_mapping *old = &before->items[i];
		struct rz_error ignored;
		struct rz_mapping now;

		if (!rz_mapper_get(old->name, &now, &ignored) && now.bytes > old->bytes)
			print_growth(old->name, old->bytes, now.bytes);
		free(now.params);
	}
}

static void report_end(const struct rz_status *status, bool scrubbed)
{
	if (scrubbed && status->scrub.state == RZ_SCAN_DONE)
		printf("The scrub repaired %s; %s is lost.\n",
		       status->scrub.repaired_bytes ?
			       rz_size_format(status->scrub.repaired_bytes).text :
			       "nothing",
		       status->scrub.lost_bytes ? rz_size_format(status->scrub.lost_bytes).text :
						  "nothing");
	printf("%s is %s, with no background work left.\n", status->name,
	       rz_pool_state_names[status->state]);
	if (status->rewrite_gain_bytes)
		printf("'raidzctl rewrite %s' would gain %s.\n", status->name,
		       rz_size_format(status->rewrite_gain_bytes).text);
	if (status->nr_lost)
		caution("%s of data is lost; 'raidzctl status %s' lists it",
			rz_size_format(rz_status_lost_bytes(status)).text, status->name);
	if (status->notes.flags & ~RZ_NOTES_OF_LOSS)
		caution("the tables of %s want mending; run 'raidzctl repair %s --wait'",
			status->name, status->name);
}

static int follow(struct rz_running *pool, bool scrubbed, struct rz_error *error)
{
	int r;

	rz_running_unlock(pool);
	r = await_retry(pool, error);
	if (!r)
		r = await_work(pool, false, error);
	if (!r)
		r = rz_lifecycle_settle(pool, error);
	if (!r)
		r = check_finished(&pool->status, scrubbed, error);
	if (!r)
		report_end(&pool->status, scrubbed);
	return r;
}

int start_work(const struct args *args, struct rz_running *pool, pool_action *start)
{
	const enum rz_scan_state scrub = pool->status.scrub.state;
	const bool scrubbed = args->command == &scrub_command ||
			      (!start && (scrub == RZ_SCAN_RUNNING || scrub == RZ_SCAN_PAUSED));
	struct rz_mappings before;
	struct rz_error error;
	int code = exit_code(rz_volume_devices(pool, &before, &error), &error);

	if (!code && start)
		code = exit_code(rz_running_lock(pool, &error), &error);
	if (!code && start)
		code = start(args, pool);

	if (!code && !args->option[OPT_DRY_RUN]) {
		if (args->option[OPT_WAIT] || !start)
			code = exit_code(follow(pool, scrubbed, &error), &error);
		else
			leave_watcher(pool);
		report_growth(&before);
	} else if (code == EXIT_FAILURE && !args->option[OPT_DRY_RUN]) {
		/* It may be refused because a run that was killed has started the work already. */
		leave_watcher(pool);
	}
	rz_mappings_free(&before);
	return code;
}
