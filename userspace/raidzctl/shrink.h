/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RAIDZCTL_SHRINK_H
#define RAIDZCTL_SHRINK_H

#include "pool_args.h"

/* 'resize --shrink', to fewer @bytes than the volume has.  Returns the exit code. */
int shrink_volume(const struct args *args, struct rz_running *pool, uint64_t bytes);

#endif
