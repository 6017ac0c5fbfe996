// SPDX-License-Identifier: GPL-2.0-only
/* The scrub's controls, and what it covers besides records. */
#include "sim/cases/common.h"

static void command(struct sim_machine *machine, enum rz_scrub_command what)
{
	must(machine, rz_engine_scrub(machine->engine, what, &machine->why));
}

static u64 progress(struct sim_machine *machine)
{
	return sim_pool_info(machine).jobs[RZ_JOB_SCRUB].done_sectors;
}

SIM_CASE(it_pauses_resumes_after_a_reboot_and_stops, 4)
{
	struct sim_machine *machine = sim_start_used(sim_raidz(5, 2));
	u64 paused_at;

	sim_slow_down(machine);
	command(machine, RZ_SCRUB_START);
	expect(sim_await_progress(machine, RZ_JOB_SCRUB, 20));
	command(machine, RZ_SCRUB_PAUSE);
	msleep(5000);
	paused_at = progress(machine);

	sim_reboot(machine);
	msleep(5000);
	expect_equal(sim_pool_info(machine).scrub.state, RZ_SCAN_PAUSED);
	expect_equal(progress(machine), paused_at);

	command(machine, RZ_SCRUB_START);
	expect_at_least(progress(machine), paused_at);
	sim_crash(machine);
	sim_boot(machine);
	sim_await_idle(machine);
	expect_equal(sim_pool_info(machine).scrub.state, RZ_SCAN_DONE);

	command(machine, RZ_SCRUB_START);
	command(machine, RZ_SCRUB_STOP);
	sim_await_idle(machine);
	expect_equal(sim_pool_info(machine).scrub.state, RZ_SCAN_NONE);
	sim_finish(machine);
}

SIM_CASE(it_keeps_to_its_rate_and_to_allocated_space, 2)
{
	struct sim_machine *machine = sim_start_calm(sim_realistic(sim_raidz(4, 1), 3072));
	u64 start_ns, nr_read;

	sim_fill(machine->volumes);
	sim_set(machine, RZ_SETTING_MAINTENANCE_RATE, 200);
	sim_reset_counts(machine);
	start_ns = sim_clock_ns();
	expect_equal(sim_scrub(machine), 0);

	nr_read = sim_counts(machine).sectors[RZ_CMD_READ];
	expect_between(nr_read, 4096, 5120);
	/* The clock is virtual, so this is no matter of the host's speed. */
	expect_at_least((sim_clock_ns() - start_ns) / NSEC_PER_SEC, nr_read / 200 / 2);
	sim_finish(machine);
}

SIM_CASE(it_repairs_labels, 2)
{
	struct sim_machine *machine = sim_start_used(sim_raidz(3, 1));
	struct rz_examination examination;
	struct sim_disk *disk;

	sim_disk_scramble(machine->disks[0], 0, RZ_END_SECTORS);
	sim_disk_scramble(machine->disks[1], machine->layout.disk_sectors - RZ_END_SECTORS,
			  RZ_END_SECTORS);
	sim_disk_spoil(machine->disks[2], 0);
	sim_reboot(machine);
	sim_scrub(machine);

	sim_for_each_disk(disk, machine) {
		must(machine, rz_examine(&disk->disk, &examination, &machine->why));
		expect_equal(examination.nr_good_labels, 2);
	}
	sim_finish(machine);
}

SIM_CASE(it_repairs_the_log_and_its_counts_persist_until_cleared, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct sim_disk *disk = machine->disks[sim_below(4)];

	for (u32 i = 0; i < 12; i++)
		sim_write(machine->volumes, 16 * i, 3, SIM_FUA);
	sim_commit(machine);
	expect_equal(sim_pool_info(machine).logged_sectors, 36);

	sim_ruin_contents(disk);
	expect_at_least(sim_scrub(machine), 1);
	sim_expect_healthy(machine);
	sim_expect_redundant(machine);

	sim_reboot(machine);
	expect_at_least(sim_member(machine, disk).checksum_errors, 1);
	must(machine, rz_engine_clear(machine->engine, &machine->why));
	sim_reboot(machine);
	expect_equal(sim_member(machine, disk).checksum_errors, 0);
	sim_finish(machine);
}

SIM_CASE(a_check_counts_damage_and_repairs_none, 3)
{
	struct sim_machine *machine = sim_start(sim_raidz(5, 2));
	struct rz_location *location;

	sim_fill(machine->volumes);
	location = sim_locate(machine->volumes, 40);
	sim_stop(machine);
	sim_ruin_row(location, 0, 2, NULL);
	sim_ruin_row(location, 1, 1, NULL);
	free(location);

	for (u32 round = 0; round < 2; round++) {
		const struct rz_check_result result = sim_try_check(machine);

		expect_equal(result.damaged_sectors, 3);
		expect_equal(result.lost_sectors, 0);
		expect_equal(result.nr_records,
			     sim_size(machine->volumes) / sim_record_sectors(machine->volumes));
	}
	sim_machine_free(machine);
}
