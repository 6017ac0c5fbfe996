// SPDX-License-Identifier: GPL-2.0-only
/* Members that fail loudly, hang, or lose power together. */
#include "sim/cases/common.h"

SIM_CASE(a_member_whose_flushes_fail_is_faulted_and_nothing_is_lost, 5)
{
	struct sim_machine *machine = sim_start_used(sim_random_raidz());
	struct sim_disk *disk = machine->disks[sim_below(machine->nr_disks)];
	const u32 nr_events = machine->nr_events;

	disk->suspect = true;
	disk->faults.fails[RZ_CMD_FLUSH] = true;
	sim_audit_cuts(machine, 8);
	sim_run_workload(machine, 20);
	sim_write(machine->volumes, 0, 64, SIM_FUA);
	sim_commit(machine);
	sim_audit_cuts(machine, 0);

	expect_equal(sim_member(machine, disk).state, RZ_MEMBER_FAULTED);
	expect_equal(sim_pool_info(machine).state, RZ_POOL_DEGRADED);
	sim_await(machine, machine->nr_events > nr_events);

	sim_crash(machine);
	sim_disk_mend(disk);
	sim_boot(machine);
	expect_at_least(sim_member(machine, disk).write_errors, 1);
	sim_expect_recovery(machine);
	sim_expect_redundant(machine);
	sim_finish(machine);
}

SIM_CASE(read_errors_never_fault_a_member_that_is_needed, 3)
{
	struct sim_machine *machine = sim_start(sim_raidz(4, 1));
	struct sim_volume *volume = machine->volumes;
	struct sim_disk *needed = machine->disks[1];

	sim_fill(volume);
	sim_offline(machine, machine->disks[0]);
	sim_for_each_record(sector, volume) {
		struct rz_location *location = sim_locate(volume, sector);

		for (u32 i = 0; i < location->nr_sectors; i++)
			if (location->sectors[i].disk == &needed->disk)
				sim_disk_spoil(needed, location->sectors[i].disk_sector);
		free(location);
	}

	expect_between(sim_find_lost(volume, NULL), 100, sim_size(volume) * 3 / 4);
	expect_equal(sim_member(machine, needed).state, RZ_MEMBER_ONLINE);
	expect_equal(sim_pool_info(machine).state, RZ_POOL_DEGRADED);

	/* What could not be read was not given up for good. */
	sim_online(machine, machine->disks[0]);
	sim_heal(machine);
	sim_finish(machine);
}

/* Takes the last disks: the first may have been replaced. */
static void lose_enclosure(struct sim_machine *machine)
{
	const struct rz_vdev_spec *vdev = machine->layout.vdevs;
	const u32 count = sim_between(vdev->parity + 1, vdev->nr_children);

	for (u32 i = machine->nr_disks - count; i < machine->nr_disks; i++)
		sim_begin_outage(machine->disks[i]);
	sim_await(machine, sim_pool_info(machine).state == RZ_POOL_SUSPENDED);
}

static void expect_silence(struct sim_machine *machine)
{
	msleep(5000);
	sim_reset_counts(machine);
	msleep(30000);
	expect_equal(sim_counts(machine).requests[RZ_CMD_WRITE], 0);
	expect_equal(sim_pool_info(machine).state, RZ_POOL_SUSPENDED);
}

static void ride_out_an_outage(bool while_rebuilding, bool with_reboot)
{
	struct sim_machine *machine = sim_start_used(sim_random_raidz());
	struct sim_workload workload;

	sim_workload_start(&workload, machine, U32_MAX, 200000);
	if (while_rebuilding) {
		const struct rz_member_info member = sim_member(machine, machine->disks[0]);

		sim_slow_down(machine);
		sim_unplug(machine, machine->disks[0]);
		sim_replace(machine, &member);
		expect(sim_await_progress(machine, RZ_JOB_REBUILD, 10));
	}
	msleep(sim_skewed(100));
	lose_enclosure(machine);
	expect_silence(machine);

	if (with_reboot) {
		sim_cut_power(machine);
		sim_workload_join(&workload);
		sim_close(machine);
		sim_boot(machine);
	} else {
		sim_end_outage(machine);
		sim_await(machine, sim_pool_info(machine).state != RZ_POOL_SUSPENDED);
		sim_workload_stop(&workload);
		must(machine, rz_engine_clear(machine->engine, &machine->why));
	}

	sim_verify(machine);
	sim_set(machine, RZ_SETTING_MAINTENANCE_RATE, 0);
	sim_expect_recovery(machine);
	sim_expect_redundant(machine);
	sim_finish(machine);
}

SIM_CASE(the_pool_suspends_and_resumes_whole, 8)
{
	ride_out_an_outage(false, false);
}

SIM_CASE(the_pool_suspends_and_is_whole_after_a_reboot, 8)
{
	ride_out_an_outage(false, true);
}

SIM_CASE(a_rebuild_suspends_and_resumes, 8)
{
	ride_out_an_outage(true, false);
}

SIM_CASE(a_rebuild_suspends_and_goes_on_after_a_reboot, 8)
{
	ride_out_an_outage(true, true);
}

static void write_in_vain(void *volume)
{
	expect_equal(sim_try_write(volume, 0, 64, SIM_FUA), -EIO);
}

