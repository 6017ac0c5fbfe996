/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A fiber that does random things to a running pool.  It never makes more
 * disks fail for good than the pool is bound to survive, so no loss is excused.
 */
#ifndef SIM_CHAOS_H
#define SIM_CHAOS_H

#include "sim/workload.h"

#define SIM_CHAOS_FAULTS 0x01 /* and what is done about them */
#define SIM_CHAOS_RESHAPE 0x02 /* expand, rewrite, raise parity, add and remove */
#define SIM_CHAOS_VOLUMES 0x04
#define SIM_CHAOS_TROUBLE 0x08 /* faults that pass */
#define SIM_CHAOS_ALL 0x0f

struct sim_chaos {
	struct sim_machine *machine;
	struct sim_workload *workload;
	u32 kinds;
	struct sim_thread thread;
	u32 nr_left;
};

/* Beyond this, runs would only get slower. */
#define SIM_CHAOS_MAX_DISKS 40

/* Any call may be refused in some state of the pool, but only with a reason. */
bool sim_chaos_accepted(struct sim_machine *machine, int result, const char *counter);

/* Set machine, workload and kinds once, and keep the struct across power cuts. */
void sim_chaos_start(struct sim_chaos *chaos, u32 nr_steps);

#endif
