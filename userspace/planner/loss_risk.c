// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "loss_risk.h"

#define HOURS_PER_YEAR 8766.0

/*
 * The chance that at least @least of @disks fail. It is summed from the
 * tail's own terms: one less the others would round a tiny chance away.
 */
static double binomial_tail(uint32_t disks, uint32_t least, double chance)
{
	double ways = 1;
	double sum = 0;

	for (uint32_t failed = 0; failed <= disks; failed++) {
		if (failed >= least)
			sum += ways * pow(chance, failed) * pow(1 - chance, disks - failed);
		ways = ways * (disks - failed) / (failed + 1);
	}

	return fmin(sum, 1);
}

static double repair_hours(const struct rz_layout_spec *spec, uint64_t member_bytes)
{
	double one_disk = (double)member_bytes / (RZ_RISK_REBUILD_MB_PER_SECOND * 1e6) / 3600;

	/* A spare is there at once, and all survivors share nr_data reads and a write. */
	if (spec->nr_spares)
		return one_disk * (spec->nr_data + 1) / (spec->children - 1);
	return RZ_RISK_REPLACE_HOURS + one_disk;
}

struct rz_loss_risk rz_loss_risk(const struct rz_layout_spec *spec, uint32_t vdevs,
				 uint64_t member_bytes, double afr)
{
	struct rz_loss_risk risk = { .repair_hours = repair_hours(spec, member_bytes) };
	double rate = -log1p(-afr);
	double during_repair = -expm1(-rate * risk.repair_hours / HOURS_PER_YEAR);
	double fatal = binomial_tail(spec->children - 1, spec->parity, during_repair);
	double vdev_unattended = binomial_tail(spec->children, spec->parity + 1, afr);

	risk.unattended = -expm1(vdevs * log1p(-vdev_unattended));
	/* The estimate overshoots when a repair takes much of a year. */
	risk.repaired = fmin(-expm1(-rate * spec->children * vdevs * fatal), risk.unattended);
	return risk;
}
