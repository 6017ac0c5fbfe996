/* SPDX-License-Identifier: GPL-2.0-only */
/* Clients that do random I/O on all volumes of a machine at once, often to the same sectors. */
#ifndef SIM_WORKLOAD_H
#define SIM_WORKLOAD_H

#include "sim/client.h"

#define SIM_MAX_CLIENTS 6
#define SIM_NR_ACTIONS 9

struct sim_workload {
	struct sim_machine *machine;
	struct sim_thread clients[SIM_MAX_CLIENTS];
	u32 nr_clients;
	u32 weights[SIM_NR_ACTIONS];
	u32 total_weight;
	u32 nr_left; /* actions */
	u32 nr_done;
	u32 max_pause_us;
	bool resting; /* the clients begin no action */
};

/*
 * The clients do @nr_actions in all, and pause between them for up to
 * @max_pause_us.  Any error is a broken promise, but ENOSPC on a thin volume.
 */
void sim_workload_start(struct sim_workload *workload, struct sim_machine *machine, u32 nr_actions,
			u32 max_pause_us);
void sim_workload_join(struct sim_workload *workload);
/* Lets them finish only the actions that they have begun. */
void sim_workload_stop(struct sim_workload *workload);

void sim_run_workload(struct sim_machine *machine, u32 nr_actions);

/* A new machine whose volume was filled and then used for a while, all of it flushed. */
struct sim_machine *sim_start_used(struct sim_layout layout);

/* Writes of random sizes to random places, until @nr_sectors are written. */
void sim_overwrite(struct sim_volume *volume, u64 nr_sectors);

#endif
