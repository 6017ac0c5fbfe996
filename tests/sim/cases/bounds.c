// SPDX-License-Identifier: GPL-2.0-only
/* Devices that show a member's label, but do not start or end where that member does. */
#include "sim/cases/common.h"

#define MIB_SECTORS RZ_END_SECTORS

static struct sim_layout any_layout(void)
{
	return sim_one_in(3) ? sim_random_draid() : sim_random_raidz();
}

static u64 whole_mibs(const struct sim_disk *disk)
{
	return round_down(disk->disk.nr_sectors, MIB_SECTORS);
}

static void copy_sectors(struct sim_disk *to, u64 at, const struct sim_disk *from, u64 count)
{
	for (u64 sector = 0; sector < count; sector++)
		sim_disk_poke(to, at + sector, sim_disk_peek(from, sector));
}

/* A device that has @member inside and somebody's data around it.  It takes the member's place. */
static struct sim_disk *embed(struct sim_disk *member, u64 nr_before, u64 nr_behind)
{
	const u64 nr_sectors = nr_before + whole_mibs(member) + nr_behind;
	struct sim_disk *outer = sim_add_disk(member->machine, nr_sectors);

	sim_disk_scramble(outer, 0, nr_sectors);
	copy_sectors(outer, nr_before, member, whole_mibs(member));
	member->absent = true;
	return outer;
}

static void zero_from(struct sim_disk *disk, u64 sector)
{
	static const u8 zeros[RZ_SECTOR_BYTES];

	while (sector < disk->disk.nr_sectors)
		sim_disk_poke(disk, sector++, zeros);
}

static void expect_never_taken(struct sim_machine *machine, struct sim_disk *outer)
{
	struct rz_member_info member;

	sim_boot(machine);
	expect(!sim_find_member(machine, outer, &member));
	expect_equal(rz_engine_online(machine->engine, &outer->disk, &machine->why), -EMEDIUMTYPE);
	must(machine, rz_engine_clear(machine->engine, &machine->why));
	sim_run_workload(machine, 100);
	sim_scrub(machine);
	sim_reboot(machine);
	expect_equal(outer->counts.requests[RZ_CMD_WRITE], 0);
}

SIM_CASE(a_disk_whose_last_partition_is_a_member_is_never_written, 8)
{
	struct sim_machine *machine = sim_start_used(any_layout());
	struct sim_disk *member = machine->disks[sim_below(machine->nr_disks)], *outer;

	sim_stop(machine);
	/* Without its first label, the member inside cannot be found either. */
	if (sim_one_in(3))
		sim_disk_scramble(member, 0, 1);
	outer = embed(member, (u64)sim_between(1, 6) * MIB_SECTORS, 0);
	expect_never_taken(machine, outer);

	outer->absent = true;
	sim_online(machine, member);
	sim_await_idle(machine);
	sim_scrub(machine);
	sim_expect_recovery(machine);
	sim_finish(machine);
}

/* The partition fits into the slack, so the disk around it is no larger than the other members. */
SIM_CASE(nor_if_the_disk_has_just_the_size_of_a_member, 3)
{
	struct sim_machine *machine = sim_start_used(sim_raidz(4, 1));
	const u64 least = sim_vdev_info(machine, 0).min_disk_sectors;
	const struct rz_member_info old = sim_member(machine, machine->disks[0]);
	struct sim_disk *small = sim_hotplug(machine, least), *outer;

	must(machine, sim_try_replace(machine, &old, small));
	sim_await_idle(machine);
	sim_stop(machine);
	outer = embed(small, MIB_SECTORS, 0);
	expect_at_most(outer->disk.nr_sectors, machine->layout.disk_sectors);
	expect_never_taken(machine, outer);
	sim_finish(machine);
}

SIM_CASE(a_device_that_spans_two_members_is_never_written, 3)
{
	struct sim_machine *machine = sim_start_used(sim_raidz(5, 2));
	struct sim_disk *second = machine->disks[1], *outer;

	sim_stop(machine);
	outer = embed(machine->disks[0], 0, whole_mibs(second));
	copy_sectors(outer, whole_mibs(machine->disks[0]), second, whole_mibs(second));
	second->absent = true;
	expect_never_taken(machine, outer);
	/* The check only reads, so it takes the device, and counts the other label as damage. */
	outer->suspect = true;
	sim_finish(machine);
}

/* It is larger than the others, so its size proves nothing. */
static struct sim_disk *enlarge(struct sim_machine *machine, struct sim_disk *member)
{
	struct sim_disk *larger = embed(member, 0, 4ULL * MIB_SECTORS);

