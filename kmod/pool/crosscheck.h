/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Comparing the slots that the trees and the log point at with those that the
 * bitmaps and slab tables say are used.  It changes nothing, and is only for a
 * read-only pool, whose space stands still.  It takes a bit of memory for each slot.
 */
#ifndef RZ_POOL_CROSSCHECK_H
#define RZ_POOL_CROSSCHECK_H

#include "pool/pool.h"

struct rz_crosscheck {
	struct rz_pool *pool;
	unsigned long **marks[RZ_MAX_VDEVS];	/* a bitmap for each slab that is in use */
	u64 last_segment;

	/* The findings. */
	u64 leaked_slots;
	u64 unallocated_slots;
	u64 doubly_used_slots;
	u64 miscounted_slabs;
};

/* rz_crosscheck_end() is needed after a failure too. */
int rz_crosscheck_begin(struct rz_crosscheck *check, struct rz_pool *pool);
void rz_crosscheck_end(struct rz_crosscheck *check);

/*
 * Notes a block that something points at.  Many blocks of the log share one
 * segment, and those must be given one after the other.
 */
void rz_crosscheck_mark(struct rz_crosscheck *check, enum rz_class class, u64 address);

/* Completes the findings, once every block has been marked. */
int rz_crosscheck_compare(struct rz_crosscheck *check);

#endif
