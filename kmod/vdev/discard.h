/* SPDX-License-Identifier: GPL-2.0-only */
/* Discarding linear sectors of a vdev on its members.  A discard that fails does no harm. */
#ifndef RZ_VDEV_DISCARD_H
#define RZ_VDEV_DISCARD_H

#include "vdev/batch.h"
#include "vdev/store.h"

/* Whether any member of the vdev that is online takes discards. */
bool rz_vdev_takes_discards(struct rz_store *store, const struct rz_vdev *vdev);

/* How many linear sectors have one sector on each member that they touch. */
u32 rz_vdev_row_sectors(struct rz_vdev *vdev);

/* Adds the discards to @batch.  The caller keeps the range fenced until that has ended. */
void rz_vdev_discard(struct rz_vdev *vdev, u64 start, u64 end, struct rz_batch *batch);

#endif
