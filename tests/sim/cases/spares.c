// SPDX-License-Identifier: GPL-2.0-only
/* Hot spares, and spares of either kind for a member that is missing. */
#include "sim/cases/common.h"

#define TIMEOUT_SECONDS 5
#define GRACE_SECONDS (10 * TIMEOUT_SECONDS)

static struct sim_machine *start_with_spare(struct sim_layout layout, struct sim_disk **spare)
{
	struct sim_machine *machine;

	layout.volume_sectors = 256;
	machine = sim_start_used(layout);
	must(machine, sim_try_add_hot_spare(machine, 0, spare));
	return machine;
}

static struct sim_layout any_layout(void)
{
	if (sim_one_in(4))
		return sim_draid(5, 1, 2, 0);
	return sim_one_in(3) ? sim_mirror(2) : sim_random_raidz();
}

static struct rz_hot_spare_info spare_info(struct sim_machine *machine, u32 index)
{
	struct rz_hot_spare_info info;

	expect(rz_engine_hot_spare_info(machine->engine, index, &info));
	return info;
}

static void expect_standing_in(struct sim_machine *machine, struct sim_disk *spare, u32 child)
{
	struct rz_member_info member;

	sim_await_idle(machine);
	member = sim_member(machine, spare);
	expect(member.hot_spare && sim_member_is_whole(&member));
	expect_equal(member.child, child);
	expect_equal(sim_pool_info(machine).state, RZ_POOL_DEGRADED);
	expect_equal(sim_vdev_info(machine, 0).tolerance_left, sim_vdev_info(machine, 0).tolerance);
	sim_expect_claimed_tolerance(machine);
}

SIM_CASE(it_steps_in_and_is_freed_by_a_new_disk, 6)
{
	struct sim_disk *spare;
	struct sim_machine *machine = start_with_spare(any_layout(), &spare);

	sim_audit_cuts(machine, 200);
	for (u32 child = 0; child < 2; child++) {
		const struct rz_member_info member = sim_member(machine, machine->disks[child]);

		sim_fault_disk(machine->volumes, machine->disks[child]);
		machine->disks[child]->absent = true;
		sim_run_workload(machine, 20);
		sim_reboot(machine);
		expect_standing_in(machine, spare, child);
		expect_equal(spare_info(machine, 0).state, RZ_HOT_SPARE_IN_USE);

		sim_replace(machine, &member);
		sim_expect_recovery(machine);
		expect_equal(spare_info(machine, 0).state, RZ_HOT_SPARE_AVAILABLE);
	}
	sim_finish(machine);
}

SIM_CASE(it_is_freed_when_the_member_returns, 4)
{
	struct sim_disk *spare;
	struct sim_machine *machine = start_with_spare(any_layout(), &spare);

	sim_slow_down(machine);
	sim_fault_disk(machine->volumes, machine->disks[1]);
	sim_await(machine, spare_info(machine, 0).state == RZ_HOT_SPARE_IN_USE);
	sim_pass_seconds(sim_below(20));
	sim_disk_mend(machine->disks[1]);
	sim_await(machine, spare_info(machine, 0).state == RZ_HOT_SPARE_AVAILABLE);
	sim_expect_recovery(machine);

	/* An idle spare is never written, and holds no root that could start a pool. */
	spare->must_not_be_written = true;
	sim_run_workload(machine, 20);
	sim_reboot(machine);
	expect(spare_info(machine, 0).disk == &spare->disk);
	for (u32 slot = 0; slot < RZ_ROOT_SLOTS; slot++)
		expect(!sim_has_magic(sim_disk_peek(spare, RZ_ROOT_START + slot * RZ_ROOT_SECTORS),
				      RZ_ROOT_MAGIC));
	sim_finish(machine);
}

SIM_CASE(it_can_keep_the_place, 3)
{
	struct sim_disk *spare;
	struct sim_machine *machine = start_with_spare(any_layout(), &spare);
	const struct rz_member_info member = sim_member(machine, machine->disks[0]);
	struct rz_hot_spare_info info = spare_info(machine, 0);

	sim_slow_down(machine);
	must(machine, sim_try_replace(machine, &member, NULL));
	expect_equal(rz_engine_remove_hot_spare(machine->engine, info.uuid, false, &machine->why),
		     -EBUSY);
	expect_equal(sim_try_detach(machine, &member), -EBUSY);
	expect_standing_in(machine, spare, 0);

	sim_audit_cuts(machine, 10);
	must(machine, sim_try_detach(machine, &member));
	sim_reboot(machine);
	expect(!rz_engine_hot_spare_info(machine->engine, 0, &info));
	expect_equal(sim_pool_info(machine).compatible_features, 0);
	sim_expect_healthy(machine);
	sim_finish(machine);
}

