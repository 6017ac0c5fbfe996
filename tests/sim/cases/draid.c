// SPDX-License-Identifier: GPL-2.0-only
/* dRAID's distributed spares. */
#include "sim/cases/common.h"

#define MAX_CHILDREN 16
#define MAX_DISK_SECTORS 4096

static struct sim_machine *start_with_two_spares(void)
{
	const u32 parity = sim_between(1, 2);
	const u32 nr_data = sim_between(2, 4);

	return sim_start_used(sim_draid(parity + nr_data + 2 + sim_below(4), parity, nr_data, 2));
}

static u32 nr_spares_in_use(struct sim_machine *machine, bool only_complete)
{
	struct rz_member_info member;
	u32 count = 0;

	for (u32 i = 0; rz_engine_member_info(machine->engine, i, &member); i++)
		count += (member.flags & RZ_MEMBER_SPARE) &&
			 (!only_complete || sim_member_is_whole(&member));
	return count;
}

static void await_spares(struct sim_machine *machine, u32 count)
{
	sim_await(machine, nr_spares_in_use(machine, true) == count);
	sim_await_idle(machine);
	expect_equal(sim_vdev_info(machine, 0).nr_failed, 0);
	sim_commit(machine);
}

static void expect_no_place_shared(struct sim_volume *volume)
{
	DECLARE_BITMAP(taken, MAX_CHILDREN * MAX_DISK_SECTORS) = { 0 };

	/* Folding would move records, so get that over with. */
	sim_for_each_record(sector, volume)
		free(sim_locate(volume, sector));

	sim_for_each_record(sector, volume) {
		struct rz_location *location = sim_locate(volume, sector);
		u32 children_of_row[RZ_MAX_RECORD_SECTORS] = { 0 };

		for (u32 i = 0; i < location->nr_sectors; i++) {
			const struct rz_located_sector *at = &location->sectors[i];

			expect(at->disk && !to_sim_disk(at->disk)->suspect);
			expect(!(children_of_row[at->row] & BIT(at->child)));
			children_of_row[at->row] |= BIT(at->child);
			expect(!__test_and_set_bit((u64)at->child * MAX_DISK_SECTORS +
							   at->disk_sector,
						   taken));
		}
		free(location);
	}
}

/* On a copy, with the disks that are broken gone too. */
static void expect_parity_more_may_fail(struct sim_machine *machine)
{
	struct sim_machine *copy = sim_machine_after_cut(machine);
	u32 nr_left = machine->layout.vdevs[0].parity;
	u32 order[SIM_MAX_DISKS];

	sim_shuffle(order, copy->nr_disks);
	for (u32 i = 0; i < copy->nr_disks; i++) {
		struct sim_disk *disk = copy->disks[order[i]];

		disk->absent = disk->suspect || nr_left;
		nr_left -= !disk->suspect && nr_left;
	}
	sim_boot(copy);
	sim_finish(copy);
}

SIM_CASE(two_members_fail_moments_apart_and_both_are_spared, 8)
{
	struct sim_machine *machine =
		sim_start_used(sim_draid(sim_between(8, 11), 2, sim_between(2, 4), 2));
	struct sim_workload workload;
	u32 order[SIM_MAX_DISKS];

	sim_shuffle(order, machine->nr_disks);
	sim_audit_cuts(machine, 300);
	sim_workload_start(&workload, machine, 150, 10000);
	sim_break_disk(machine->disks[order[0]]);
	msleep(sim_skewed(200));
	sim_fault_disk(machine->volumes, machine->disks[order[1]]);
	await_spares(machine, 2);
	sim_workload_stop(&workload);

	expect_no_place_shared(machine->volumes);
	for (u32 round = 0; round < 3; round++)
		expect_parity_more_may_fail(machine);
	sim_finish(machine);
}

static void take_back(struct sim_machine *machine, struct sim_disk *disk)
{
	const struct rz_member_info member = sim_member(machine, disk);
	struct sim_disk *successor = disk;

	if (sim_one_in(3)) {
		successor = sim_replace(machine, &member);
	} else {
		sim_disk_mend(disk);
		sim_online(machine, disk);
	}
	sim_await(machine, !(sim_member(machine, successor).flags &
			     (RZ_MEMBER_REBUILDING | RZ_MEMBER_UNVERIFIED)));
	sim_await_idle(machine);
}

