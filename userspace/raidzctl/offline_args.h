/* SPDX-License-Identifier: GPL-2.0-only */
/* The commands that read a pool from the devices that are their operands. */
#ifndef RAIDZCTL_OFFLINE_ARGS_H
#define RAIDZCTL_OFFLINE_ARGS_H

#include "lib/offline.h"
#include "pool_args.h"

/* clang-format off */
#define RESCUE_OPTIONS \
	{OPT_FORCE, "go on without the newest writes, if they cannot be read"}, \
	{OPT_REWIND, "read the newest state that is whole"}
/* clang-format on */

typedef int offline_action(const struct args *args, const struct rz_devices *members,
			   struct rz_engine *engine);

int with_offline_pool(const struct args *args, offline_action *action);

#endif
