/* SPDX-License-Identifier: GPL-2.0-only */
/* Who gets the space that a pool has gained. */
#ifndef RZ_MAINTAIN_GROW_H
#define RZ_MAINTAIN_GROW_H

#include "maintain/maintain.h"

/* Grows the volume that fills the pool, if there is one.  -EAGAIN to be called again. */
int rz_grow_volume(struct rz_maintenance *m);

#endif
