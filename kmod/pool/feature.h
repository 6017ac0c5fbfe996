/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The extensions of the format that this version knows.  A pool has a feature's
 * bit only while it needs it, so that older versions open it whenever they can.
 */
#ifndef RZ_POOL_FEATURE_H
#define RZ_POOL_FEATURE_H

#include "raidz/format.h"
#include "util/why.h"

/* RZ_FEATURE_NAMES has their names.  A set of features has a bit for each of these. */
enum rz_feature {
	RZ_FEATURE_RESCUE_NOTES,
	RZ_FEATURE_RENAMED,
	RZ_FEATURE_LOGBOOK,
	RZ_FEATURE_HOT_SPARES,
	RZ_FEATURE_MIRROR_SIDES,
	RZ_FEATURE_PAUSED_JOBS,
	RZ_FEATURE_VOLUME_OPTIONS,
	RZ_NR_FEATURES,
};

/* -EOPNOTSUPP, with the feature's name, if @root needs one that this version lacks. */
int rz_features_check(const struct rz_disk_root *root, bool read_only, struct rz_why *why);

/* The set of those that keep no older version from writing the pool. */
u32 rz_compatible_features(void);

u32 rz_features_decode(const struct rz_disk_root *root);

/*
 * Sets the bits and names of @features, and clears all others.  What an unknown
 * compatible bit stood for is not kept up from here on, and its owner can tell.
 */
void rz_features_encode(u32 features, struct rz_disk_root *root);

#endif
