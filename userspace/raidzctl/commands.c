// SPDX-License-Identifier: GPL-2.0-only
#include "commands.h"

const struct command_group command_groups[] = {
	{"Planning, with no disks", {&plan_command, &simulate_command, &map_command}},
	{NULL, {NULL}},
};
