// SPDX-License-Identifier: GPL-2.0-only
#include "offline_args.h"
#include "lib/discover.h"

int with_offline_pool(const struct args *args, offline_action *action)
{
	struct rz_devices members;
	struct rz_engine *engine;
	struct rz_error error;
	int code = find_members(NULL, args->operands, args->nr_operands, &members);

	/* Its blocks would move under our feet, and look like damage. */
	for (size_t i = 0; !code && i < members.count; i++)
		if (rz_device_serves_writable_pool(members.items[i]->devno))
			code = fail("%s is in use by the running pool %s; stop that first, or use "
				    "'raidzctl scrub' and /dev/mapper",
				    members.items[i]->path, members.items[i]->pool_name);
	if (!code)
		code = exit_code(rz_offline_open(&members, &engine, &error), &error);
	if (!code) {
		code = action(args, &members, engine);
		rz_engine_close(engine);
	}
	rz_devices_close(&members);
	return code;
}
