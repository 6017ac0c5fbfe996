// SPDX-License-Identifier: GPL-2.0-only
/* Data that only a member which is out still has is not given up. */
#include "sim/cases/common.h"

/* A data sector of the first row of a record, on another disk than @spared. */
static const struct rz_located_sector *sector_beside(const struct rz_location *location,
						     const struct sim_disk *spared)
{
	const struct rz_located_sector *sector = location->sectors;

	while (sector->row || sector->data_index < 0 || sector->disk == &spared->disk)
		sector++;
	return sector;
}

/* The disk is faulted, and its first row needs it. */
static void replace_beside_damage(struct sim_machine *machine, struct sim_disk *disk)
{
	struct rz_location *location;
	struct rz_member_info member;

	sim_fill(machine->volumes);
	location = sim_locate(machine->volumes, 0);
	sim_break_disk(disk);
	sim_write(machine->volumes, 64, 64, SIM_FUA);
	sim_disk_mend(disk);
	sim_ruin_sector(sector_beside(location, disk));
	free(location);

	member = sim_member(machine, disk);
	expect_equal(member.state, RZ_MEMBER_FAULTED);
	sim_slow_down(machine);
	sim_replace(machine, &member);
}

static void recover_and_finish(struct sim_machine *machine)
{
	sim_set(machine, RZ_SETTING_MAINTENANCE_RATE, 0);
	sim_expect_recovery(machine);
	sim_finish(machine);
}

SIM_CASE(a_faulted_member_is_kept_until_its_replacement_is_verified, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));

	replace_beside_damage(machine, machine->disks[sim_below(4)]);
	recover_and_finish(machine);
}

SIM_CASE(it_is_kept_although_it_catches_up_meanwhile, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));

	replace_beside_damage(machine, machine->disks[sim_below(4)]);
	expect(sim_await_progress(machine, RZ_JOB_REBUILD, 50));
	sim_reboot(machine);
	recover_and_finish(machine);
}

SIM_CASE(it_is_kept_while_the_scrub_is_paused, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct sim_disk *disk = machine->disks[sim_below(4)];
	struct rz_member_info member;

	replace_beside_damage(machine, disk);
	sim_await(machine, !sim_pool_info(machine).jobs[RZ_JOB_REBUILD].pending);
	must(machine, rz_engine_scrub(machine->engine, RZ_SCRUB_PAUSE, &machine->why));
	sim_await_idle(machine);
	expect(sim_find_member(machine, disk, &member));

	must(machine, rz_engine_scrub(machine->engine, RZ_SCRUB_START, &machine->why));
	recover_and_finish(machine);
}

SIM_CASE(a_rewrite_gives_up_nothing_that_an_absent_member_has, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct sim_disk *disk = machine->disks[sim_below(4)];
	struct rz_location *location;

	sim_fill(machine->volumes);
	location = sim_locate(machine->volumes, sim_size(machine->volumes) - 1);
	sim_slow_down(machine);
	must(machine, rz_engine_rewrite(machine->engine, 0, 2, false, &machine->why));
	sim_offline(machine, disk);
	sim_ruin_sector(sector_beside(location, disk));
	free(location);

	sim_set(machine, RZ_SETTING_MAINTENANCE_RATE, 0);
	sim_await_idle(machine);
	sim_heal(machine);
	sim_finish(machine);
}

static void reboot_without(struct sim_machine *machine, struct sim_disk *disk, bool read_only)
{
	sim_crash(machine);
	disk->absent = true;
	must(machine, sim_try_boot(machine, read_only));
}

SIM_CASE(no_member_goes_offline_beside_one_that_died_unnoticed, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	const struct rz_member_info member = sim_member(machine, machine->disks[0]);

	sim_fill(machine->volumes);
	sim_break_disk(machine->disks[1]);
	expect_equal(rz_engine_offline(machine->engine, member.uuid, false, false, &machine->why),
		     -EBUSY);
	expect_equal(sim_pool_info(machine).state, RZ_POOL_DEGRADED);
	reboot_without(machine, machine->disks[1], false);
	sim_finish(machine);
}

SIM_CASE(an_assembly_takes_back_an_offline_member_that_it_needs, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));

	sim_fill(machine->volumes);
	sim_offline(machine, machine->disks[0]);
	sim_reboot(machine);
	expect_equal(sim_member(machine, machine->disks[0]).state, RZ_MEMBER_OFFLINE);

	machine->disks[1]->suspect = true;
	reboot_without(machine, machine->disks[1], true);
	expect_equal(sim_member(machine, machine->disks[0]).state, RZ_MEMBER_ONLINE);
	sim_finish(machine);
}

/* Makes a data sector of the last record unreadable, on another disk than @spared. */
static void spoil_beside(struct sim_volume *volume, const struct sim_disk *spared)
{
	struct rz_location *location = sim_locate(volume, sim_size(volume) - 1);
	const struct rz_located_sector *sector = sector_beside(location, spared);

	to_sim_disk(sector->disk)->suspect = true;
	sim_disk_spoil(to_sim_disk(sector->disk), sector->disk_sector);
	free(location);
}

