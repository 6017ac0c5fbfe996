/* SPDX-License-Identifier: GPL-2.0-only */
/* Slowing small writes down to the pace of the fold. */
#ifndef RZ_VOLUME_THROTTLE_H
#define RZ_VOLUME_THROTTLE_H

#include "volume/volume.h"

/* Holds a small write back while the log is short of room.  As rz_pool_write_state(). */
int rz_throttle_small_write(struct rz_volumes *all);

#endif
