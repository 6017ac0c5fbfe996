// SPDX-License-Identifier: GPL-2.0-only
/*
 * The simulator must catch an engine that leaves out a flush.  Disks that
 * ignore one kind of flush come to the same, and need no hook in the engine.
 */
#include "sim/cases/common.h"

#define SIM_CASE_THAT_LOSES_DATA(name) SIM_CASE_ENDING_WITH(name, 10, SIM_EXIT_BROKEN_PROMISE)

static void run_on_disks_that(enum sim_lie lie)
{
	struct sim_layout layout = sim_raidz(3, 1);
	struct sim_machine *machine;
	struct sim_disk *disk;

	/* With little room to spare, freed slots are soon reused. */
	layout.disk_sectors = 2048;
	layout.volume_sectors = 0;
	machine = sim_start_used(layout);
	sim_for_each_disk(disk, machine)
		disk->faults.lie = lie;

	sim_audit_cuts(machine, 8);
	for (u32 round = 0; round < 4; round++) {
		sim_run_workload(machine, 10);
		sim_commit(machine);
		sim_audit_now(machine);
	}
	sim_finish(machine);
}

SIM_CASE(honest_disks_lose_nothing, 1)
{
	run_on_disks_that(SIM_HONEST);
}

SIM_CASE_THAT_LOSES_DATA(it_notices_no_flush_at_all)
{
	run_on_disks_that(SIM_IGNORES_EVERY_FLUSH);
}

SIM_CASE_THAT_LOSES_DATA(it_notices_no_flush_before_a_root)
{
	run_on_disks_that(SIM_IGNORES_FLUSH_BEFORE_ROOT);
}

SIM_CASE_THAT_LOSES_DATA(it_notices_no_flush_of_a_root)
{
	run_on_disks_that(SIM_IGNORES_FLUSH_OF_ROOT);
}

SIM_CASE_THAT_LOSES_DATA(it_notices_no_flush_of_the_log)
{
	run_on_disks_that(SIM_IGNORES_FLUSH_OF_LOG);
}