static struct sim_machine *start_and_suspend(struct sim_thread *writer, enum rz_failmode mode)
{
	struct sim_machine *machine = sim_start_used(sim_raidz(4, 1));

	sim_set(machine, RZ_SETTING_FAILMODE, mode);
	sim_begin_outage(machine->disks[0]);
	sim_begin_outage(machine->disks[1]);
	sim_thread_start(writer, write_in_vain, machine->volumes, "writer");
	sim_await(machine, sim_pool_info(machine).state == RZ_POOL_SUSPENDED);
	return machine;
}

SIM_CASE(a_suspended_pool_can_be_stopped_by_force, 5)
{
	struct sim_thread writer;
	struct sim_machine *machine = start_and_suspend(&writer, RZ_FAILMODE_WAIT);

	msleep(60000);
	expect(!sim_thread_has_ended(&writer));
	expect_equal(rz_engine_commit(machine->engine, &machine->why), -EAGAIN);
	expect(rz_engine_pause(machine->engine) != 0);

	rz_engine_kill(machine->engine);
	sim_thread_join(&writer);
	sim_close(machine);

	sim_disk_power_on(machine->disks[0]);
	sim_disk_power_on(machine->disks[1]);
	sim_boot(machine);
	sim_expect_recovery(machine);
	sim_finish(machine);
}

SIM_CASE(a_suspended_pool_fails_requests_if_it_is_set_to, 5)
{
	const enum rz_failmode at_first = sim_below(2);
	struct sim_thread writer;
	struct sim_machine *machine = start_and_suspend(&writer, at_first);

	if (at_first == RZ_FAILMODE_WAIT)
		sim_set(machine, RZ_SETTING_FAILMODE, RZ_FAILMODE_ERROR);
	sim_thread_join(&writer);

	sim_end_outage(machine);
	sim_await(machine, sim_pool_info(machine).state != RZ_POOL_SUSPENDED);
	sim_run_workload(machine, 50);
	sim_heal(machine);
	sim_finish(machine);
}

SIM_CASE(a_member_that_hangs_holds_nothing_up_and_spoils_nothing, 8)
{
	struct sim_machine *machine = sim_start_used(sim_random_raidz());
	struct sim_disk *disk = machine->disks[sim_below(machine->nr_disks)];
	struct sim_workload workload;

	sim_set(machine, RZ_SETTING_MEMBER_TIMEOUT, 5);
	sim_workload_start(&workload, machine, U32_MAX, 200000);
	msleep(sim_skewed(100));
	disk->suspect = true;
	disk->faults.hung_until_ns = SHIM_FOREVER;
	sim_await(machine, sim_member(machine, disk).state == RZ_MEMBER_FAULTED);
	sim_workload_stop(&workload);

	/* Meanwhile, the buffers and the slots of its requests find other uses. */
	sim_overwrite(machine->volumes, 3ULL * sim_size(machine->volumes));
	sim_verify(machine);
	expect(!list_empty(&disk->in_flight));
	expect(rz_engine_online(machine->engine, &disk->disk, &machine->why) != 0);

	sim_start_load(&workload, machine);
	sim_disk_mend(disk);
	sim_await(machine, list_empty(&disk->in_flight));
	msleep(200);
	sim_online(machine, disk);
	sim_workload_stop(&workload);
	sim_expect_recovery(machine);
	sim_expect_redundant(machine);
	sim_finish(machine);
}

/* As when the pool's table is replaced by force while its volumes are open. */
SIM_CASE(a_killed_pool_reports_on_itself_without_its_disks, 1)
{
	struct sim_machine *machine = sim_start_used(sim_raidz(4, 1));
	struct rz_member_info member;

	rz_engine_kill(machine->engine);
	must(machine, rz_engine_set_disks(machine->engine, NULL, 0));
	expect_equal(sim_pool_info(machine).state, RZ_POOL_SUSPENDED);
	for (u32 i = 0; rz_engine_member_info(machine->engine, i, &member); i++)
		expect_equal(member.state, RZ_MEMBER_MISSING);

	sim_close(machine);
	sim_boot(machine);
	sim_finish(machine);
}

/* The repair has to read maps that are not cached, and so meets the outage in its transaction. */
SIM_CASE(a_repair_starts_over_after_an_outage_and_commands_are_refused_meanwhile, 6)
{
	struct sim_machine *machine = sim_start_used(sim_random_raidz());
	struct sim_disk *disk;

	sim_reboot(machine);
	sim_for_each_disk(disk, machine)
		disk->faults.read_delay_ns = 10 * NSEC_PER_MSEC;
	must(machine, rz_engine_repair(machine->engine, &machine->why));
	msleep(sim_between(1, 9));
	lose_enclosure(machine);
	expect_silence(machine);
	expect_equal(rz_engine_resize_volume(machine->engine, machine->volumes->name, 0, false,
					     &machine->why),
		     -EAGAIN);

	sim_end_outage(machine);
	sim_await_job(machine, RZ_JOB_REPAIR);
	must(machine, rz_engine_clear(machine->engine, &machine->why));
	sim_heal(machine);
	sim_finish(machine);
}
