/* SPDX-License-Identifier: GPL-2.0-only */
/* What plan prints, for one layout and for a choice of them. */
#ifndef RZ_PLANNER_PLAN_REPORT_H
#define RZ_PLANNER_PLAN_REPORT_H

#include "capacity_plan.h"

/* What was asked, beyond the pool's shape. */
struct plan_request {
	uint32_t disks;
	uint64_t disk_bytes; /* before swap is taken off */
	double afr; /* 0 if not given */
	bool json;
};

void report_plan(const struct plan_request *request, const struct rz_pool_shape *shape);
void report_comparison(const struct plan_request *request, const struct rz_pool_shape *shapes,
		       size_t count);

#endif
