/* SPDX-License-Identifier: GPL-2.0 */
/* How evenly a dRAID vdev spreads a rebuild over its surviving children. */
#ifndef RZ_LIB_REBUILD_BALANCE_H
#define RZ_LIB_REBUILD_BALANCE_H

#include <stdint.h>

#include "layout/draid.h"

struct rz_failure {
	uint32_t count;
	uint32_t child[RZ_LAYOUT_MAX_PARITY]; /* the nth takes the nth spare, if there is one */
};

/*
 * Counts each child's columns read and spare columns written, in a rebuild of
 * the first @slices slices. A damaged group is read from all its survivors.
 * @load has an entry for every child.
 */
void rz_rebuild_load(const struct rz_draid *d, uint32_t slices, const struct rz_failure *failure,
		     uint32_t *load);

/* The busiest survivor's load over the least busy one's, which is taken as at least 1. */
double rz_rebuild_imbalance(const struct rz_draid *d, uint32_t slices,
			    const struct rz_failure *failure);

#endif
