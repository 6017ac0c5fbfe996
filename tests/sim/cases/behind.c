// SPDX-License-Identifier: GPL-2.0-only
/* Members that are being brought up to date while the pool is in use. */
#include "sim/cases/common.h"

/* Records and logged sectors land on all disks but one, and then the power is cut. */
static void crash_after_writes_that_miss(struct sim_machine *machine, struct sim_disk *disk)
{
	struct sim_disk *before;

	sim_commit(machine);
	before = sim_disk_after_cut(disk, SIM_LOSE_NONE);
	/* Too little to set off a commit, whose root would count on the disk. */
	sim_write(machine->volumes, 5, 13, SIM_FUA);
	sim_crash(machine);
	sim_apply_changes(disk, disk, before);
	sim_disk_free(before);

	sim_boot(machine);
	sim_set(machine, RZ_SETTING_MAINTENANCE_RATE, 0);
}

SIM_CASE(a_replay_writes_to_a_member_that_is_catching_up, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct sim_disk *disk = machine->disks[sim_below(4)];

	sim_offline(machine, disk);
	sim_fill(machine->volumes);
	sim_slow_down(machine);
	sim_online(machine, disk);
	expect(sim_await_progress(machine, RZ_JOB_CATCH_UP, 40));

	crash_after_writes_that_miss(machine, disk);
	sim_await_idle(machine);
	sim_expect_healthy(machine);
	sim_expect_redundant(machine);
	sim_finish(machine);
}

SIM_CASE(a_replay_writes_to_a_replacement, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	const struct rz_member_info member = sim_member(machine, machine->disks[sim_below(4)]);
	struct sim_disk *disk;

	sim_fill(machine->volumes);
	sim_slow_down(machine);
	disk = sim_replace(machine, &member);
	expect(sim_await_progress(machine, RZ_JOB_REBUILD, 60));

	crash_after_writes_that_miss(machine, disk);
	sim_await_idle(machine);
	expect_equal(sim_pool_info(machine).scrub.repaired_sectors, 0);
	sim_expect_healthy(machine);
	sim_finish(machine);
}

static void log_sectors(struct sim_volume *volume, u32 count)
{
	while (count--) {
		sim_write(volume, sim_below(sim_size(volume)), 1, SIM_FUA);
		msleep(40);
	}
}

SIM_CASE(a_catch_up_ends_although_the_log_grows_faster_than_it_reads, 1)
{
	struct sim_layout layout = sim_raidz(4, 1);
	struct sim_machine *machine;
	struct sim_disk *disk;

	/* With many records, a fold leaves much of the log in use. */
	layout.record_shift = RZ_MIN_RECORD_SHIFT;
	layout.log_sectors = 2048;
	machine = sim_start_calm(layout);
	disk = machine->disks[0];

	sim_offline(machine, disk);
	log_sectors(machine->volumes, 200);
	sim_set(machine, RZ_SETTING_MAINTENANCE_RATE, 32);
	sim_online(machine, disk);

	/* At that rate, the log and the volume are read in about a minute. */
	for (u32 second = 0; second < 150 && sim_member(machine, disk).missed_txg; second++)
		log_sectors(machine->volumes, 20);
	expect_equal(sim_member(machine, disk).missed_txg, 0);

	sim_set(machine, RZ_SETTING_MAINTENANCE_RATE, 0);
	sim_expect_recovery(machine);
	sim_finish(machine);
}

SIM_CASE(a_copy_of_a_member_from_before_an_expansion_is_filled_in_whole, 2)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct sim_disk *disk = machine->disks[sim_below(4)];
	struct sim_disk *snapshot;

	sim_fill(machine->volumes);
	snapshot = sim_disk_after_cut(disk, SIM_LOSE_NONE);
	must(machine, sim_try_expand(machine, 0, 1));
	sim_await_idle(machine);
	sim_stop(machine);
	sim_apply_changes(disk, disk, snapshot);
	sim_disk_free(snapshot);

	sim_boot(machine);
	sim_expect_recovery(machine);
	sim_finish(machine);
}

static void commit_until_done(void *context)
{
	struct sim_machine *machine = context;

	while (machine->context)
		sim_commit(machine);
}

static void expect_a_scrub_after_a_cut(struct sim_machine *copy, u32 index)
{
	u32 flags;

	sim_open(copy);
	flags = sim_member(copy, copy->disks[index]).flags;
	if (flags == RZ_MEMBER_UNVERIFIED)
		expect_equal(sim_pool_info(copy).scrub.state, RZ_SCAN_RUNNING);
	sim_close(copy);
	sim_machine_free(copy);
}

SIM_CASE(no_root_has_a_rebuild_over_and_no_scrub_to_follow, 6)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	const struct rz_member_info member = sim_member(machine, machine->disks[0]);
	struct sim_machine *copies[16];
	struct sim_thread committer;
	struct sim_disk *disk;

	sim_fill(machine->volumes);
	disk = sim_replace(machine, &member);
	machine->context = disk;
	sim_thread_start(&committer, commit_until_done, machine, "committer");
	while (sim_member(machine, disk).flags & RZ_MEMBER_REBUILDING)
		shim_sleep_ns(200 * NSEC_PER_USEC);

	for (u32 i = 0; i < ARRAY_SIZE(copies); i++) {
		copies[i] = sim_machine_after_cut(machine);
		msleep(1);
	}
	machine->context = NULL;
	sim_thread_join(&committer);

	for (u32 i = 0; i < ARRAY_SIZE(copies); i++)
		expect_a_scrub_after_a_cut(copies[i], machine->nr_disks - 1);
	sim_expect_recovery(machine);
	sim_finish(machine);
}
