// SPDX-License-Identifier: GPL-2.0-only
/* Putting a running pool in order after trouble: repair and clear. */
#include <errno.h>

#include "commands.h"
#include "follow.h"
#include "lib/size.h"
#include "raidz/interface.h"
#include "status_report.h"

static int check_takes_writes(const struct rz_status *status)
{
	if (*status->why)
		return fail("%s is still %s: %s; see 'raidzctl status %s'", status->name,
			    rz_pool_state_names[status->state], status->why, status->name);
	if (status->state == RZ_POOL_SUSPENDED)
		return fail("%s is still suspended; see 'raidzctl status %s'", status->name,
			    status->name);
	return EXIT_SUCCESS;
}

static int repair_pool(const struct args *args, struct rz_running *pool)
{
	const struct rz_status *status = &pool->status;
	struct rz_error error;

	if (rz_mapper_need_rescue("repair", &error))
		return fail("%s", error.text);
	puts("A repair cannot be paused or cancelled.");
	if (args->option[OPT_DRY_RUN] ?
		    rz_running_check_changeable(pool, !rz_status_is_cut_off(status), &error) :
		    rz_running_send(pool, NULL, &error, RZ_MESSAGE_REPAIR))
		return fail("cannot repair %s: %s", status->name, error.text);
	if (args->option[OPT_DRY_RUN]) {
		printf("Would make the tables of %s again; writes would wait meanwhile.\n",
		       status->name);
		return EXIT_SUCCESS;
	}
	if (!args->option[OPT_WAIT]) {
		printf("The repair is running; 'raidzctl wait %s' follows it.\n", status->name);
		leave_watcher(pool);
		return EXIT_SUCCESS;
	}

	if (await_repair(pool, &error))
		return fail("%s", error.text);
	printf("%s has been repaired, and is %s.\n", status->name,
	       rz_pool_state_names[status->state]);
	return check_takes_writes(status);
}

const struct command repair_command = {
	.name = "repair",
	.operands = "POOL",
	.min_operands = 1,
	.max_operands = 1,
	.summary = "make a pool's tables again from its maps",
	.description =
		"Reads the maps of all volumes, and makes the bitmaps, slab tables and accounts of "
		"space again. That mends tables that cannot be read, frees space that has leaked, and "
		"lets a pool that was read-only for its tables be written. No data is given up: it "
		"fails if a part of a map cannot be read. Reads go on meanwhile, and writes wait. It cannot be paused or cancelled.",
	.examples = "raidzctl repair tank --wait\n",
	.options = { WAIT_OPTION, DRY_RUN_OPTION },
	.run_on_pool = repair_pool,
};

static void print_stakes(const struct rz_status *status)
{
	if (status->notes.flags & RZ_NOTES_OF_LOSS)
		printf("Writes made %s may be gone.\n", rz_notes_period(&status->notes).text);
	if (status->nr_lost)
		print_lost(status);
	fflush(stdout);

	for (size_t i = 0; status->nr_lost && i < status->nr_members; i++)
		if (status->members[i].state != RZ_MEMBER_ONLINE)
			caution("%s is %s, and the data may come back with it",
				rz_member_title(&status->members[i]).text,
				rz_member_state_word(&status->members[i]));
}

/* The module gives up whatever it lists, so the list must not have grown behind the question. */
static int start_giving_up(struct rz_running *pool, uint64_t agreed_bytes, struct rz_error *error)
{
	int r = rz_running_refresh(pool, error);

	if (!r && rz_status_lost_bytes(&pool->status) > agreed_bytes)
		return rz_fail(error, -EAGAIN,
			       "more has been listed as lost meanwhile; run this again");
	return r ? r : rz_running_send(pool, NULL, error, RZ_MESSAGE_CLEAR " " RZ_WORD_LOST);
}

