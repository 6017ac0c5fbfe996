// SPDX-License-Identifier: GPL-2.0-only
/* Storing old records again: for space, for more parity, or to leave a mirror behind. */
#include "sim/cases/common.h"

static int try_rewrite(struct sim_machine *machine, u32 parity)
{
	return rz_engine_rewrite(machine->engine, 0, parity, false, &machine->why);
}

static void expand_fully(struct sim_machine *machine, u32 nr_disks)
{
	must(machine, sim_try_expand(machine, 0, nr_disks));
	sim_expect_recovery(machine);
}

static void rewrite_under_load(struct sim_machine *machine, u32 parity)
{
	struct rz_history_info history;
	struct sim_workload workload;
	u32 nr_history;

	sim_workload_start(&workload, machine, 200, 4000);
	must(machine, try_rewrite(machine, parity));
	sim_workload_join(&workload);
	sim_expect_recovery(machine);

	nr_history = sim_vdev_info(machine, 0).nr_history;
	for (u32 i = 0; i + 1 < nr_history; i++) {
		expect(rz_engine_history_info(machine->engine, 0, i, &history));
		expect_equal(history.data_sectors, 0);
	}
}

SIM_CASE(afterwards_the_pool_is_as_large_as_a_fresh_one, 1)
{
	struct sim_layout layout = sim_realistic(sim_raidz(3, 1), 0);
	struct sim_machine *machine;
	struct sim_volume *volume;
	struct rz_pool_spec spec;
	struct rz_plan fresh;

	layout.disk_sectors = 8192;
	machine = sim_start_calm(layout);
	volume = machine->volumes;
	sim_fill(volume);
	expand_fully(machine, 2);
	expect_at_least(sim_pool_info(machine).rewrite_gain_sectors, 1);

	rewrite_under_load(machine, 0);
	expect_equal(sim_pool_info(machine).rewrite_gain_sectors, 0);
	if (sim_pool_info(machine).available_sectors)
		must(machine, sim_try_resize_volume(volume, 0));

	layout.vdevs[0].nr_children = 5;
	spec = sim_pool_spec(&layout);
	must(machine, rz_plan(&spec, &fresh, &machine->why));
	expect_at_least(sim_size(volume), fresh.usable_sectors * 97 / 100);
	sim_fill(volume);
	sim_finish(machine);
}

SIM_CASE(parity_rises_from_one_to_three_through_power_cuts, 3)
{
	struct sim_machine *machine = sim_start_used(sim_raidz(6, 1));

	sim_audit_cuts(machine, 200);
	for (u32 parity = 2; parity <= 3; parity++) {
		rewrite_under_load(machine, parity);
		expect_equal(sim_vdev_info(machine, 0).tolerance, parity);
		sim_expect_redundant(machine);
	}
	sim_finish(machine);
}

SIM_CASE(the_old_parity_counts_until_a_raise_ends_and_it_resumes, 3)
{
	struct sim_machine *machine = sim_start_used(sim_raidz(5, 1));

	sim_slow_down(machine);
	must(machine, try_rewrite(machine, 2));
	expect(sim_await_progress(machine, RZ_JOB_REWRITE, 20));
	sim_crash(machine);

	sim_boot(machine);
	expect_equal(sim_vdev_info(machine, 0).parity, 2);
	expect_equal(sim_vdev_info(machine, 0).tolerance, 1);
	sim_expect_recovery(machine);
	expect_equal(sim_vdev_info(machine, 0).tolerance, 2);
	sim_expect_redundant(machine);
	sim_finish(machine);
}

SIM_CASE(a_raise_without_the_space_or_the_members_is_refused, 1)
{
	struct sim_layout layout = sim_raidz(3, 1);
	struct sim_machine *machine;

	layout.volume_sectors = 0;
	machine = sim_start_calm(layout);
	expect_refusal(machine, try_rewrite(machine, 2));
	expect(strpbrk(machine->why.text, "0123456789"));
	expect_refusal(machine, try_rewrite(machine, 3));
	expect_refusal(machine, try_rewrite(machine, 4));
	sim_finish(machine);
}

SIM_CASE(a_mirror_becomes_raidz1, 3)
{
	struct sim_machine *machine = sim_start_used(sim_mirror(2));
	struct rz_location *location;

	sim_audit_cuts(machine, 200);
	expand_fully(machine, 2);
	rewrite_under_load(machine, 0);

	sim_write(machine->volumes, 0, 8, 0);
	location = sim_locate(machine->volumes, 0);
	expect_equal(location->width, 4);
	expect_equal(location->parity, 1);
	free(location);
	sim_expect_redundant(machine);
	sim_finish(machine);
}
