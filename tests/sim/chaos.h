/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A fiber that does random things to a running pool.  It never makes more
 * disks fail than the pool is bound to survive, so no loss is ever excused.
 */
#ifndef SIM_CHAOS_H
#define SIM_CHAOS_H

#include "sim/machine.h"

#define SIM_CHAOS_FAULTS 0x01 /* and what is done about them */
#define SIM_CHAOS_RESHAPE 0x02 /* expand, rewrite, raise parity, add and remove */
#define SIM_CHAOS_VOLUMES 0x04
#define SIM_CHAOS_ALL 0x07

struct sim_chaos {
	struct sim_machine *machine;
	u32 kinds;
	struct sim_thread thread;
	u32 nr_left;
	bool has_silent_damage;
};

/* Set machine and kinds once, and keep the struct across power cuts. */
void sim_chaos_start(struct sim_chaos *chaos, u32 nr_steps);

#endif
