// SPDX-License-Identifier: GPL-2.0-only
/* Promise 10: status claims only what holds.  And redundancy counts by block. */
#include "sim/cases/common.h"
#include "sim/oracle.h"

static int try_offline(struct sim_machine *machine, const struct sim_disk *disk, bool force)
{
	const struct rz_member_info member = sim_member(machine, disk);

	return rz_engine_offline(machine->engine, member.uuid, force, true, &machine->why);
}

static struct sim_disk *swap_disk(struct sim_machine *machine, struct sim_disk *disk)
{
	const struct rz_member_info member = sim_member(machine, disk);

	sim_offline(machine, disk);
	sim_unplug(machine, disk);
	return sim_replace(machine, &member);
}

SIM_CASE(the_second_of_two_replacements_waits_for_the_scrub, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(6, 2));
	struct sim_volume *volume = machine->volumes;
	struct sim_disk *fresh;

	sim_fill(volume);
	sim_for_each_record(sector, volume) {
		struct rz_location *location = sim_locate(volume, sector);

		for (u32 i = 0; i < location->nr_sectors; i++)
			if (location->sectors[i].disk == &machine->disks[5]->disk)
				sim_disk_scramble(machine->disks[5],
						  location->sectors[i].disk_sector, 1);
		free(location);
	}

	sim_slow_down(machine);
	fresh = swap_disk(machine, machine->disks[0]);
	expect_equal(sim_member(machine, fresh).content, RZ_CONTENT_BLANK);
	sim_await(machine, !sim_pool_info(machine).jobs[RZ_JOB_REBUILD].pending);

	expect_equal(sim_member(machine, fresh).content, RZ_CONTENT_UNVERIFIED);
	expect_equal(sim_pool_info(machine).state, RZ_POOL_DEGRADED);
	expect_equal(sim_vdev_info(machine, 0).tolerance_left, 1);
	expect_equal(try_offline(machine, machine->disks[1], false), -EBUSY);
	expect_equal(try_offline(machine, machine->disks[1], true), 0);

	sim_await(machine, sim_pool_info(machine).state == RZ_POOL_ONLINE);
	expect_equal(sim_vdev_info(machine, 0).tolerance_left, 2);
	swap_disk(machine, machine->disks[1]);
	sim_expect_recovery(machine);
	sim_finish(machine);
}

SIM_CASE(a_scrub_that_cannot_read_a_block_verifies_no_member, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct sim_hidden hidden = { 0 };
	struct sim_disk *fresh;

	sim_fill(machine->volumes);
	sim_hide(&hidden, machine->disks[1],
		 sim_find_cell(machine->volumes, 0, machine->disks[1], machine->disks[0])
			 .disk_sector);
	fresh = swap_disk(machine, machine->disks[0]);
	sim_await_idle(machine);
	expect_equal(sim_member(machine, fresh).content, RZ_CONTENT_UNVERIFIED);
	expect_equal(sim_vdev_info(machine, 0).tolerance_left, 0);

	sim_reveal(&hidden);
	sim_scrub(machine);
	sim_expect_healthy(machine);
	sim_expect_redundant(machine);
	sim_finish(machine);
}

/* A raidz2 with one member that is being rebuilt, very slowly, and one that missed a write. */
static struct sim_machine *start_with_two_short(void)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(6, 2));

	sim_fill(machine->volumes);
	sim_set(machine, RZ_SETTING_MAINTENANCE_RATE, 2);
	swap_disk(machine, machine->disks[0]);
	sim_pass_seconds(5);
	sim_unplug(machine, machine->disks[1]);
	sim_write(machine->volumes, 0, 1, SIM_FUA);
	sim_online(machine, machine->disks[1]);
	return machine;
}

static void replace_the_third(struct sim_machine *machine, const struct rz_member_info *third)
{
	sim_set(machine, RZ_SETTING_MAINTENANCE_RATE, 0);
	sim_replace(machine, third);
	sim_expect_recovery(machine);
	sim_finish(machine);
}

