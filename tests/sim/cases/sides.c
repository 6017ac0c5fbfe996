// SPDX-License-Identifier: GPL-2.0-only
/* Attaching and detaching: the sides of mirrors, and replacements that are cancelled. */
#include "pool/feature.h"
#include "sim/cases/common.h"

static struct sim_machine *start_mirror(u32 nr_sides)
{
	struct sim_layout layout = sim_mirror(nr_sides);

	layout.volume_sectors = 256;
	return sim_start_used(layout);
}

static struct sim_disk *attach(struct sim_machine *machine)
{
	struct rz_member_info member;
	struct sim_disk *disk;

	expect(rz_engine_member_info(machine->engine, 0, &member));
	must(machine, sim_try_attach(machine, &member, &disk));
	return disk;
}

static int try_detach(struct sim_machine *machine, struct sim_disk *disk)
{
	const struct rz_member_info member = sim_member(machine, disk);

	return sim_try_detach(machine, &member);
}

static bool has_feature(struct sim_machine *machine)
{
	return sim_pool_info(machine).features & BIT(RZ_FEATURE_MIRROR_SIDES);
}

static void expect_sides(struct sim_machine *machine, u32 count)
{
	const struct rz_vdev_info vdev = sim_vdev_info(machine, 0);

	expect_equal(vdev.type, count > 1 ? RZ_VDEV_MIRROR : RZ_VDEV_DISK);
	expect_equal(vdev.nr_children, count);
	expect_equal(vdev.tolerance_left, count - 1);
	sim_expect_healthy(machine);
}

static void expect_all_data_on(struct sim_machine *machine, const struct sim_disk *side)
{
	struct sim_machine *copy = sim_machine_after_cut(machine);

	for (u32 i = 0; i < copy->nr_disks; i++)
		copy->disks[i]->absent = machine->disks[i] != side;
	sim_boot_read_only(copy);
	sim_finish(copy);
}

SIM_CASE(sides_come_and_go_under_load, 6)
{
	u32 count = sim_between(1, RZ_MAX_SIDES);
	struct sim_machine *machine = start_mirror(count);
	struct sim_workload workload;
	struct rz_member_info member;

	sim_audit_cuts(machine, 300);
	for (u32 round = 0; round < 5; round++) {
		sim_workload_start(&workload, machine, 40, 20000);
		if (count == 1 || (count < RZ_MAX_SIDES && sim_one_in(2))) {
			attach(machine);
			count++;
		} else {
			expect(rz_engine_member_info(machine->engine, sim_below(count--), &member));
			must(machine, sim_try_detach(machine, &member));
		}
		sim_await_idle(machine);
		sim_workload_join(&workload);
		if (sim_one_in(2))
			sim_reboot(machine);
		expect_sides(machine, count);
	}

	for (u32 i = 0; rz_engine_member_info(machine->engine, i, &member); i++) {
		expect_equal(member.child, i);
		expect_all_data_on(machine, to_sim_disk(member.disk));
	}
	sim_finish(machine);
}

SIM_CASE(a_scrub_reads_and_heals_every_side, 4)
{
	struct sim_machine *machine = start_mirror(sim_between(1, 2));
	struct sim_disk *sides[] = { machine->disks[0], attach(machine) };

	sim_await_idle(machine);
	for (u32 i = 0; i < ARRAY_SIZE(sides); i++) {
		sim_ruin_contents(sides[i]);
		expect(sim_scrub(machine));
		expect(sim_member(machine, sides[i]).checksum_errors);
		expect_all_data_on(machine, sides[i]);
	}
	sim_finish(machine);
}

SIM_CASE(the_feature_lasts_only_while_the_sides_differ, 2)
{
	struct sim_machine *machine = start_mirror(2);

	expect(!has_feature(machine));
	must(machine, try_detach(machine, machine->disks[0]));
	expect(has_feature(machine));
	sim_await_idle(machine);
	expect_refusal(machine, try_detach(machine, machine->disks[1]));
	expect_equal(sim_try_expand(machine, 0, 1), -EINVAL);

	attach(machine);
	expect(!has_feature(machine));
	sim_expect_recovery(machine);
	sim_finish(machine);
}

