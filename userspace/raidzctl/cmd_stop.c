// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>

#include "commands.h"
#include "lib/leftovers.h"
#include "lib/lifecycle.h"
#include "lib/stack.h"
#include "pool_args.h"

/* A pool may lie on another's volume, and can only be stopped before that one. */
static bool carries_another(const struct rz_running_list *list, const struct rz_running *pool)
{
	for (size_t i = 0; i < list->count; i++)
		if (&list->items[i] != pool && list->items[i].mapping.params &&
		    rz_stack_is_built_on(list->items[i].mapping.devno, pool->mapping.devno))
			return true;
	return false;
}

static int stop_pool(const struct args *args, struct rz_running *pool)
{
	bool force = args->option[OPT_FORCE] ||
		     (args->option[OPT_YES] && rz_lifecycle_is_stuck(pool));
	struct rz_error error;

	if (!args->option[OPT_DRY_RUN])
		return exit_code(rz_lifecycle_stop(pool, force, &error), &error);
	if (rz_lifecycle_check_stop(pool, force, &error))
		return fail("%s", error.text);
	printf("Would stop %s%s.\n", pool->status.name, force ? ", by force if need be" : "");
	return EXIT_SUCCESS;
}

static int run_stop(const struct args *args)
{
	struct rz_running_list list;
	struct rz_error error;
	bool was_half_started;
	int code, r;

	if (args->option[OPT_ALL] ? args->nr_operands : !args->nr_operands)
		return usage_error(args, "stop needs either POOL or --all");
	was_half_started = !args->option[OPT_DRY_RUN] && rz_leftovers_clear(args->operands[0]);
	r = rz_running_list(args->operands[0], &list, &error);
	code = r == -ENOENT && was_half_started ? EXIT_SUCCESS : exit_code(r, &error);

	for (size_t round = 0; round < list.count; round++) {
		for (size_t i = 0; i < list.count; i++) {
			struct rz_running *pool = &list.items[i];

			if (!pool->mapping.params || carries_another(&list, pool))
				continue;
			code |= stop_pool(args, pool);
			rz_running_close(pool);
		}
	}
	rz_running_list_free(&list);
	return code;
}

const struct command stop_command = {
	.name = "stop",
	.operands = "POOL | --all",
	.max_operands = 1,
	.summary = "stop a pool cleanly, and release its members",
	.description = "Removes the volumes' devices, commits, and releases the members. Unmount "
		       "the volumes first. Background work goes on at the next assembly. It also clears "
		       "away what a command that was killed has left of a pool.",
	.examples = "raidzctl stop tank\n"
		    "raidzctl stop tank --force\n",
	.options =
		{
			{OPT_ALL, "every running pool"},
			{OPT_FORCE, "also if it is suspended or in use: writes that were not flushed "
				    "may be lost, and further I/O fails"},
			{OPT_YES, "for shutdown: force only a pool that is suspended"},
			DRY_RUN_OPTION,
		},
	.run = run_stop,
};
