// SPDX-License-Identifier: GPL-2.0-only
/* Discards of free space.  The simulator's disks turn what is discarded into noise. */
#include "sim/cases/common.h"

static int try_trim(struct sim_machine *machine)
{
	return rz_engine_trim(machine->engine, false, &machine->why);
}

static u64 discarded_sectors(const struct sim_machine *machine)
{
	return sim_counts(machine).sectors[RZ_CMD_DISCARD];
}

SIM_CASE(a_trim_discards_the_free_space_and_nothing_else, 8)
{
	struct sim_machine *machine = sim_start_used(sim_random_layout(1024));
	struct rz_vdev_info vdev;
	u64 free_sectors = 0;

	sim_await_idle(machine);
	sim_commit(machine);
	for (u32 i = 0; rz_engine_vdev_info(machine->engine, i, &vdev); i++)
		free_sectors += vdev.size_sectors - vdev.used_sectors;

	must(machine, try_trim(machine));
	sim_await_idle(machine);
	expect_at_least(discarded_sectors(machine), free_sectors / 3);
	sim_verify(machine);
	expect_equal(sim_scrub(machine), 0);
	sim_finish(machine);
}

SIM_CASE(trims_do_not_overtake_writes_or_harm_what_a_crash_needs, 10)
{
	struct sim_machine *machine = sim_start_used(sim_random_layout(512));
	struct sim_workload workload;

	sim_audit_cuts(machine, 150);
	sim_workload_start(&workload, machine, 300, 2000);
	while (workload.nr_left) {
		must(machine, try_trim(machine));
		sim_await_job(machine, RZ_JOB_TRIM);
	}
	sim_workload_join(&workload);
	sim_audit_cuts(machine, 0);

	expect_at_least(discarded_sectors(machine), 1);
	expect_equal(sim_scrub(machine), 0);
	sim_finish(machine);
}

struct watched {
	struct rz_located_sector sector;
	u64 discarded_txg; /* the durable one when it was first discarded */
};

static void watch(struct sim_machine *machine, struct sim_disk *disk,
		  const struct rz_command *command)
{
	struct watched *watched = machine->context;

	if (command->op == RZ_CMD_DISCARD && &disk->disk == watched->sector.disk &&
	    watched->sector.disk_sector - command->sector < command->discard_sectors)
		watched->discarded_txg = watched->discarded_txg ?: sim_pool_info(machine).txg;
}

static void free_a_record_and_watch(bool automatic)
{
	struct sim_machine *machine = sim_start_calm(sim_realistic(sim_raidz(4, 1), 4096));
	struct sim_volume *volume = machine->volumes;
	struct watched watched = { 0 };
	struct rz_location *location;
	u64 last_txg;

	sim_fill(volume);
	location = sim_locate(volume, 2048);
	watched.sector = location->sectors[0];
	free(location);
	machine->context = &watched;
	machine->at_cut_point = watch;
	sim_set(machine, RZ_SETTING_AUTOTRIM, automatic);

	/* This is the last root that points at the record. */
	last_txg = sim_pool_info(machine).txg;
	sim_discard(volume, 1024, 2048);
	sim_commit(machine);
	if (!automatic) {
		sim_pass_seconds(400);
		expect_equal(discarded_sectors(machine), 0);
		must(machine, try_trim(machine));
	}
	sim_await(machine, watched.discarded_txg);
	expect_at_least(watched.discarded_txg, last_txg + RZ_ROOT_SLOTS);

	/* The commits that it has caused call for no further trim. */
	sim_pass_seconds(900);
	sim_reset_counts(machine);
	sim_pass_seconds(300);
	expect_equal(discarded_sectors(machine), 0);
	expect_equal(sim_counts(machine).requests[RZ_CMD_WRITE], 0);

	machine->at_cut_point = NULL;
	sim_finish(machine);
}

SIM_CASE(a_trim_waits_until_no_root_points_at_a_block, 1)
{
	free_a_record_and_watch(false);
}

SIM_CASE(autotrim_discards_what_is_freed_once_no_root_points_at_it, 1)
{
	free_a_record_and_watch(true);
}

SIM_CASE(only_members_that_take_discards_get_them_and_a_failure_is_harmless, 1)
{
	struct sim_machine *machine = sim_start_used(sim_raidz(4, 1));
	struct sim_disk *disk;

	sim_stop(machine);
	sim_for_each_disk(disk, machine)
		disk->disk.takes_discards = false;
	sim_boot(machine);
	expect_equal(try_trim(machine), -EOPNOTSUPP);

	sim_stop(machine);
	machine->disks[0]->disk.takes_discards = true;
	machine->disks[0]->faults.fails[RZ_CMD_DISCARD] = true;
	sim_boot(machine);
	must(machine, try_trim(machine));
	sim_await_idle(machine);
	expect_at_least(machine->disks[0]->counts.requests[RZ_CMD_DISCARD], 1);
	expect_equal(sim_member(machine, machine->disks[0]).write_errors, 0);
	sim_expect_healthy(machine);
	sim_finish(machine);
}
