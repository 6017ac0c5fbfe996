/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RAIDZCTL_COMMANDS_H
#define RAIDZCTL_COMMANDS_H

#include "command.h"

extern const struct command map_command, plan_command, simulate_command;

#endif
