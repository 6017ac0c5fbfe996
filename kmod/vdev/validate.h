/* SPDX-License-Identifier: GPL-2.0-only */
/* The checks that every vdev passes, whether it is new or was read from a root. */
#ifndef RZ_VDEV_VALIDATE_H
#define RZ_VDEV_VALIDATE_H

#include "vdev/vdev.h"

/* Checks the type, the shape and the history, and makes a dRAID's permutations. */
int rz_vdev_prepare(struct rz_vdev *vdev, u32 nr_spares, u32 row_sectors, struct rz_why *why);
int rz_vdev_check_slabs(struct rz_vdev *vdev, struct rz_why *why);

#endif
