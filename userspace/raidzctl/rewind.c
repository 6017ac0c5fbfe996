// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>

#include "rewind.h"

static void print_cost(const char *name, const struct rz_rewind_cost *cost)
{
	const struct rz_notes *notes = &cost->notes;
	const uint64_t seconds = notes->gone_to_seconds -
				 min(notes->gone_from_seconds, notes->gone_to_seconds);

	/* The times are whole seconds, rounded down. */
	if (notes->flags & RZ_NOTES_OF_LOSS)
		printf("Rewinding %s gives up about %s of writes: those made %s.\n", name,
		       format_duration(seconds + 1).text, rz_notes_period(notes).text);
	if (cost->needs_force || !(notes->flags & RZ_NOTES_OF_LOSS))
		printf("Rewinding %s forces it: writes that only its missing or unreadable members "
		       "hold are given up, whenever they were made.\n",
		       name);
	fflush(stdout);
}

int agree_to_rewind(const struct args *args, const struct rz_devices *members,
		    struct rz_open_mode *mode, struct rz_error *error)
{
	const char *name = members->items[0]->pool_name;
	struct rz_rewind_cost cost;
	int r = rz_offline_try_rewind(members, mode->read_only, &cost, error);

	if (r)
		return r;
	if (cost.is_needless) {
		printf("%s needs no rewind, and nothing is given up.\n", name);
		mode->rewind = args->option[OPT_YES];
		return 0;
	}

	print_cost(name, &cost);
	if (mode->read_only)
		puts("The disks keep those writes, since the pool is started read-only.");
	else if (!args->option[OPT_DRY_RUN] && confirm(args, "give up those writes", name))
		return rz_fail(error, -ECANCELED,
			       "%s was not started; with --read-only you can look at it first",
			       name);
	return 0;
}