	zero_from(larger, whole_mibs(member));
	return larger;
}

SIM_CASE(a_member_that_lost_its_first_end_area_is_known_by_its_nodes, 10)
{
	struct sim_machine *machine = sim_start_used(sim_random_raidz());
	struct sim_disk *disk;

	sim_stop(machine);
	disk = enlarge(machine, machine->disks[sim_below(machine->nr_disks)]);
	sim_boot(machine);
	if (sim_one_in(2)) {
		sim_unplug(machine, disk);
		sim_overwrite(machine->volumes, 300);
		sim_disk_scramble(disk, 0, sim_one_in(2) ? 1 : RZ_END_SECTORS);
		sim_online(machine, disk);
	} else {
		sim_stop(machine);
		sim_disk_scramble(disk, 0, sim_one_in(2) ? 1 : RZ_END_SECTORS);
		sim_boot(machine);
	}
	expect_equal(sim_member(machine, disk).state, RZ_MEMBER_ONLINE);
	sim_await_idle(machine);
	sim_scrub(machine);
	expect(sim_has_magic(sim_disk_peek(disk, 0), RZ_LABEL_MAGIC));
	sim_finish(machine);
}

SIM_CASE(what_follows_a_member_on_its_device_is_never_written, 6)
{
	struct sim_machine *machine = sim_start_used(sim_raidz(3, 1));
	const u64 least = sim_vdev_info(machine, 0).min_disk_sectors;
	const u64 end = whole_mibs(machine->disks[0]);
	struct sim_disk *before[3];

	sim_stop(machine);
	for (u32 i = 0; i < 3; i++) {
		struct sim_disk *outer = embed(machine->disks[i], 0, 6ULL * MIB_SECTORS);

		/* Either the neighbour has an empty tail, or the member has lost its end. */
		if (sim_one_in(2))
			zero_from(outer, end + MIB_SECTORS);
		else if (sim_one_in(2))
			sim_disk_scramble(outer, end - MIB_SECTORS, MIB_SECTORS);
		before[i] = sim_disk_after_cut(outer, SIM_LOSE_NONE);
	}

	for (u32 round = 0; round < 2; round++) {
		sim_boot(machine);
		sim_run_workload(machine, 100);
		sim_expect_recovery(machine);
		expect_equal(sim_vdev_info(machine, 0).min_disk_sectors, least);
		sim_stop(machine);
	}
	for (u32 i = 0; i < 3; i++) {
		for (u64 sector = end; sector < before[i]->disk.nr_sectors; sector++)
			expect(!sim_sector_differs(before[i], machine->disks[3 + i], sector));
		sim_disk_free(before[i]);
	}
	sim_boot(machine);
	sim_finish(machine);
}

SIM_CASE(members_that_have_grown_into_blank_space_grow_their_vdev, 3)
{
	struct sim_machine *machine = sim_start_used(sim_raidz(3, 1));
	const u64 least = sim_vdev_info(machine, 0).min_disk_sectors;

	sim_stop(machine);
	for (u32 i = 0; i < 3; i++)
		enlarge(machine, machine->disks[i]);
	sim_boot(machine);
	sim_await_idle(machine);
	expect_equal(sim_vdev_info(machine, 0).min_disk_sectors, least + 4ULL * MIB_SECTORS);
	sim_reboot(machine);
	sim_expect_recovery(machine);
	sim_finish(machine);
}

/* The label at the old end outlives the shrinking, and is at the device's end again later. */
SIM_CASE(a_member_that_shrank_does_not_get_its_old_end_back, 3)
{
	struct sim_machine *machine = sim_start_used(sim_raidz(3, 1));
	struct sim_disk *small = machine->disks[0], *large, *before;
	const u64 end = whole_mibs(small);

	sim_stop(machine);
	large = enlarge(machine, small);
	sim_boot(machine);
	sim_stop(machine);

	copy_sectors(small, 0, large, end);
	small->absent = false;
	large->absent = true;
	sim_boot(machine);
	sim_run_workload(machine, 100);
	sim_expect_recovery(machine);
	sim_stop(machine);

	copy_sectors(large, 0, small, end);
	small->absent = true;
	large->absent = false;
	before = sim_disk_after_cut(large, SIM_LOSE_NONE);
	sim_boot(machine);
	sim_expect_recovery(machine);
	for (u64 sector = end; sector < large->disk.nr_sectors; sector++)
		expect(!sim_sector_differs(before, large, sector));
	sim_disk_free(before);
	sim_finish(machine);
}
