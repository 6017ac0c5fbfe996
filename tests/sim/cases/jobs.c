// SPDX-License-Identifier: GPL-2.0-only
/* Pausing, resuming and cancelling background work. */
#include "sim/cases/common.h"

static int try_cancel(struct sim_machine *machine, enum rz_job job)
{
	return rz_engine_cancel_job(machine->engine, job, false, &machine->why);
}

static void pause_job(struct sim_machine *machine, enum rz_job job)
{
	must(machine, rz_engine_pause_job(machine->engine, job, false, &machine->why));
}

static void resume_all(struct sim_machine *machine)
{
	must(machine, rz_engine_resume_job(machine->engine, RZ_NR_JOBS, false, &machine->why));
}

static void replace_first(struct sim_machine *machine)
{
	const struct rz_member_info member = sim_member(machine, machine->disks[0]);

	sim_replace(machine, &member);
}

/* Leaves the job under way, and slow. */
static struct sim_machine *start_job(enum rz_job job)
{
	struct sim_machine *machine = sim_start_used(sim_raidz(4, 1));

	sim_fill(machine->volumes);
	sim_slow_down(machine);
	if (job == RZ_JOB_REBUILD) {
		replace_first(machine);
	} else if (job == RZ_JOB_CATCH_UP) {
		sim_offline(machine, machine->disks[0]);
		sim_fill(machine->volumes);
		sim_online(machine, machine->disks[0]);
	} else if (job == RZ_JOB_EXPAND) {
		must(machine, sim_try_expand(machine, 0, 1));
	} else if (job == RZ_JOB_REWRITE) {
		must(machine, rz_engine_rewrite(machine->engine, 0, 2, false, &machine->why));
	} else if (job == RZ_JOB_REMOVE) {
		must(machine, sim_try_add(machine, machine->layout.vdevs[0]));
		must(machine, rz_engine_remove(machine->engine, 0, false, &machine->why));
	} else if (job == RZ_JOB_TRIM) {
		must(machine, rz_engine_trim(machine->engine, false, &machine->why));
		return machine;
	} else {
		must(machine, rz_engine_scrub(machine->engine, RZ_SCRUB_START, &machine->why));
	}
	expect(sim_await_progress(machine, job, sim_below(10)));
	return machine;
}

static void check_pause(enum rz_job job)
{
	struct sim_machine *machine = start_job(job);
	struct rz_pool_info info;

	pause_job(machine, sim_one_in(2) ? job : RZ_NR_JOBS);
	sim_set(machine, RZ_SETTING_MAINTENANCE_RATE, 0);
	sim_crash(machine);
	sim_boot(machine);
	sim_pass_seconds(70);

	sim_reset_counts(machine);
	sim_pass_seconds(30);
	expect_equal(sim_counts(machine).requests[RZ_CMD_READ], 0);
	info = sim_pool_info(machine);
	expect(job == RZ_JOB_SCRUB ? info.scrub.state == RZ_SCAN_PAUSED :
				     info.jobs[job].paused && info.jobs[job].stalled);

	sim_run_workload(machine, 30);
	resume_all(machine);
	sim_expect_recovery(machine);
	expect_equal(sim_pool_info(machine).compatible_features, 0);
	sim_finish(machine);
}

SIM_CASE(a_pause_holds_any_job_over_a_crash, 1)
{
	static const enum rz_job jobs[] = { RZ_JOB_REBUILD, RZ_JOB_CATCH_UP, RZ_JOB_EXPAND,
					    RZ_JOB_REWRITE, RZ_JOB_REMOVE,   RZ_JOB_SCRUB };

	for (u32 i = 0; i < ARRAY_SIZE(jobs); i++)
		check_pause(jobs[i]);
}

SIM_CASE(a_pause_does_not_hold_later_work, 2)
{
	struct sim_machine *machine = start_job(RZ_JOB_REWRITE);
	struct rz_member_info member;

	pause_job(machine, RZ_NR_JOBS);
	replace_first(machine);
	sim_await_idle(machine);
	expect(!sim_find_member(machine, machine->disks[0], &member));
	expect(sim_pool_info(machine).jobs[RZ_JOB_REWRITE].paused);
	sim_finish(machine);
}

