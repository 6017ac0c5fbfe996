/* SPDX-License-Identifier: GPL-2.0-only */
/* The module's parameters. */
#ifndef RZ_TARGET_PARAMS_H
#define RZ_TARGET_PARAMS_H

#include "target/target.h"

/* Picks the fastest back ends, or those that were named at load. */
int rz_params_init(void);
struct rz_limits rz_params_limits(void);

#endif
