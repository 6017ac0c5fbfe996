/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Where kernels differ.  Stable updates move the interfaces too, so each
 * difference is found by compiling a file in probes/, never by version number.
 */
#ifndef RZ_TARGET_COMPAT_H
#define RZ_TARGET_COMPAT_H

#include <linux/blkdev.h>

#include "probes.h"

#ifdef RZ_HAVE_BLK_MODE
#define RZ_OPEN_WRITE	BLK_OPEN_WRITE
#else
#define RZ_OPEN_WRITE	FMODE_WRITE
#endif

/* Forgets all that was stacked from the devices below, except whether they rotate. */
static inline void rz_reset_limits(struct queue_limits *limits)
{
#ifdef RZ_HAVE_LIMITS_FEATURES
	const blk_features_t rotational = limits->features & BLK_FEAT_ROTATIONAL;

	blk_set_stacking_limits(limits);
	limits->features |= rotational;
#else
	blk_set_stacking_limits(limits);
#endif
}

#endif
