// SPDX-License-Identifier: GPL-2.0-only
/* Expansion: the reflow, its history, and what may go wrong meanwhile. */
#include "sim/cases/common.h"

static struct sim_layout small_raidz(void)
{
	const u32 parity = sim_between(1, 3);
	struct sim_layout layout = sim_raidz(parity + sim_between(2, 3), parity);

	layout.volume_sectors = 384;
	return layout;
}

static void expand_by(struct sim_machine *machine, u32 nr_disks)
{
	must(machine, sim_try_expand(machine, 0, nr_disks));
}

static bool is_expanding(struct sim_machine *machine)
{
	return sim_vdev_info(machine, 0).old_children;
}

SIM_CASE(power_cuts_at_every_write_of_the_start_and_the_end, 1)
{
	struct sim_machine *machine = sim_start_used(small_raidz());
	struct sim_workload workload;
	u64 first_point;

	machine->audits_read_only = true;
	sim_workload_start(&workload, machine, 60, 400000);
	sim_audit_cuts(machine, 1);
	expand_by(machine, sim_between(1, 3));

	/* The point first moves with the scratch area, and again once that is left behind. */
	sim_await(machine, sim_vdev_info(machine, 0).reflow_point || !is_expanding(machine));
	first_point = sim_vdev_info(machine, 0).reflow_point;
	sim_await(machine,
		  sim_vdev_info(machine, 0).reflow_point != first_point || !is_expanding(machine));

	sim_audit_cuts(machine, 8);
	sim_await_progress(machine, RZ_JOB_EXPAND, 85);
	sim_audit_cuts(machine, 1);
	sim_await(machine, !sim_pool_info(machine).jobs[RZ_JOB_EXPAND].pending);
	sim_write(machine->volumes, 0, 20, SIM_FUA);
	sim_audit_now(machine);

	sim_audit_cuts(machine, 0);
	sim_workload_stop(&workload);
	sim_expect_recovery(machine);
	sim_finish(machine);
}

SIM_CASE(power_cuts_at_random_under_load, 6)
{
	struct sim_machine *machine = sim_start_used(small_raidz());
	struct sim_workload workload;

	sim_workload_start(&workload, machine, 400, 4000);
	sim_audit_cuts(machine, 150);
	expand_by(machine, sim_between(1, 3));
	sim_await_idle(machine);
	sim_workload_stop(&workload);
	sim_expect_recovery(machine);
	sim_finish(machine);
}

static void watch_progress(struct sim_machine *machine)
{
	double before = 0;

	for (;;) {
		const struct rz_job_info job = sim_pool_info(machine).jobs[RZ_JOB_EXPAND];
		const double share = (double)job.done_sectors /
				     (double)max(job.total_sectors, 1ULL);

		if (!job.pending)
			return;
		expect(share >= before);
		before = share;
		msleep(5);
	}
}

SIM_CASE(each_expansion_adds_to_the_history_and_grows_the_volume, 3)
{
	struct sim_layout layout = sim_raidz(4, 1);
	struct rz_history_info old, added;
	struct sim_workload workload;
	struct sim_machine *machine;

	layout.disk_sectors = 2048;
	layout.volume_sectors = 0;
	machine = sim_start_used(layout);

	for (u32 round = 1, width = 5; round <= 2; round++, width = 8) {
		const u32 size = sim_size(machine->volumes);

		sim_workload_start(&workload, machine, 300, 20000);
		expand_by(machine, width - sim_vdev_info(machine, 0).nr_children);
		watch_progress(machine);
		sim_workload_stop(&workload);
		sim_await_idle(machine);
		expect_equal(sim_pool_info(machine).scrub.state, RZ_SCAN_DONE);
		sim_expect_recovery(machine);

		expect(rz_engine_history_info(machine->engine, 0, round - 1, &old));
		expect(rz_engine_history_info(machine->engine, 0, round, &added));
		expect_equal(added.width, width);
		expect(added.txg > old.txg && added.end_seconds >= added.start_seconds);
		expect_at_least(added.copied_sectors, size / 2);
		expect_at_least(sim_size(machine->volumes), size + 1);
		sim_fill(machine->volumes);
	}
	sim_expect_redundant(machine);
	sim_finish(machine);
}

static struct sim_machine *start_and_reach_mid_reflow(void)
{
	struct sim_machine *machine = sim_start_used(sim_random_raidz());

	sim_slow_down(machine);
	expand_by(machine, sim_between(1, 2));
	expect(sim_await_progress(machine, RZ_JOB_EXPAND, sim_below(50)));
	return machine;
}

static void replace_in_mid_reflow(bool new_member)
{
	struct sim_machine *machine = start_and_reach_mid_reflow();
	struct sim_disk *disk = machine->disks[new_member ? machine->nr_disks - 1 : 0];
	struct sim_workload workload;
	struct rz_member_info member;
	u64 point;

	sim_audit_cuts(machine, 300);
	sim_fault_disk(machine->volumes, disk);
	sim_await(machine, sim_pool_info(machine).jobs[RZ_JOB_EXPAND].stalled);
	msleep(5000);
	point = sim_vdev_info(machine, 0).reflow_point;
	sim_overwrite(machine->volumes, 200);
	msleep(5000);
	expect_equal(sim_vdev_info(machine, 0).reflow_point, point);

	sim_workload_start(&workload, machine, 100, 20000);
	member = sim_member(machine, disk);
	sim_set(machine, RZ_SETTING_MAINTENANCE_RATE, 0);
	sim_replace(machine, &member);
	sim_await(machine, !is_expanding(machine));
	sim_workload_stop(&workload);
	sim_expect_recovery(machine);
	sim_expect_redundant(machine);
	sim_finish(machine);
}