static int give_up_lost(const struct args *args, struct rz_running *pool)
{
	const struct rz_status *status = &pool->status;
	const uint64_t bytes = rz_status_lost_bytes(status);
	struct rz_error error, deed;

	if (rz_mapper_need_rescue("--lost", &error))
		return fail("%s", error.text);
	if (!bytes && !(status->notes.flags & RZ_NOTES_OF_LOSS)) {
		printf("Nothing of %s is listed as lost.\n", status->name);
		return EXIT_SUCCESS;
	}

	print_stakes(status);
	if (bytes)
		rz_fail(&deed, 0, "give up %s of %s, which then reads as zeros",
			rz_size_format(bytes).text, status->name);
	else
		rz_fail(&deed, 0, "take that note off %s", status->name);
	if (args->option[OPT_DRY_RUN]) {
		printf("Would %s.\n", deed.text);
		return EXIT_SUCCESS;
	}
	if (confirm(args, deed.text, status->name))
		return EXIT_FAILURE;

	if (start_giving_up(pool, bytes, &error) || await_repair(pool, &error))
		return fail("cannot clear what %s has lost: %s", status->name, error.text);
	printf("Cleared what %s had lost; it is %s.\n", status->name,
	       rz_pool_state_names[status->state]);
	if (status->nr_lost || status->lost_overflowed)
		caution("more is lost than was listed; run 'raidzctl scrub %s --wait', then this again",
			status->name);
	return args->option[OPT_WAIT] ? start_work(args, pool, NULL) : check_takes_writes(status);
}

static int start_clear(const struct args *args, struct rz_running *pool)
{
	struct rz_error error;

	if (rz_running_send(pool, NULL, &error, RZ_MESSAGE_CLEAR) || await_retry(pool, &error))
		return fail("cannot clear %s: %s", pool->status.name, error.text);

	for (size_t i = 0; i < pool->status.nr_members; i++)
		if (pool->status.members[i].state == RZ_MEMBER_FAULTED)
			caution("%s still does not answer",
				rz_member_title(&pool->status.members[i]).text);
	/* A repair that is under way ends that by itself. */
	return pool->status.jobs[RZ_JOB_REPAIR].pending && !rz_status_is_cut_off(&pool->status) ?
		       EXIT_SUCCESS :
		       check_takes_writes(&pool->status);
}

static int rehearse_clear(const struct rz_running *pool)
{
	const struct rz_status *status = &pool->status;
	struct rz_error error;

	if (rz_running_check_changeable(pool, true, &error))
		return fail("cannot clear %s: %s", status->name, error.text);
	printf("Would zero the error counters of %s, and retry work that is held up.\n",
	       status->name);
	for (size_t i = 0; i < status->nr_members; i++)
		if (status->members[i].state == RZ_MEMBER_FAULTED)
			printf("Would take %s back if it answers.\n",
			       rz_member_title(&status->members[i]).text);
	return EXIT_SUCCESS;
}

static int clear_errors(const struct args *args, struct rz_running *pool)
{
	return args->option[OPT_DRY_RUN] ? rehearse_clear(pool) :
					   start_work(args, pool, start_clear);
}

static int run_clear(const struct args *args)
{
	return with_pool(args, args->option[OPT_LOST] ? give_up_lost : clear_errors);
}

const struct command clear_command = {
	.name = "clear",
	.operands = "POOL",
	.min_operands = 1,
	.max_operands = 1,
	.summary = "zero the error counters, and retry faulted members",
	.description =
		"Zeroes every member's error counters, takes back the faulted members that "
		"answer again, and retries work that is held up. Lost ranges stay listed until they are "
		"written over, or can be read again.\n\n"
		"With --lost it does something else: it gives up the ranges that are listed, which "
		"read as zeros from then on, and takes away the note of a forced or rewound assembly. "
		"Bring back the members that are out first, since the data may come back with them.",
	.examples = "raidzctl clear tank\n"
"raidzctl clear tank --lost --dry-run\n",
	.options = 
		{
			WAIT_OPTION,
			{OPT_LOST, "give up what is listed as lost, and wait for that"},
			{OPT_YES, "do so without asking"},
			DRY_RUN_OPTION,
		},
	.run = run_clear,
};
