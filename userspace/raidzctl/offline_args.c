// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>
#include <unistd.h>

#include "lib/discover.h"
#include "offline_args.h"

static bool names_a_pool(const struct args *args)
{
	return args->nr_operands == 1 && !strchr(args->operands[0], '/') &&
	       access(args->operands[0], F_OK);
}

int with_offline_pool(const struct args *args, offline_action *action)
{
	const struct rz_open_mode mode = { .force = args->option[OPT_FORCE],
					   .rewind = args->option[OPT_REWIND] };
	struct rz_devices members;
	struct rz_engine *engine;
	struct rz_error error;
	int code;

	if (names_a_pool(args))
		return fail(
			"cannot open %s: %s takes a pool's devices or image files, not its name",
			args->operands[0], args->command->name);
	code = find_members(NULL, args->operands, args->nr_operands, &members);

	/* Its blocks would move under our feet, and look like damage. */
	for (size_t i = 0; !code && i < members.count; i++)
		if (rz_device_serves_writable_pool(members.items[i]->devno))
			code = fail("%s is in use by the running pool %s; stop that first, or use "
				    "'raidzctl scrub' and /dev/mapper",
				    members.items[i]->path, members.items[i]->pool_name);
	if (!code)
		code = exit_code(rz_offline_open(&members, mode, &engine, &error), &error);
	if (!code) {
		const struct rz_notes notes = rz_notes_of_engine(engine);

		warn_of_gone_writes(&notes);
		code = action(args, &members, engine);
		rz_engine_close(engine);
	}
	rz_devices_close(&members);
	return code;
}