SIM_CASE(a_disk_that_is_dead_at_boot_is_spared_after_a_grace_time, 4)
{
	const bool distributed = sim_one_in(2);
	struct sim_disk *spare;
	struct sim_machine *machine =
		start_with_spare(distributed ? sim_draid(6, 1, 2, 1) : any_layout(), &spare);

	sim_set(machine, RZ_SETTING_MEMBER_TIMEOUT, TIMEOUT_SECONDS);
	sim_stop(machine);
	machine->disks[1]->absent = true;
	sim_boot(machine);

	sim_pass_seconds(GRACE_SECONDS - 5);
	expect_equal(sim_vdev_info(machine, 0).nr_absent, 1);
	sim_pass_seconds(10);
	sim_await_idle(machine);
	expect_equal(sim_vdev_info(machine, 0).nr_failed, 0);
	expect_equal(spare_info(machine, 0).state,
		     distributed ? RZ_HOT_SPARE_AVAILABLE : RZ_HOT_SPARE_IN_USE);
	sim_expect_claimed_tolerance(machine);
	sim_finish(machine);
}

SIM_CASE(spares_that_fail_make_way_for_the_next, 4)
{
	struct sim_disk *dead, *dying, *good;
	struct sim_machine *machine = start_with_spare(sim_raidz(4, 1), &dead);

	must(machine, sim_try_add_hot_spare(machine, 0, &dying));
	must(machine, sim_try_add_hot_spare(machine, 0, &good));
	sim_break_disk(dead);
	sim_slow_down(machine);
	sim_fault_disk(machine->volumes, machine->disks[0]);
	sim_await(machine, spare_info(machine, 1).state == RZ_HOT_SPARE_IN_USE);
	sim_break_disk(dying);
	sim_await(machine, spare_info(machine, 2).state == RZ_HOT_SPARE_IN_USE);

	expect_standing_in(machine, good, 0);
	expect_equal(spare_info(machine, 0).state, RZ_HOT_SPARE_FAULTED);
	expect_equal(spare_info(machine, 1).state, RZ_HOT_SPARE_FAULTED);
	sim_finish(machine);
}

SIM_CASE(an_idle_spare_is_watched_and_kept_from_other_uses, 2)
{
	struct sim_disk *spare, *small;
	struct sim_machine *machine = start_with_spare(sim_raidz(4, 1), &spare);
	const struct rz_member_info member = sim_member(machine, machine->disks[0]);
	struct rz_hot_spare_info info = spare_info(machine, 0);
	struct rz_disk *disk = &spare->disk;

	expect_equal(rz_engine_replace(machine->engine, member.uuid, disk, true, &machine->why),
		     -EEXIST);
	expect_equal(rz_engine_expand(machine->engine, 0, &disk, 1, true, &machine->why), -EEXIST);
	small = sim_hotplug(machine, sim_vdev_info(machine, 0).min_disk_sectors - 1);
	disk = &small->disk;
	expect_equal(rz_engine_add_hot_spares(machine->engine, &disk, 1, true, &machine->why),
		     -ENOSPC);

	sim_unplug(machine, spare);
	expect_equal(spare_info(machine, 0).state, RZ_HOT_SPARE_MISSING);
	sim_online(machine, spare);
	expect_equal(spare_info(machine, 0).state, RZ_HOT_SPARE_AVAILABLE);
	sim_break_disk(spare);
	sim_scrub(machine);
	expect_equal(spare_info(machine, 0).state, RZ_HOT_SPARE_FAULTED);
	sim_disk_mend(spare);

	must(machine, rz_engine_remove_hot_spare(machine->engine, info.uuid, false, &machine->why));
	expect(!sim_has_magic(sim_disk_peek(spare, 0), RZ_LABEL_MAGIC));
	sim_reboot(machine);
	expect(!rz_engine_hot_spare_info(machine->engine, 0, &info));
	sim_finish(machine);
}

SIM_CASE(one_that_was_freed_in_its_absence_cannot_start_the_pool, 2)
{
	struct sim_disk *spare;
	struct sim_machine *machine = start_with_spare(sim_mirror(2), &spare);

	sim_set(machine, RZ_SETTING_MEMBER_TIMEOUT, TIMEOUT_SECONDS);
	sim_unplug(machine, machine->disks[1]);
	sim_pass_seconds(GRACE_SECONDS + 5);
	expect_standing_in(machine, spare, 1);
	sim_unplug(machine, spare);
	sim_online(machine, machine->disks[1]);
	sim_await_idle(machine);
	sim_online(machine, spare);
	sim_reboot(machine);
	expect_equal(spare_info(machine, 0).state, RZ_HOT_SPARE_AVAILABLE);
	sim_fill(machine->volumes);
	sim_scrub(machine);
	sim_stop(machine);

	machine->disks[0]->absent = machine->disks[1]->absent = true;
	expect_equal(sim_try_open(machine, false), -EUCLEAN);
	sim_machine_free(machine);
}

SIM_CASE(it_steps_in_although_another_rebuild_is_paused, 2)
{
	struct sim_disk *spare;
	struct sim_machine *machine = start_with_spare(sim_raidz(5, 2), &spare);
	const struct rz_member_info member = sim_member(machine, machine->disks[0]);

	sim_slow_down(machine);
	sim_replace(machine, &member);
	must(machine, rz_engine_pause_job(machine->engine, RZ_JOB_REBUILD, false, &machine->why));
	sim_fault_disk(machine->volumes, machine->disks[1]);
	sim_pass_seconds(600);
	expect_equal(spare_info(machine, 0).state, RZ_HOT_SPARE_IN_USE);
	sim_crash(machine);
	sim_machine_free(machine);
}
