/* SPDX-License-Identifier: GPL-2.0 */
/* Choosing the permutations of a new dRAID vdev. */
#ifndef RZ_LIB_PERMUTATION_SEARCH_H
#define RZ_LIB_PERMUTATION_SEARCH_H

#include <stdint.h>

#include "layout/draid.h"

struct rz_permutation_choice {
	uint64_t seed;
	uint64_t checksum; /* what rz_draid_generate() returns for the seed */
	double imbalance; /* busiest / least busy survivor of a rebuild, on average */
};

/*
 * Finds the seed that spreads a rebuild most evenly over children of that
 * size. @shape comes from rz_draid_init(), and needs no permutations. The same
 * arguments always give the same choice, within about a second.
 * Returns 0 or -ENOMEM.
 */
int rz_permutation_search(const struct rz_draid *shape, uint64_t child_sectors,
			  struct rz_permutation_choice *choice);

#endif
