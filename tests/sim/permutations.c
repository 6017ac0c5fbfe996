// SPDX-License-Identifier: GPL-2.0-only
/*
 * Every assembly of a dRAID pool generates its permutations, and that would be
 * most of the cost of a power cut.  The linker sends those calls here, where
 * the result is kept.
 */
#include <stdlib.h>
#include <string.h>

#include "layout/draid.h"
#include "sim/fibers.h"
#include "sim/report.h"

#define NR_KEPT 8

u64 __real_rz_draid_generate(struct rz_draid *draid, u64 seed);
u64 __wrap_rz_draid_generate(struct rz_draid *draid, u64 seed);

static struct result {
	struct rz_draid draid;
	u64 seed;
	u64 checksum;
} results[NR_KEPT];

static void generate(void *argument)
{
	struct result *result = argument;

	result->checksum = __real_rz_draid_generate(&result->draid, result->seed);
}

static const struct result *find_result(const struct rz_draid *draid, u64 seed, size_t bytes)
{
	static u32 nr_generated;
	struct result *result;

	for (result = results; result < results + NR_KEPT; result++)
		if (result->seed == seed && result->draid.children == draid->children &&
		    result->draid.nr_data == draid->nr_data &&
		    result->draid.parity == draid->parity &&
		    result->draid.nr_spares == draid->nr_spares)
			return result;

	result = &results[nr_generated++ % NR_KEPT];
	free(result->draid.permutations);
	*result = (struct result){ *draid, seed };
	result->draid.permutations = sim_alloc(bytes);

	/* In a world of its own, so that a run does not depend on what earlier ones left here. */
	sim_run_world(0, generate, result);
	return result;
}

u64 __wrap_rz_draid_generate(struct rz_draid *draid, u64 seed)
{
	const size_t bytes = (size_t)draid->nr_permutations * draid->children;
	const struct result *result = find_result(draid, seed, bytes);

	memcpy(draid->permutations, result->draid.permutations, bytes);
	return result->checksum;
}
