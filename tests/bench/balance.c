// SPDX-License-Identifier: GPL-2.0
/*
 * How evenly dRAID spreads a rebuild: the busiest survivor's reads and spare
 * writes over the least busy one's, averaged over group widths 2 to 19 and over
 * every failure of one child (with one spare) and of two (with two spares).
 */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "lib/permutation_search.h"
#include "lib/rebuild_balance.h"

#define MAX_GROUP_WIDTH 19
#define SHORT_SLICES 256

static const struct {
	uint32_t children;
	double openzfs;
} cases[] = { { 14, 1.121 }, { 24, 1.168 }, { 48, 1.286 }, { 90, 1.596 }, { 255, 3.088 } };

struct tally {
	double sum;
	double sets;
	double worst;
};

struct result {
	struct tally cycle[2]; /* by the number of failures, less one */
	struct tally start[2]; /* the same over the first slices only */
	double longest_search;
};

static void record(struct tally *tally, double imbalance, uint32_t sets)
{
	tally->sum += imbalance * sets;
	tally->sets += sets;
	if (imbalance > tally->worst)
		tally->worst = imbalance;
}

/*
 * Over whole rotations, a set of failed children gives the same figure as any
 * rotation of it. So those that start at child 0 are an exact account of all.
 */
static void measure(const struct rz_draid *d, uint32_t slices, struct tally *tally)
{
	struct rz_failure failure = { .count = d->nr_spares };

	if (failure.count == 1) {
		record(tally, rz_rebuild_imbalance(d, slices, &failure), d->children);
		return;
	}

	for (uint32_t second = 1; second < d->children; second++) {
		failure.child[1] = second;
		record(tally, rz_rebuild_imbalance(d, slices, &failure), d->children - second);
	}
}

static void run_geometry(uint32_t children, uint32_t width, uint32_t spares, struct result *result)
{
	uint32_t parity = spares < width ? spares : 1;
	struct rz_permutation_choice choice;
	clock_t start = clock();
	struct rz_draid d;
	double seconds;

	if (rz_draid_init(&d, children, width - parity, parity, spares, 1))
		errx(1, "no layout of width %u on %u children", width, children);
	d.permutations = calloc(d.nr_permutations, children);
	if (!d.permutations || rz_permutation_search(&d, UINT32_MAX, &choice))
		errx(1, "out of memory");

	seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
	if (seconds > result->longest_search)
		result->longest_search = seconds;

	rz_draid_generate(&d, choice.seed);
	measure(&d, rz_draid_cycle_slices(&d), &result->cycle[spares - 1]);
	measure(&d, SHORT_SLICES - SHORT_SLICES % children, &result->start[spares - 1]);
	free(d.permutations);
}

static double average(const struct tally tally[2])
{
	return (tally[0].sum + tally[1].sum) / (tally[0].sets + tally[1].sets);
}

int main(void)
{
	int status = 0;

	puts("children  OpenZFS   goal  dm-raidz  1 failed  2 failed  worst  256 slices  search");
	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
		uint32_t children = cases[i].children;
		double goal = 1 + (cases[i].openzfs - 1) / 2;
		struct result r = { 0 };

		for (uint32_t spares = 1; spares <= 2; spares++)
			for (uint32_t width = 2;
			     width <= MAX_GROUP_WIDTH && width + spares <= children; width++)
				run_geometry(children, width, spares, &r);

		printf("%8u %8.3f %6.3f %9.3f %9.3f %9.3f %6.3f %11.3f %6.2fs\n", children,
		       cases[i].openzfs, goal, average(r.cycle), r.cycle[0].sum / r.cycle[0].sets,
		       r.cycle[1].sum / r.cycle[1].sets,
		       r.cycle[r.cycle[1].worst > r.cycle[0].worst].worst, average(r.start),
		       r.longest_search);
		if (average(r.cycle) > goal)
			status = 1;
	}

	return status;
}
