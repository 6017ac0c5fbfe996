// SPDX-License-Identifier: GPL-2.0
/*
 * rz_draid_generate() evens out single failures for any seed. What is left to
 * chance, and so to this search, is two failures in one group, and children
 * too small for a whole rotation.
 */
#include <errno.h>
#include <stdlib.h>

#include "permutation_search.h"
#include "rebuild_balance.h"

#define CANDIDATE_SEEDS 8
#define MAX_SAMPLES 24

static uint32_t slices_held(const struct rz_draid *d, uint64_t child_sectors)
{
	uint64_t slices = child_sectors / d->row_sectors / d->slice_rows;

	if (slices > rz_draid_cycle_slices(d))
		return rz_draid_cycle_slices(d);
	return slices ? slices : 1;
}

/* Rotation makes a pair stand for all pairs that far apart, so the samples vary the distance. */
static double average_imbalance(const struct rz_draid *d, uint32_t slices)
{
	uint32_t samples = d->children - 1 < MAX_SAMPLES ? d->children - 1 : MAX_SAMPLES;
	double sum = 0;

	for (uint32_t i = 0; i < samples; i++) {
		uint32_t distance = 1 + i * (d->children - 1) / samples;
		struct rz_failure failure = { 1, { distance, 2 * distance % d->children } };

		sum += rz_rebuild_imbalance(d, slices, &failure);
		if (d->parity > 1 || d->nr_spares > 1)
			failure.count = 2;
		sum += rz_rebuild_imbalance(d, slices, &failure);
	}

	return sum / (2 * samples);
}

int rz_permutation_search(const struct rz_draid *shape, uint64_t child_sectors,
			  struct rz_permutation_choice *choice)
{
	uint32_t slices = slices_held(shape, child_sectors);
	struct rz_draid d = *shape;

	d.permutations = calloc(d.nr_permutations, d.children);
	if (!d.permutations)
		return -ENOMEM;

	for (uint64_t seed = 1; seed <= CANDIDATE_SEEDS; seed++) {
		struct rz_permutation_choice candidate = { .seed = seed };

		candidate.checksum = rz_draid_generate(&d, seed);
		candidate.imbalance = average_imbalance(&d, slices);
		if (seed == 1 || candidate.imbalance < choice->imbalance)
			*choice = candidate;
	}

	free(d.permutations);
	return 0;
}