/* Part of the second spare lies on the member that failed first, and so on the first spare. */
SIM_CASE(spared_members_return_in_any_order_and_nothing_needs_repair, 12)
{
	struct sim_machine *machine = start_with_two_spares();
	const u32 first_back = sim_below(2);
	u32 order[SIM_MAX_DISKS];

	sim_shuffle(order, machine->nr_disks);
	sim_audit_cuts(machine, 1000);
	for (u32 i = 0; i < 2; i++) {
		sim_fault_disk(machine->volumes, machine->disks[order[i]]);
		await_spares(machine, i + 1);
		sim_overwrite(machine->volumes, 100);
	}
	expect_no_place_shared(machine->volumes);

	for (u32 i = 0; i < 2; i++) {
		take_back(machine, machine->disks[order[i ^ first_back]]);
		expect_equal(nr_spares_in_use(machine, false), 1 - i);
		expect_equal(sim_pool_info(machine).scrub.repaired_sectors, 0);
		expect_equal(sim_scrub(machine), 0);
		sim_overwrite(machine->volumes, 100);
	}
	sim_expect_healthy(machine);
	sim_expect_redundant(machine);
	sim_finish(machine);
}

SIM_CASE(a_setting_leaves_sparing_to_the_user, 2)
{
	struct sim_machine *machine = sim_start_used(sim_draid(7, 2, 3, 1));
	struct rz_member_info member;

	sim_set(machine, RZ_SETTING_AUTO_SPARE, 0);
	sim_fault_disk(machine->volumes, machine->disks[0]);
	msleep(60000);
	expect_equal(nr_spares_in_use(machine, false), 0);

	member = sim_member(machine, machine->disks[0]);
	must(machine, sim_try_replace(machine, &member, NULL));
	await_spares(machine, 1);
	expect(sim_member(machine, machine->disks[0]).spared);
	expect_parity_more_may_fail(machine);

	member = sim_member(machine, machine->disks[1]);
	expect(sim_try_replace(machine, &member, NULL) != 0);
	sim_finish(machine);
}

SIM_CASE(impossible_layouts_are_refused_with_nothing_written, 1)
{
	const struct sim_layout layouts[] = {
		sim_draid(6, 2, 4, 1), sim_draid(8, 4, 2, 0), sim_draid(8, 0, 2, 0),
		sim_draid(8, 1, 0, 1), sim_draid(4, 1, 1, 4), sim_draid(256, 2, 8, 2),
	};

	for (u32 i = 0; i < ARRAY_SIZE(layouts); i++) {
		struct sim_machine *machine = sim_machine_new(layouts[i]);

		expect_refusal(machine, sim_try_create(machine));
		sim_machine_free(machine);
	}
}

SIM_CASE(a_spare_steps_in_after_a_replacement_was_given_up, 2)
{
	struct sim_machine *machine = sim_start_used(sim_draid(6, 1, 2, 1));
	const struct rz_member_info member = sim_member(machine, machine->disks[0]);

	sim_slow_down(machine);
	sim_offline(machine, sim_replace(machine, &member));
	sim_fault_disk(machine->volumes, machine->disks[0]);
	sim_await(machine, !sim_vdev_info(machine, 0).nr_failed);
	sim_finish(machine);
}

/* Group by group, its empty space would take longer than the scheduler waits. */
SIM_CASE(a_rebuild_passes_over_the_empty_space_of_a_vast_vdev, 1)
{
	struct sim_layout layout = sim_realistic(sim_draid(60, 1, 2, 1), 4096);
	struct sim_machine *machine;

	layout.disk_sectors = 30000000000000 / RZ_SECTOR_BYTES;
	machine = sim_start_calm(layout);
	sim_fill(machine->volumes);
	sim_fault_disk(machine->volumes, machine->disks[0]);
	sim_await(machine, !sim_vdev_info(machine, 0).nr_failed);
	sim_verify(machine);
	sim_stop(machine);
	sim_machine_free(machine);
}