SIM_CASE(an_old_member_fails_in_mid_reflow_and_is_replaced, 4)
{
	replace_in_mid_reflow(false);
}

SIM_CASE(the_new_member_fails_in_mid_reflow_and_is_replaced, 4)
{
	replace_in_mid_reflow(true);
}

SIM_CASE(damaged_source_sectors_are_healed_afterwards, 6)
{
	struct sim_machine *machine = sim_start(sim_random_raidz());

	sim_fill(machine->volumes);
	sim_for_each_record(sector, machine->volumes) {
		struct rz_location *location = sim_locate(machine->volumes, sector);

		sim_ruin_row(location, 0, 1, NULL);
		free(location);
	}

	expand_by(machine, 1);
	sim_await(machine, !sim_pool_info(machine).jobs[RZ_JOB_EXPAND].pending);
	sim_expect_recovery(machine);
	sim_expect_redundant(machine);
	sim_finish(machine);
}

static bool holds_data(const struct sim_disk *disk, u64 sector)
{
	static const u8 zeros[RZ_SECTOR_BYTES];

	return memcmp(sim_disk_peek(disk, sector), zeros, sizeof(zeros)) != 0;
}

/* Too few to have it faulted. */
static void spoil_written_sectors(struct sim_disk *disk, u32 count)
{
	u32 nr_written = 0;

	sim_for_each_inner_sector(sector, disk)
		nr_written += holds_data(disk, sector);
	sim_for_each_inner_sector(sector, disk)
		if (holds_data(disk, sector) && sim_below(nr_written) < count)
			sim_disk_spoil(disk, sector);
	disk->suspect = true;
}

/* Its unreadable sectors, of records, nodes and the log, have by then moved to other members. */
SIM_CASE(a_member_with_bad_sectors_dies_in_mid_reflow, 20)
{
	struct sim_machine *machine = sim_start_used(sim_raidz(sim_between(2, 5), 1));
	struct sim_disk *disk = machine->disks[sim_below(machine->nr_disks)];

	sim_commit(machine);
	spoil_written_sectors(disk, 15);
	sim_slow_down(machine);
	expand_by(machine, sim_between(1, 2));
	sim_await_progress(machine, RZ_JOB_EXPAND, sim_below(100));

	sim_break_disk(disk);
	sim_verify(machine);
	sim_set(machine, RZ_SETTING_MAINTENANCE_RATE, 0);
	sim_heal(machine);
	sim_finish(machine);
}

SIM_CASE(a_member_with_bad_sectors_in_the_log_dies_after_a_reflow, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct sim_disk *disk = machine->disks[sim_below(4)];

	for (u32 sector = 0; sector < 80; sector += 2)
		sim_write(machine->volumes, sector, 1, 0);
	sim_flush(machine->volumes);
	sim_commit(machine);
	spoil_written_sectors(disk, 15);
	expand_by(machine, 1);
	expect(sim_await_progress(machine, RZ_JOB_EXPAND, 90));
	expect_equal(sim_pool_info(machine).logged_sectors, 40);

	sim_break_disk(disk);
	sim_verify(machine);
	sim_finish(machine);
}

SIM_CASE(a_full_pool_is_expanded_and_overwritten_three_times, 3)
{
	struct sim_layout layout = small_raidz();
	struct sim_machine *machine;

	layout.disk_sectors = 2304;
	layout.volume_sectors = 0;
	machine = sim_start_used(layout);
	expand_by(machine, sim_between(1, 3));
	sim_expect_recovery(machine);

	sim_overwrite(machine->volumes, 3ULL * sim_size(machine->volumes));
	sim_fill(machine->volumes);
	sim_finish(machine);
}

static int expand_with(struct sim_machine *machine, struct sim_disk *disk, u32 times)
{
	struct rz_disk *disks[] = { &disk->disk, &disk->disk };

	return rz_engine_expand(machine->engine, 0, disks, times, false, &machine->why);
}

SIM_CASE(bad_requests_are_refused_with_nothing_written, 1)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct sim_disk *small = sim_hotplug(machine,
					     sim_vdev_info(machine, 0).min_disk_sectors - 1);
	struct sim_disk *good = sim_hotplug(machine, machine->layout.disk_sectors);
	struct rz_disk *many[RZ_MAX_CHILDREN];

	for (u32 i = 0; i < RZ_MAX_CHILDREN - 3; i++)
		many[i] = &sim_add_disk(machine, machine->layout.disk_sectors)->disk;
	sim_fill(machine->volumes);
	sim_reload(machine);

	expect_refusal(machine, expand_with(machine, small, 1));
	expect_refusal(machine, expand_with(machine, machine->disks[0], 1));
	expect_refusal(machine, expand_with(machine, good, 2));
	expect_refusal(machine,
		       rz_engine_expand(machine->engine, 1, many, 1, false, &machine->why));
	expect_refusal(machine, rz_engine_expand(machine->engine, 0, many, RZ_MAX_CHILDREN - 3,
						 false, &machine->why));

	sim_offline(machine, machine->disks[0]);
	expect_refusal(machine, expand_with(machine, good, 1));
	sim_online(machine, machine->disks[0]);
	sim_expect_recovery(machine);

	sim_slow_down(machine);
	must(machine, expand_with(machine, good, 1));
	expect(expand_with(machine, to_sim_disk(many[0]), 1) != 0);
	expect_equal(to_sim_disk(many[0])->counts.requests[RZ_CMD_WRITE], 0);
	sim_finish(machine);

	machine = sim_start_calm(sim_draid(6, 1, 3, 1));
	good = sim_hotplug(machine, machine->layout.disk_sectors);
	expect_refusal(machine, expand_with(machine, good, 1));
	sim_finish(machine);
}