SIM_CASE(an_expansion_says_that_it_waits_for_a_paused_rebuild, 2)
{
	struct sim_machine *machine = start_job(RZ_JOB_EXPAND);

	sim_unplug(machine, machine->disks[1]);
	sim_run_workload(machine, 200);
	sim_fill(machine->volumes);
	sim_online(machine, machine->disks[1]);
	pause_job(machine, RZ_JOB_CATCH_UP);
	expect(sim_pool_info(machine).jobs[RZ_JOB_EXPAND].stalled);
	expect_equal(try_cancel(machine, RZ_JOB_EXPAND), -EOPNOTSUPP);
	resume_all(machine);
	sim_expect_recovery(machine);
	sim_finish(machine);
}

static struct sim_machine *start_and_cancel(enum rz_job job)
{
	struct sim_machine *machine = start_job(job);
	struct sim_workload workload;

	sim_audit_cuts(machine, 200);
	expect(sim_await_progress(machine, job, sim_below(50)));
	sim_workload_start(&workload, machine, 40, 20000);
	if (sim_one_in(3))
		pause_job(machine, job);
	must(machine, try_cancel(machine, job));
	sim_workload_join(&workload);
	if (sim_one_in(2))
		sim_reboot(machine);

	sim_await_idle(machine);
	sim_expect_healthy(machine);
	expect_equal(try_cancel(machine, job), -ENOENT);
	sim_set(machine, RZ_SETTING_MAINTENANCE_RATE, 0);
	sim_fill(machine->volumes);
	return machine;
}

SIM_CASE(a_cancelled_rebuild_leaves_the_old_member, 2)
{
	struct sim_machine *machine = start_and_cancel(RZ_JOB_REBUILD);

	expect_equal(sim_member(machine, machine->disks[0]).flags, 0);
	sim_expect_redundant(machine);
	sim_finish(machine);
}

SIM_CASE(a_trim_can_be_paused_and_cancelled, 3)
{
	struct sim_machine *machine = start_job(RZ_JOB_TRIM);

	pause_job(machine, RZ_JOB_TRIM);
	sim_run_workload(machine, 30);
	sim_pass_seconds(70);
	expect(sim_pool_info(machine).jobs[RZ_JOB_TRIM].paused);

	must(machine, try_cancel(machine, RZ_JOB_TRIM));
	expect(!sim_pool_info(machine).jobs[RZ_JOB_TRIM].pending);

	must(machine, rz_engine_trim(machine->engine, false, &machine->why));
	sim_expect_recovery(machine);
	sim_finish(machine);
}

SIM_CASE(a_cancelled_raise_keeps_the_old_tolerance_until_another_rewrite, 3)
{
	struct sim_machine *machine = start_and_cancel(RZ_JOB_REWRITE);

	expect_equal(sim_vdev_info(machine, 0).tolerance, 1);
	must(machine, rz_engine_rewrite(machine->engine, 0, 0, false, &machine->why));
	sim_expect_recovery(machine);
	expect_equal(sim_vdev_info(machine, 0).tolerance, 2);
	sim_expect_redundant(machine);
	sim_finish(machine);
}

SIM_CASE(a_vdev_whose_removal_is_cancelled_has_all_its_space, 3)
{
	struct sim_machine *machine = start_and_cancel(RZ_JOB_REMOVE);

	expect_equal(sim_vdev_info(machine, 0).flags, 0);
	expect_equal(sim_pool_info(machine).size_sectors,
		     sim_vdev_info(machine, 0).size_sectors +
			     sim_vdev_info(machine, 1).size_sectors);
	sim_audit_cuts(machine, 0);
	must(machine, sim_try_resize_volume(machine->volumes, 0));
	sim_fill(machine->volumes);
	sim_finish(machine);
}

SIM_CASE(a_full_pool_keeps_its_promises_after_a_cancelled_rewrite, 3)
{
	struct sim_layout layout = sim_raidz(3, 1);
	struct sim_machine *machine;

	layout.volume_sectors = 0;
	machine = sim_start(layout);
	sim_fill(machine->volumes);
	must(machine, sim_try_expand(machine, 0, 2));
	sim_await_idle(machine);
	sim_commit(machine);
	sim_slow_down(machine);
	must(machine, rz_engine_rewrite(machine->engine, 0, 0, false, &machine->why));
	if (sim_await_progress(machine, RZ_JOB_REWRITE, sim_below(60)) &&
	    try_cancel(machine, RZ_JOB_REWRITE))
		sim_trace(1, "not cancelled: %s", machine->why.text);

	sim_overwrite(machine->volumes, sim_size(machine->volumes));
	sim_set(machine, RZ_SETTING_MAINTENANCE_RATE, 0);
	sim_await_idle(machine);
	must(machine, rz_engine_rewrite(machine->engine, 0, 0, false, &machine->why));
	sim_expect_recovery(machine);
	sim_finish(machine);
}
