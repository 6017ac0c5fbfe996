/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RZ_MAINTAIN_REFLOW_H
#define RZ_MAINTAIN_REFLOW_H

#include "maintain/maintain.h"

/* Moves the point of @vdev on.  All its children were whole at the store's @generation. */
int rz_reflow_step(struct rz_maintenance *m, struct rz_vdev *vdev, u32 generation);

#endif
