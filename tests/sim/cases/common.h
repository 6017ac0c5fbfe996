/* SPDX-License-Identifier: GPL-2.0-only */
/* All that a case may use. */
#ifndef SIM_CASES_COMMON_H
#define SIM_CASES_COMMON_H

#include <stdlib.h>

#include "sim/admin.h"
#include "sim/audit.h"
#include "sim/case.h"
#include "sim/harm.h"
#include "sim/oracle.h"
#include "sim/redundancy.h"
#include "sim/trouble.h"
#include "sim/workload.h"

#define sim_for_each_record(sector, volume) \
	for (u32 sector = 0; sector < sim_size(volume); sector += sim_record_sectors(volume))

/* Keeps a workload going in the background, lightly enough for jobs to get on. */
static inline void sim_start_load(struct sim_workload *workload, struct sim_machine *machine)
{
	sim_workload_start(workload, machine, 3000, 200000);
}

#endif
