// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>

#include "commands.h"
#include "follow.h"
#include "lib/advice.h"
#include "raidz/interface.h"

static int start_scrub(const struct args *args, struct rz_running *pool)
{
	const char *verb = args->option[OPT_PAUSE] ? "pause" :
			   args->option[OPT_STOP]  ? "stop" :
						     NULL;
	bool resumes = pool->status.scrub.state == RZ_SCAN_PAUSED;
	const char *name = pool->status.name;
	struct rz_error error;

	if (rz_running_send(pool, NULL, &error, RZ_MESSAGE_SCRUB " %s", verb ? verb : "start"))
		return fail("cannot %s a scrub of %s: %s", verb ? verb : "start", name, error.text);

	if (args->option[OPT_PAUSE])
		printf("The scrub is paused; 'raidzctl scrub %s' resumes it.\n", name);
	else if (!verb && !args->option[OPT_WAIT])
		printf("The scrub %s; 'raidzctl wait %s' follows it.\n",
		       resumes ? "goes on" : "is running", name);
	return EXIT_SUCCESS;
}

static const struct rz_member_status *retiring_member(const struct rz_status *status)
{
	for (size_t i = 0; i < status->nr_members; i++)
		if (status->members[i].retiring)
			return &status->members[i];
	return NULL;
}

static int rehearse_scrub(const struct args *args, const struct rz_running *pool)
{
	const enum rz_scan_state state = pool->status.scrub.state;
	const bool ends = args->option[OPT_PAUSE] || args->option[OPT_STOP];
	const char *verb = args->option[OPT_PAUSE] ? "pause" :
			   args->option[OPT_STOP]  ? "stop" :
			   state == RZ_SCAN_PAUSED ? "resume" :
						     "start";
	struct rz_error error;
	int r = rz_running_check_changeable(pool, false, &error);

	if (!r && ends && state != RZ_SCAN_RUNNING && state != RZ_SCAN_PAUSED)
		r = rz_fail(&error, -ENOENT, "it is not being scrubbed");
	if (r)
		return fail("cannot %s a scrub of %s: %s", verb, pool->status.name, error.text);
	printf("Would %s a scrub of %s.\n", verb, pool->status.name);
	return EXIT_SUCCESS;
}

static int scrub_pool(const struct args *args, struct rz_running *pool)
{
	int code;

	if (args->option[OPT_DRY_RUN])
		return rehearse_scrub(args, pool);
	if (args->option[OPT_WAIT])
		return start_work(args, pool, start_scrub);

	/* Its end lets go of a member that has been replaced. */
	code = start_scrub(args, pool);
	if (!code && !args->option[OPT_PAUSE] && !args->option[OPT_STOP] &&
	    retiring_member(&pool->status))
		leave_watcher(pool);
	return code;
}

static int run_scrub(const struct args *args)
{
	struct rz_running_list pools;
	struct rz_error error;
	int code;

	if (options_exclude(args, OPT_PAUSE, OPT_STOP) ||
	    options_exclude(args, OPT_PAUSE, OPT_WAIT) || options_exclude(args, OPT_STOP, OPT_WAIT))
		return EXIT_USAGE;
	if (args->option[OPT_ALL] ? args->nr_operands : !args->nr_operands)
		return usage_error(args, "scrub needs either POOL or --all");

	code = exit_code(rz_running_list(args->operands[0], &pools, &error), &error);
	for (size_t i = 0; i < pools.count; i++)
		if (args->nr_operands || !pools.items[i].mapping.read_only)
			code |= scrub_pool(args, &pools.items[i]);
	rz_running_list_free(&pools);
	return code;
}

const struct command scrub_command = {
	.name = "scrub",
	.operands = "POOL | --all",
	.max_operands = 1,
	.summary = "read everything, and repair what is damaged",
	.description = "Checks data, parity, metadata, log and labels against their checksums, and "
		       "repairs what it can. It reads allocated space only, yields to other I/O, and "
		       "goes on after a reboot. A scrub that is paused is resumed.",
	.examples = "raidzctl scrub tank --wait\n"
		    "raidzctl scrub tank --pause\n",
	.options =
		{
			WAIT_OPTION,
			{OPT_PAUSE, "pause it, keeping its place"},
			{OPT_STOP, "give it up"},
			{OPT_ALL, "every running pool that can be written"},
			DRY_RUN_OPTION,
		},
	.run = run_scrub,
};

static int wait_for_pool(const struct args *args, struct rz_running *pool)
{
	const int code = start_work(args, pool, NULL);
	const struct rz_member_status *old = retiring_member(&pool->status);
	struct rz_error error;

	/* Whoever waits may be about to pull the old disk. */
	return code || !old ? code :
			      exit_code(rz_check_replaced(&pool->status, old, &error), &error);
}

const struct command wait_command = {
	.name = "wait",
	.operands = "POOL",
	.min_operands = 1,
	.max_operands = 1,
	.summary = "wait until no background work is left",
	.description =
		"Follows rebuilds, expansions, rewrites, removals, scrubs and repairs. It fails if the "
		"work cannot go on until you act, or a replaced member is still needed, and says why. At the end it grows the devices "
		"of volumes that have grown, and releases the disks that have left the pool. "
		"Interrupting it does not stop the work.",
	.examples = "raidzctl wait tank\n",
	.run_on_pool = wait_for_pool,
};