/* Returns a member that is offline, and alone has what another cannot read. */
static struct rz_member_info fill_and_take_offline(struct sim_machine *machine,
						   struct sim_disk *disk)
{
	sim_fill(machine->volumes);
	spoil_beside(machine->volumes, disk);
	sim_offline(machine, disk);
	return sim_member(machine, disk);
}

SIM_CASE(an_offline_member_makes_up_for_a_bad_sector_while_it_is_replaced, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct rz_member_info member = fill_and_take_offline(machine, machine->disks[sim_below(4)]);

	sim_replace(machine, &member);
	recover_and_finish(machine);
}

SIM_CASE(it_does_so_for_a_spare, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_draid(5, 1, 3, 1));
	struct rz_member_info member = fill_and_take_offline(machine, machine->disks[sim_below(5)]);

	must(machine, sim_try_replace(machine, &member, NULL));
	sim_await_idle(machine);
	sim_verify(machine);
	sim_finish(machine);
}

SIM_CASE(it_does_so_before_an_expansion, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct rz_member_info member = fill_and_take_offline(machine, machine->disks[sim_below(4)]);

	sim_slow_down(machine);
	sim_replace(machine, &member);
	sim_await(machine, !sim_pool_info(machine).jobs[RZ_JOB_REBUILD].pending);
	must(machine, sim_try_expand(machine, 0, 1));
	msleep(2000);
	expect_equal(sim_vdev_info(machine, 0).tolerance_left, 0);
	expect_equal(sim_vdev_info(machine, 0).reflow_point, 0);
	if (sim_one_in(2))
		sim_reboot(machine);
	recover_and_finish(machine);
}

SIM_CASE(it_does_so_in_the_middle_of_an_expansion, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct sim_disk *disk = machine->disks[sim_below(4)];
	struct rz_member_info member;

	sim_fill(machine->volumes);
	sim_slow_down(machine);
	must(machine, sim_try_expand(machine, 0, 1));
	sim_offline(machine, disk);
	sim_await_idle(machine);
	expect(sim_vdev_info(machine, 0).old_children);
	spoil_beside(machine->volumes, disk);

	member = sim_member(machine, disk);
	sim_replace(machine, &member);
	recover_and_finish(machine);
}

SIM_CASE(a_member_that_replaces_itself_keeps_what_cannot_be_rebuilt, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct sim_disk *disk = machine->disks[sim_below(4)];
	struct rz_member_info member = fill_and_take_offline(machine, disk);

	must(machine, sim_try_replace(machine, &member, disk));
	recover_and_finish(machine);
}

static void replace_itself_beside_a_dead_one(bool reseated)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct sim_disk *disk = machine->disks[0];
	struct rz_member_info member;

	sim_fill(machine->volumes);
	sim_offline(machine, disk);
	member = sim_member(machine, disk);
	if (reseated) {
		sim_unplug(machine, disk);
		disk->absent = false;
		sim_reload(machine);
		msleep(2000);
	}
	sim_break_disk(machine->disks[1]);
	expect_equal(sim_try_replace(machine, &member, disk), -EAGAIN);
	reboot_without(machine, machine->disks[1], false);
	sim_finish(machine);
}

SIM_CASE(no_member_replaces_itself_beside_one_that_died_unnoticed, 4)
{
	replace_itself_beside_a_dead_one(false);
}

SIM_CASE(nor_does_one_that_was_unplugged_meanwhile, 4)
{
	replace_itself_beside_a_dead_one(true);
}

SIM_CASE(a_member_that_stalls_goes_offline_at_once, 1)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	const u64 until_ns = sim_clock_ns() + 20 * NSEC_PER_SEC;

	sim_fill(machine->volumes);
	machine->disks[0]->faults.hung_until_ns = until_ns;
	sim_offline(machine, machine->disks[0]);
	expect(sim_clock_ns() < until_ns);
	sim_heal(machine);
	sim_finish(machine);
}

/* Mended, the disk stands for its copy. */
SIM_CASE(a_copy_of_a_disk_that_refuses_writes_lets_a_catch_up_end, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct sim_disk *behind = machine->disks[0], *failing = machine->disks[1];

	sim_offline(machine, behind);
	sim_fill(machine->volumes);
	sim_slow_down(machine);
	failing->faults.fails[RZ_CMD_WRITE] = true;
	failing->suspect = true;
	sim_online(machine, behind);
	sim_await(machine, sim_pool_info(machine).state == RZ_POOL_SUSPENDED);

	sim_crash(machine);
	sim_boot_read_only(machine);
	sim_verify(machine);
	sim_stop(machine);

	sim_disk_mend(failing);
	sim_boot(machine);
	sim_online(machine, behind);
	recover_and_finish(machine);
}
