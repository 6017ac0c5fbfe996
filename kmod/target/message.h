/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RZ_TARGET_MESSAGE_H
#define RZ_TARGET_MESSAGE_H

#include "target/target.h"

int rz_pool_target_message(struct dm_target *ti, unsigned int argc, char **argv, char *result,
			   unsigned int maxlen);

#endif
