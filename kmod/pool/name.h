/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The name of a pool.
 *
 * Until a pool is renamed, its name is in the labels alone.  Those cannot all change
 * at one instant, and those of an absent member cannot change at all.  So from the
 * first rename on, every root carries the name, and the newest root decides.  A rename
 * is then one commit, and is as atomic as any other.
 *
 * The labels are brought up to date afterwards, and again by each assembly and scrub.
 * They serve udev, and versions that lack the feature "renamed".  Such a version drops
 * the name from the root and goes by the labels, which is why the feature is compatible.
 */
#ifndef RZ_POOL_NAME_H
#define RZ_POOL_NAME_H

#include "pool/pool.h"

/* NULL unless the sealed @root has a name.  That has RZ_NAME_BYTES. */
const char *rz_root_name(const struct rz_disk_root *root);

void rz_name_load(struct rz_pool *pool);

/* The next root has the change. */
void rz_name_change(struct rz_pool *pool, const char *name);

#endif
