/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The yearly chance of losing a pool. Disks fail independently, at a constant
 * rate. A vdev, and with it the pool, is lost when one disk more than its parity
 * is down at once. For dRAID that is any disks of the vdev, since nearly every
 * set of them shares some group.
 */
#ifndef RZ_PLANNER_LOSS_RISK_H
#define RZ_PLANNER_LOSS_RISK_H

#include <stdint.h>

#include "lib/layout_spec.h"

#define RZ_RISK_REPLACE_HOURS 24
#define RZ_RISK_REBUILD_MB_PER_SECOND 100

struct rz_loss_risk {
	double repair_hours; /* from a failure until redundancy is back */
	double repaired; /* the chance, if every failed disk is repaired in that time */
	double unattended; /* the chance, if none is all year */
};

/* @afr is the chance that one disk fails within a year, above 0 and below 1. */
struct rz_loss_risk rz_loss_risk(const struct rz_layout_spec *spec, uint32_t vdevs,
				 uint64_t member_bytes, double afr);

#endif
