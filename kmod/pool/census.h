/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Making the slab tables and bitmaps again, from the slots that the trees and the
 * log are found to use.  It takes a bit of memory for each slot of a used slab.
 * All of it needs one hold of the pool's lock, with no commit under way.
 */
#ifndef RZ_POOL_CENSUS_H
#define RZ_POOL_CENSUS_H

#include "pool/pool.h"

struct rz_census {
	struct rz_pool *pool;
	struct rz_census_slab *slabs[RZ_MAX_VDEVS];
};

/* rz_census_end() is needed after a failure too. */
int rz_census_begin(struct rz_census *census, struct rz_pool *pool);
void rz_census_end(struct rz_census *census);

/* Counts the slot that @address lies in.  -EUCLEAN if that contradicts an earlier one. */
int rz_census_count(struct rz_census *census, enum rz_class class, u64 address);

/* The caller is about to replace unreadable nodes of the bitmaps or slab tables. */
void rz_census_distrust(struct rz_census *census);

/* Every slot that was not counted becomes free.  After a failure, the space is untrusted. */
int rz_census_apply(struct rz_census *census);

#endif