SIM_CASE(the_last_good_side_stays, 4)
{
	struct sim_machine *machine = start_mirror(1);
	struct sim_disk *new;

	sim_slow_down(machine);
	new = attach(machine);
	expect_equal(try_detach(machine, machine->disks[0]), -EBUSY);
	sim_await_job(machine, RZ_JOB_REBUILD);
	expect_equal(try_detach(machine, machine->disks[0]), -EBUSY);

	/* An idle pool has not noticed. */
	sim_await_idle(machine);
	sim_break_disk(new);
	expect_equal(try_detach(machine, machine->disks[0]), -EBUSY);
	must(machine, try_detach(machine, new));
	expect_sides(machine, 1);
	sim_finish(machine);
}

SIM_CASE(sides_that_ran_apart_are_refused_together, 2)
{
	struct sim_machine *machine = start_mirror(1);

	attach(machine);
	sim_await_idle(machine);
	sim_stop(machine);
	for (u32 i = 0; i < 2; i++) {
		machine->disks[i]->absent = true;
		sim_boot(machine);
		sim_stop(machine);
		machine->disks[i]->absent = false;
	}
	expect_equal(sim_try_open(machine, true), -ESTALE);
	sim_machine_free(machine);
}

SIM_CASE(the_wrong_replacement_gives_its_disk_back, 6)
{
	struct sim_machine *machine = sim_start_used(sim_raidz(5, 2));
	const struct rz_member_info wrong = sim_member(machine, machine->disks[1]);
	const struct rz_member_info dead = sim_member(machine, machine->disks[2]);
	struct sim_workload workload;
	struct sim_disk *new;

	sim_unplug(machine, machine->disks[2]);
	sim_slow_down(machine);
	sim_audit_cuts(machine, 300);
	sim_workload_start(&workload, machine, 100, 50000);
	new = sim_replace(machine, &wrong);
	sim_await_progress(machine, RZ_JOB_REBUILD, sim_below(101));

	expect_equal(sim_try_detach(machine, &wrong), -EBUSY);
	must(machine, try_detach(machine, new));
	expect_equal(sim_member(machine, machine->disks[1]).flags, 0);
	must(machine, sim_try_replace(machine, &dead, new));
	sim_workload_join(&workload);

	sim_expect_recovery(machine);
	expect_equal(sim_member(machine, machine->disks[1]).child, 1);
	expect_equal(sim_member(machine, new).child, 2);
	expect_refusal(machine, try_detach(machine, new));
	sim_expect_redundant(machine);
	sim_finish(machine);
}

SIM_CASE(a_replacement_that_has_taken_over_stays, 2)
{
	struct sim_machine *machine = sim_start_used(sim_raidz(4, 1));
	const struct rz_member_info old = sim_member(machine, machine->disks[0]);
	struct sim_disk *new;

	sim_slow_down(machine);
	new = sim_replace(machine, &old);
	sim_await_job(machine, RZ_JOB_REBUILD);
	sim_unplug(machine, machine->disks[0]);
	expect_equal(try_detach(machine, new), -EBUSY);
	sim_expect_recovery(machine);
	sim_finish(machine);
}

/* The first and the third side hold the same column, which is parity for some blocks. */
SIM_CASE(either_side_of_one_column_mends_the_other, 4)
{
	struct sim_machine *machine = start_mirror(2);
	struct sim_disk *sides[] = { machine->disks[0], attach(machine) };

	sim_await_idle(machine);
	must(machine, try_detach(machine, machine->disks[1]));
	expect_sides(machine, 2);
	for (u32 i = 0; i < ARRAY_SIZE(sides); i++) {
		sim_commit(machine);
		sim_ruin_contents(sides[i]);
		sim_verify(machine);
		sim_scrub(machine);
		expect_all_data_on(machine, sides[i]);
	}
	sim_finish(machine);
}

SIM_CASE(a_side_stays_while_the_other_has_checksum_errors, 2)
{
	struct sim_machine *machine = start_mirror(2);

	sim_commit(machine);
	sim_ruin_contents(machine->disks[0]);
	for (u32 sector = 0; sector < 256; sector++) {
		static u8 data[RZ_SECTOR_BYTES];

		if (!sim_member(machine, machine->disks[0]).checksum_errors)
			sim_try_raw(machine->volumes->handle, RZ_READ, sector, 1, data);
	}
	expect(sim_member(machine, machine->disks[0]).checksum_errors);
	expect_equal(try_detach(machine, machine->disks[1]), -EBUSY);
	sim_verify(machine);
	sim_finish(machine);
}
