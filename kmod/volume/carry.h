/* SPDX-License-Identifier: GPL-2.0-only */
/* Moving to the head of the log what a pass of the fold has had to leave there. */
#ifndef RZ_VOLUME_CARRY_H
#define RZ_VOLUME_CARRY_H

#include <linux/types.h>

struct rz_volumes;

/*
 * Logs again all sectors that the log has before @position.  -ENOSPC if some stay:
 * there are too many, or no room, or they cannot be read.  Only for the fold's pass.
 */
int rz_carry_forward(struct rz_volumes *all, u64 position);

#endif
