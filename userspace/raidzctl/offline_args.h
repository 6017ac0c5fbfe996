/* SPDX-License-Identifier: GPL-2.0-only */
/* The commands that read a pool from the devices that are their operands. */
#ifndef RAIDZCTL_OFFLINE_ARGS_H
#define RAIDZCTL_OFFLINE_ARGS_H

#include "lib/offline.h"
#include "pool_args.h"

typedef int offline_action(const struct args *args, const struct rz_devices *members,
			   struct rz_engine *engine);

int with_offline_pool(const struct args *args, offline_action *action);

#endif
