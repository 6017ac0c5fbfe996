// SPDX-License-Identifier: GPL-2.0-only
#include "commands.h"
#include "follow.h"
#include "raidz/interface.h"

static int start_trim(const struct args *args, struct rz_running *pool)
{
	const bool dry_run = args->option[OPT_DRY_RUN];
	const char *name = pool->status.name;
	struct rz_error error;

	if (rz_running_send(pool, NULL, &error, "%s" RZ_MESSAGE_TRIM,
			    dry_run ? RZ_PREFIX_DRY_RUN " " : ""))
		return fail("cannot trim %s: %s", name, error.text);

	if (dry_run)
		printf("Would discard the free space of %s on its members.\n", name);
	else if (!args->option[OPT_WAIT])
		printf("The trim is running; 'raidzctl wait %s' follows it.\n", name);
	return EXIT_SUCCESS;
}

static int trim_pool(const struct args *args, struct rz_running *pool)
{
	return args->option[OPT_WAIT] ? start_work(args, pool, start_trim) : start_trim(args, pool);
}

const struct command trim_command = {
	.name = "trim",
	.operands = "POOL",
	.min_operands = 1,
	.max_operands = 1,
	.summary = "discard the free space on the members",
	.description =
		"Tells SSDs, SMR disks and thin LUNs which sectors the pool does not use. That "
		"includes what a volume has reserved, but not written or discarded again; so run "
		"fstrim on its filesystem first. Nothing is discarded that a crash or a rewind could "
		"need. A trim ends when the pool stops. 'raidzctl set POOL autotrim=on' discards "
		"space soon after it is freed.",
	.examples = "raidzctl trim tank --wait\n",
	.options = { WAIT_OPTION, DRY_RUN_OPTION },
	.run_on_pool = trim_pool,
};
