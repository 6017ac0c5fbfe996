// SPDX-License-Identifier: GPL-2.0-only
/* Holding and ending background work: pause, resume and cancel. */
#include <string.h>

#include "commands.h"
#include "follow.h"
#include "raidz/interface.h"

/* RZ_NR_JOBS if none is named, or the word is no job. */
static enum rz_job job_operand(const struct args *args)
{
	enum rz_job job = 0;

	while (job < RZ_NR_JOBS &&
	       (args->nr_operands < 2 || strcmp(args->operands[1], rz_job_names[job]) != 0))
		job++;
	return job;
}

static int with_job(const struct args *args, pool_action *action)
{
	struct rz_error names = { "" };

	if (args->nr_operands < 2 || job_operand(args) != RZ_NR_JOBS)
		return with_pool(args, action);

	for (enum rz_job job = 0; job < RZ_NR_JOBS; job++)
		rz_fail(&names, 0, "%s%s%s", names.text, job ? ", " : "", rz_job_names[job]);
	return usage_error(args, "'%s' is no job; there are %s", args->operands[1], names.text);
}

static int send_verb(const struct args *args, const struct rz_running *pool, const char *verb)
{
	const enum rz_job job = job_operand(args);
	struct rz_error error;

	if (rz_running_send(pool, NULL, &error, "%s%s %s",
			    args->option[OPT_DRY_RUN] ? RZ_PREFIX_DRY_RUN " " : "", verb,
			    job == RZ_NR_JOBS ? "" : rz_job_names[job]))
		return fail("cannot %s: %s", verb, error.text);
	return EXIT_SUCCESS;
}

static bool is_paused(const struct rz_status *status, enum rz_job job)
{
	return job == RZ_JOB_SCRUB ? status->scrub.state == RZ_SCAN_PAUSED :
				     status->jobs[job].paused;
}

static bool is_meant(const struct args *args, enum rz_job job)
{
	return args->nr_operands < 2 || job_operand(args) == job;
}

static int pause_work(const struct args *args, struct rz_running *pool)
{
	const struct rz_status *status = &pool->status;
	const bool dry_run = args->option[OPT_DRY_RUN];

	if (send_verb(args, pool, RZ_MESSAGE_PAUSE))
		return EXIT_FAILURE;

	for (enum rz_job job = 0; job < RZ_NR_STEPPED_JOBS; job++)
		if (is_meant(args, job) && (status->jobs[job].pending || is_paused(status, job)))
			printf("%s the %s.\n", dry_run ? "Would pause" : "Paused",
			       rz_job_nouns[job]);
	if (!dry_run)
		printf("'raidzctl resume %s' goes on with it; a reboot does not.\n", status->name);
	if (status->state == RZ_POOL_DEGRADED)
		caution("%s is degraded, and may stay so until then", status->name);
	return EXIT_SUCCESS;
}

static int run_pause(const struct args *args)
{
	return with_job(args, pause_work);
}

const struct command pause_command = {
	.name = "pause",
	.operands = "POOL [JOB]",
	.min_operands = 1,
	.max_operands = 2,
	.summary = "hold the background work",
	.description =
		"Holds all work that is under way, or just JOB: a name from 'raidzctl status', such as rebuild, catch-up, expand, rewrite, remove, free, scrub or trim. It keeps its place until 'raidzctl resume', also over a reboot, unless it is a trim. Work that starts later is not held, and a new 'replace' or 'attach' resumes a rebuild. A repair cannot be paused.",
	.examples = "raidzctl pause tank\n"
		    "raidzctl pause tank rewrite\n",
	.options = { DRY_RUN_OPTION },
	.run = run_pause,
};

static int start_resume(const struct args *args, struct rz_running *pool)
{
	bool any = false;

	if (send_verb(args, pool, RZ_MESSAGE_RESUME))
		return EXIT_FAILURE;

	for (enum rz_job job = 0; job < RZ_NR_STEPPED_JOBS; job++) {
		if (is_meant(args, job) && is_paused(&pool->status, job)) {
			printf("%s the %s.\n",
			       args->option[OPT_DRY_RUN] ? "Would resume" : "Resumed",
			       rz_job_nouns[job]);
			any = true;
		}
	}
	if (!any)
		printf("%s has no such work that is paused.\n", pool->status.name);
	return EXIT_SUCCESS;
}

static int resume_work(const struct args *args, struct rz_running *pool)
{
	return start_work(args, pool, start_resume);
}

static int run_resume(const struct args *args)
{
	return with_job(args, resume_work);
}

const struct command resume_command = {
	.name = "resume",
	.operands = "POOL [JOB]",
	.min_operands = 1,
	.max_operands = 2,
	.summary = "go on with background work that is paused",
	.description = "Resumes all work that is paused, or just JOB, from where it stood.",
	.examples = "raidzctl resume tank --wait\n",
	.options = { WAIT_OPTION, DRY_RUN_OPTION },
	.run = run_resume,
};

static int start_cancel(const struct args *args, struct rz_running *pool)
{
	if (send_verb(args, pool, RZ_MESSAGE_CANCEL))
		return EXIT_FAILURE;
	printf("%s the %s.\n", args->option[OPT_DRY_RUN] ? "Would cancel" : "Cancelled",
	       rz_job_nouns[job_operand(args)]);
	return EXIT_SUCCESS;
}

static int cancel_work(const struct args *args, struct rz_running *pool)
{
	return start_work(args, pool, start_cancel);
}

static int run_cancel(const struct args *args)
{
	return with_job(args, cancel_work);
}

const struct command cancel_command = {
	.name = "cancel",
	.operands = "POOL JOB",
	.min_operands = 2,
	.max_operands = 2,
	.summary = "end background work before it is done",
	.description =
		"JOB is one of:\n"
		"- rebuild: detaches the disks and spares that are being filled. The old members stay.\n"
		"- rewrite: what was rewritten stays so. After --parity, new records keep the higher parity, but the old one counts until a later rewrite ends.\n"
		"- remove: the vdev stays, and takes writes again.\n"
		"- scrub, trim: the next one starts from the beginning.\n\n"
		"An expansion, a catch-up and the freeing of a destroyed volume can only be paused. A repair cannot be stopped.",
	.examples = "raidzctl cancel tank remove\n",
	.options = { DRY_RUN_OPTION },
	.run = run_cancel,
};
