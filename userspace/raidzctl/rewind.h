/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RAIDZCTL_REWIND_H
#define RAIDZCTL_REWIND_H

#include "lib/offline.h"
#include "pool_args.h"

/*
 * Says what a rewind of @members gives up, and has the user agree unless the pool
 * is only to be read.  If it gives up nothing, nobody is asked, and so it stays in
 * @mode only with --yes: the module might judge otherwise.
 */
int agree_to_rewind(const struct args *args, const struct rz_devices *members,
		    struct rz_open_mode *mode, struct rz_error *error);

#endif
