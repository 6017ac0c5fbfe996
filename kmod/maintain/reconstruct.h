/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RZ_MAINTAIN_RECONSTRUCT_H
#define RZ_MAINTAIN_RECONSTRUCT_H

#include "pool/pool.h"

/*
 * Computes the sector at @linear from the rest of its row, with no checksum to
 * go by.  The caller holds a fence over it.  -ENODATA if it is in no row, or too
 * little of that can be read; -EOPNOTSUPP in the log, whose rows cannot be found.
 */
int rz_reconstruct_sector(struct rz_pool *pool, const struct rz_vdev *vdev, u64 linear, void *data);

#endif
