// SPDX-License-Identifier: GPL-2.0-only
/* Promise 1: power cuts under a random workload, on pools of every shape. */
#include "sim/cases/common.h"

SIM_CASE(an_empty_pool_reads_as_zeros, 10)
{
	sim_finish(sim_start(sim_random_layout(1024)));
}

SIM_CASE(a_clean_stop_keeps_every_write, 20)
{
	struct sim_machine *machine = sim_start(sim_random_layout(1024));

	for (u32 round = 0; round < 3; round++) {
		sim_run_workload(machine, sim_skewed(1000));
		sim_reboot(machine);
		sim_verify(machine);
	}
	sim_finish(machine);
}

SIM_CASE(at_every_write_and_flush, 4)
{
	struct sim_machine *machine = sim_start(sim_random_layout(256));

	sim_run_workload(machine, sim_skewed(500));
	sim_audit_cuts(machine, 1);
	sim_run_workload(machine, 16);
	sim_commit(machine);
	sim_audit_now(machine);
	sim_finish(machine);
}

static struct sim_machine *cut_under_load(struct sim_machine *machine)
{
	struct sim_workload workload;

	sim_workload_start(&workload, machine, U32_MAX, 0);
	sim_await(machine, workload.nr_done > 40);
	sim_cut_power(machine);
	sim_workload_join(&workload);
	sim_close(machine);
	return machine;
}

SIM_CASE(at_every_write_and_flush_of_a_replay, 4)
{
	struct sim_machine *machine = cut_under_load(sim_start(sim_random_layout(256)));

	if (sim_one_in(3))
		sim_remove_members(machine);
	sim_audit_cuts(machine, 1);
	sim_boot(machine);
	sim_finish(machine);
}

static void break_now(struct sim_machine *machine, struct sim_disk *disk,
		      const struct rz_command *request)
{
	machine->at_cut_point = NULL;
	sim_break_disk(machine->context);
}

/* The replay may have needed that member to complete an entry that was never flushed. */
SIM_CASE(a_member_dies_between_the_replay_and_its_repair, 40)
{
	struct sim_machine *machine =
		cut_under_load(sim_start_used(sim_raidz(sim_between(3, 5), 1)));

	machine->context = machine->disks[sim_below(machine->nr_disks)];
	machine->at_cut_point = break_now;
	sim_boot(machine);
	sim_verify(machine);
	sim_heal(machine);
	sim_finish(machine);
}

static struct sim_disk *holder_of(struct sim_machine *machine, u32 volume_sector,
				  struct sim_disk *const *before)
{
	for (u32 i = 0; i < machine->nr_disks; i++) {
		struct sim_disk *disk = machine->disks[i];

		sim_for_each_inner_sector(sector, disk)
			if (sim_sector_differs(disk, before[i], sector) &&
			    sim_is_data_of(machine->volumes, volume_sector,
					   sim_disk_peek(disk, sector)))
				return disk;
	}
	sim_fail("the sector was not written");
}

/* The header holds no data, but without it the entry's parity cannot be completed. */
SIM_CASE(the_header_of_an_entry_without_parity_is_lost_after_the_replay, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(6, 2));
	struct sim_disk *before[6], *data, *header = NULL;

	sim_fill(machine->volumes);
	for (u32 i = 0; i < 6; i++)
		before[i] = sim_disk_after_cut(machine->disks[i], SIM_LOSE_NONE);
	sim_write(machine->volumes, 5, 1, 0);
	msleep(1500);
	rz_engine_kill(machine->engine);
	sim_close(machine);

	data = holder_of(machine, 5, before);
	for (u32 i = 0; i < 6; i++) {
		if (machine->disks[(i + 1) % 6] == data)
			header = machine->disks[i];
		else if (machine->disks[i] != data)
			sim_apply_changes(machine->disks[i], machine->disks[i], before[i]);
		sim_disk_free(before[i]);
	}

	machine->context = header;
	machine->at_cut_point = break_now;
	sim_boot(machine);
	sim_break_disk(data);
	sim_verify(machine);
	sim_finish(machine);
}

SIM_CASE(members_fail_at_any_time_in_an_assembly, 40)
{
	struct sim_machine *machine = cut_under_load(
		sim_start_used(sim_one_in(3) ? sim_random_draid() : sim_random_raidz()));

	sim_boot_while_members_fail(machine);
	sim_verify(machine);
	sim_heal(machine);
	sim_finish(machine);
}

/* A member that fails in a rewind is no reason to give the log up. */
SIM_CASE(members_fail_at_any_time_in_a_rewind, 40)
{
	struct sim_machine *machine = cut_under_load(sim_start_used(sim_random_raidz()));

	machine->rewind = true;
	sim_boot_while_members_fail(machine);
	sim_verify(machine);
	sim_finish(machine);
}

SIM_CASE(at_random_in_long_runs, 10)
{
	struct sim_machine *machine = sim_start(sim_random_layout(sim_one_in(3) ? 0 : 2048));
	struct sim_workload workload;

	sim_audit_cuts(machine, 1000);
	for (u32 round = 0; round < 5; round++) {
		const u32 nr_actions = sim_skewed(2000);

		sim_workload_start(&workload, machine, U32_MAX,
				   sim_one_in(2) ? 0 : sim_skewed(200000));
		sim_await(machine, workload.nr_done > nr_actions);
		sim_cut_power(machine);
		sim_workload_join(&workload);
		sim_close(machine);

		sim_boot(machine);
		if (sim_one_in(2))
			sim_verify(machine);
	}
	sim_finish(machine);
}