SIM_CASE(a_catch_up_goes_before_a_rebuild, 3)
{
	struct sim_machine *machine = start_with_two_short();
	const struct rz_member_info third = sim_member(machine, machine->disks[2]);

	sim_pass_seconds(200);
	expect_equal(sim_member(machine, machine->disks[1]).content, RZ_CONTENT_WHOLE);
	expect(sim_pool_info(machine).jobs[RZ_JOB_REBUILD].pending);

	sim_unplug(machine, machine->disks[2]);
	expect_equal(sim_pool_info(machine).state, RZ_POOL_DEGRADED);
	sim_verify(machine);
	replace_the_third(machine, &third);
}

SIM_CASE(the_pool_runs_on_a_member_that_is_still_behind, 6)
{
	struct sim_machine *machine = start_with_two_short();
	const struct rz_member_info third = sim_member(machine, machine->disks[2]);

	sim_break_disk(machine->disks[2]);
	expect_equal(sim_member(machine, machine->disks[1]).content, RZ_CONTENT_BEHIND);
	sim_write(machine->volumes, 64, 64, SIM_FUA);
	expect_equal(sim_pool_info(machine).state, RZ_POOL_DEGRADED);
	expect_equal(sim_vdev_info(machine, 0).tolerance_left, 0);
	sim_read(machine->volumes, 8, sim_size(machine->volumes) - 8);

	/* The one sector that it missed may be on the member that has died. */
	sim_write(machine->volumes, 0, 8, SIM_FUA);
	sim_unplug(machine, machine->disks[2]);
	replace_the_third(machine, &third);
}

SIM_CASE(a_catch_up_past_an_unreadable_log_header_claims_nothing, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct sim_hidden hidden = { 0 };
	struct sim_spot parity, header;

	sim_fill(machine->volumes);
	parity = sim_next_log_spot(machine, 0);
	header = sim_next_log_spot(machine, 1);
	sim_offline(machine, parity.disk);
	sim_write(machine->volumes, 5, 1, SIM_FUA);
	sim_commit(machine);
	sim_hide(&hidden, header.disk, header.sector);
	sim_online(machine, parity.disk);
	sim_await_job(machine, RZ_JOB_CATCH_UP);
	expect_equal(sim_vdev_info(machine, 0).tolerance_left, 0);

	sim_await_idle(machine);
	sim_reveal(&hidden);
	sim_expect_claimed_tolerance(machine);
	sim_heal(machine);
	sim_finish(machine);
}

SIM_CASE(a_member_that_returns_by_itself_with_less_than_it_had_gets_it_all, 2)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct sim_disk *liar = machine->disks[0];

	sim_fill(machine->volumes);
	liar->faults.lie = SIM_IGNORES_EVERY_FLUSH;
	sim_write(machine->volumes, 0, 128, 0);
	sim_commit(machine);
	sim_commit(machine);
	sim_disk_power_off(liar, SIM_LOSE_ALL);
	sim_write(machine->volumes, 512, 32, SIM_FUA);
	expect_equal(sim_member(machine, liar).state, RZ_MEMBER_FAULTED);

	sim_disk_power_on(liar);
	sim_disk_mend(liar);
	sim_pass_seconds(30);
	sim_expect_recovery(machine);
	sim_finish(machine);
}

SIM_CASE(a_pool_that_ran_on_a_member_that_is_behind_assembles_with_all_disks, 6)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(3, 1));
	const u32 first = sim_below(3);
	struct sim_disk *behind = machine->disks[first];
	struct sim_disk *late = machine->disks[(first + sim_between(1, 2)) % 3];

	sim_fill(machine->volumes);
	sim_unplug(machine, behind);
	sim_write(machine->volumes, 0, 8, SIM_FUA);
	sim_stop(machine);

	/* No catch-up has begun by the time of the crash. */
	behind->absent = false;
	late->absent = true;
	late->suspect = true;
	machine->force = true;
	sim_boot(machine);
	sim_crash(machine);

	late->absent = false;
	machine->force = false;
	sim_boot(machine);
	sim_verify(machine);
	sim_heal(machine);
	sim_finish(machine);
}
