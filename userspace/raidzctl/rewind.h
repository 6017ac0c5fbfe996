/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RAIDZCTL_REWIND_H
#define RAIDZCTL_REWIND_H

#include "lib/offline.h"
#include "pool_args.h"

/*
 * Says what a rewind of @members gives up, and has the user agree unless the pool
 * is only to be read.  If it gives up nothing, it is taken out of @mode: the module
 * might judge otherwise, and nobody has agreed to that.
 */
int agree_to_rewind(const struct args *args, const struct rz_devices *members,
		    struct rz_open_mode *mode, struct rz_error *error);

#endif
