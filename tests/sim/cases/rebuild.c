// SPDX-License-Identifier: GPL-2.0-only
/* Replacing members, and catching up those that come back. */
#include "sim/cases/common.h"

static struct sim_disk *pull_and_replace(struct sim_machine *machine, struct sim_disk *disk)
{
	const struct rz_member_info member = sim_member(machine, disk);

	sim_unplug(machine, disk);
	return sim_replace(machine, &member);
}

SIM_CASE(a_replacement_may_be_a_little_smaller_but_not_too_small, 4)
{
	struct sim_machine *machine = sim_start_used(sim_one_in(2) ? sim_random_raidz() :
								     sim_random_draid());
	const struct rz_member_info member = sim_member(machine, machine->disks[0]);
	const u64 least = sim_vdev_info(machine, 0).min_disk_sectors;
	struct sim_disk *too_small = sim_hotplug(machine, least - 1);
	struct sim_disk *smaller = sim_hotplug(machine, least);

	expect(least < machine->layout.disk_sectors);
	expect(sim_try_replace(machine, &member, too_small) != 0);
	expect(strstr(machine->why.text, "small"));
	expect_equal(too_small->counts.requests[RZ_CMD_WRITE], 0);

	must(machine, sim_try_replace(machine, &member, smaller));
	sim_expect_recovery(machine);
	machine->disks[0]->absent = true;
	sim_reboot(machine);
	expect_equal(sim_member(machine, smaller).state, RZ_MEMBER_ONLINE);
	sim_expect_redundant(machine);
	sim_finish(machine);
}

SIM_CASE(the_scrub_after_a_rebuild_under_load_repairs_nothing, 200)
{
	struct sim_layout layout = sim_one_in(4) ? sim_random_draid() : sim_random_raidz();
	struct sim_workload workload;
	struct sim_machine *machine;
	struct sim_disk *disk;

	layout.volume_sectors = 256;
	machine = sim_start_used(layout);
	sim_set(machine, RZ_SETTING_AUTO_SPARE, 0);
	sim_workload_start(&workload, machine, 300, sim_skewed(4000));
	disk = pull_and_replace(machine, machine->disks[sim_below(machine->nr_disks)]);
	sim_await(machine, !(sim_member(machine, disk).flags &
			     (RZ_MEMBER_REBUILDING | RZ_MEMBER_UNVERIFIED)));
	sim_workload_stop(&workload);

	expect_equal(sim_pool_info(machine).scrub.repaired_sectors, 0);
	disk->suspect = false;
	sim_finish(machine);
}

SIM_CASE(a_rebuild_survives_power_cuts, 4)
{
	struct sim_machine *machine = sim_start_used(sim_random_raidz());
	struct sim_workload workload;

	sim_audit_cuts(machine, 40);
	sim_workload_start(&workload, machine, 60, 10000);
	pull_and_replace(machine, machine->disks[0]);
	sim_workload_join(&workload);
	sim_expect_recovery(machine);
	sim_finish(machine);
}

SIM_CASE(a_rebuild_goes_on_where_it_was_after_a_reboot_or_a_flap, 8)
{
	struct sim_machine *machine = sim_start_used(sim_raidz(5, 2));
	struct sim_disk *flapping;
	struct rz_job_info job;

	sim_slow_down(machine);
	flapping = pull_and_replace(machine, machine->disks[0]);
	if (sim_one_in(2))
		flapping = machine->disks[1];
	expect(sim_await_progress(machine, RZ_JOB_REBUILD, 40));
	sim_commit(machine);

	if (sim_one_in(2)) {
		sim_crash(machine);
		sim_boot(machine);
	} else {
		sim_fault_disk(machine->volumes, flapping);
		sim_disk_mend(flapping);
		sim_online(machine, flapping);
	}

	sim_await_progress(machine, RZ_JOB_REBUILD, 0);
	job = sim_pool_info(machine).jobs[RZ_JOB_REBUILD];
	expect(!job.pending || job.done_sectors >= job.total_sectors / 4);
	sim_expect_recovery(machine);
	sim_finish(machine);
}

SIM_CASE(replacing_a_member_that_works_keeps_full_redundancy, 4)
{
	struct sim_machine *machine = sim_start_used(sim_raidz(4, 1));
	const struct rz_member_info member = sim_member(machine, machine->disks[0]);
	struct sim_machine *copy;

	sim_slow_down(machine);
	sim_replace(machine, &member);
	expect(sim_await_progress(machine, RZ_JOB_REBUILD, 30));
	sim_overwrite(machine->volumes, 100);
	sim_flush(machine->volumes);

	copy = sim_machine_after_cut(machine);
	copy->disks[sim_between(1, 3)]->absent = true;
	sim_boot(copy);
	sim_finish(copy);

	sim_expect_recovery(machine);
	sim_finish(machine);
}

SIM_CASE(a_member_that_returns_gets_only_what_it_missed, 3)
{
	struct sim_machine *machine = sim_start_calm(sim_realistic(sim_raidz(4, 1), 6144));
	struct sim_disk *disk = machine->disks[sim_below(4)];

	sim_fill(machine->volumes);
	sim_offline(machine, disk);
	sim_write(machine->volumes, 0, 192, SIM_FUA);
	sim_commit(machine);

	sim_reset_counts(machine);
	sim_online(machine, disk);
	sim_await_idle(machine);
	/* It holds 2048 sectors of records, of which it missed 64. */
	expect_between(disk->counts.sectors[RZ_CMD_WRITE], 64, 256);
	sim_expect_recovery(machine);
	sim_finish(machine);
}

SIM_CASE(a_degraded_pool_takes_several_times_its_capacity, 3)
{
	struct sim_machine *machine = sim_start(sim_random_layout(0));

	sim_fill(machine->volumes);
	sim_stop(machine);
	sim_remove_members(machine);
	sim_boot(machine);
	sim_overwrite(machine->volumes, 3ULL * sim_size(machine->volumes));
	sim_finish(machine);
}
