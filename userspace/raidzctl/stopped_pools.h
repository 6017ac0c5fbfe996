/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RAIDZCTL_STOPPED_POOLS_H
#define RAIDZCTL_STOPPED_POOLS_H

#include "pool_args.h"

/* Lists the pools that are found and not running, and whether each could start. */
int list_stopped_pools(const struct args *args);

/* Warns of each stopped pool called @name that has a member outside @doomed, which may be NULL. */
void warn_of_namesakes(const char *name, const struct rz_devices *doomed);

#endif
