// SPDX-License-Identifier: GPL-2.0-only
/* What requests and jobs cost, counted on the members. */
#include <linux/slab.h>

#include "sim/cases/common.h"

/* 256 KiB */
#define LARGE_REQUEST_SECTORS 64

static struct sim_machine *start_raidz2(u64 volume_sectors)
{
	return sim_start_calm(sim_realistic(sim_raidz(6, 2), volume_sectors));
}

SIM_CASE(a_small_read_costs_one_sector_on_one_member, 1)
{
	for (u32 shift = RZ_MIN_RECORD_SHIFT; shift <= RZ_MAX_RECORD_SHIFT; shift += 3) {
		struct sim_layout layout = sim_realistic(sim_raidz(6, 2), 2048);
		struct sim_machine *machine;

		layout.record_shift = shift;
		machine = sim_start_calm(layout);
		sim_fill(machine->volumes);
		sim_reset_counts(machine);
		for (u32 i = 0; i < 500; i++)
			sim_read(machine->volumes, sim_below(2048), 1);
		expect_equal(sim_counts(machine).requests[RZ_CMD_READ], 500);
		expect_equal(sim_counts(machine).sectors[RZ_CMD_READ], 500);
		sim_finish(machine);
	}
}

/* Each of the 64 records has a sector on each of the five members that are left. */
SIM_CASE(a_large_degraded_read_merges_its_records, 1)
{
	struct sim_layout layout = sim_realistic(sim_raidz(6, 2), 2048);
	struct sim_machine *machine;

	layout.record_shift = RZ_MIN_RECORD_SHIFT;
	machine = sim_start_calm(layout);
	sim_fill(machine->volumes);
	sim_offline(machine, machine->disks[3]);
	sim_reset_counts(machine);
	sim_read(machine->volumes, 0, 256);
	sim_count("requests in a degraded read of 64 records",
		  sim_counts(machine).requests[RZ_CMD_READ]);
	expect_at_most(sim_counts(machine).requests[RZ_CMD_READ], 64 * 5 / 3);
	sim_heal(machine);
	sim_finish(machine);
}

SIM_CASE(a_degraded_stream_merges_as_a_healthy_one_does, 2)
{
	struct sim_machine *machine = start_raidz2(2048);
	u64 nr_healthy;

	sim_fill(machine->volumes);
	sim_reset_counts(machine);
	sim_read(machine->volumes, 0, 2048);
	nr_healthy = sim_counts(machine).requests[RZ_CMD_READ];

	sim_offline(machine, machine->disks[sim_below(6)]);
	sim_reset_counts(machine);
	sim_read(machine->volumes, 0, 2048);
	expect_at_most(sim_counts(machine).requests[RZ_CMD_READ], nr_healthy * 3 / 2);
	sim_heal(machine);
	sim_finish(machine);
}

static void write_sequentially(u32 step)
{
	struct sim_machine *machine = start_raidz2(8192);
	const u64 stripe_sectors = 8192 / 4 * 6;

	sim_reset_counts(machine);
	for (u32 sector = 0; sector < 8192; sector += step)
		sim_write(machine->volumes, sector, step, 0);
	sim_flush(machine->volumes);
	sim_commit(machine);

	expect_between(sim_counts(machine).sectors[RZ_CMD_WRITE], stripe_sectors,
		       stripe_sectors * 103 / 100);
	sim_finish(machine);
}

SIM_CASE(large_sequential_writes_cost_their_stripes, 1)
{
	write_sequentially(256);
}

SIM_CASE(small_sequential_writes_cost_their_stripes, 1)
{
	write_sequentially(1);
}

/* The share of records that lie within @nr_sectors of the one before. */
static u32 percent_close(struct sim_volume *volume, u32 nr_records, u64 nr_sectors)
{
	u32 nr_close = 0;
	u64 before = 0;

	for (u32 record = 0; record < nr_records; record++) {
		const u64 at = sim_locate(volume, record << volume->record_shift)->linear_sector;

		nr_close += max(at, before) - min(at, before) <= nr_sectors;
		before = at;
	}
	expect(nr_records);
	return 100 * nr_close / nr_records;
}

/* Of records in random places, 8% would be that close. */
SIM_CASE(a_full_volume_that_is_overwritten_at_random_stays_in_order, 1)
{
	struct sim_layout layout = sim_realistic(sim_raidz(4, 2), 0);
	struct sim_machine *machine;
	u32 nr_records, percent;

	layout.record_shift = RZ_MIN_RECORD_SHIFT;
	machine = sim_start_calm(layout);
	nr_records = sim_size(machine->volumes) / 4;
	sim_fill(machine->volumes);
	for (u32 i = 0; i < 2 * nr_records; i++)
		sim_write(machine->volumes, 4 * sim_below(nr_records), 4, 0);
	sim_flush(machine->volumes);

	percent = percent_close(machine->volumes, nr_records, 4 * layout.disk_sectors / 24);
	sim_count("percent of records beside their neighbour after ageing", percent);
	expect_at_least(percent, 50);
	sim_finish(machine);
}

SIM_CASE(a_small_write_and_a_flush_cost_six_sectors_and_no_read, 2)
{
	struct sim_machine *machine = start_raidz2(2048);

	sim_fill(machine->volumes);
	for (u32 i = 0; i < 20; i++) {
		sim_reset_counts(machine);
		sim_write(machine->volumes, sim_below(2048), 1, 0);
		sim_flush(machine->volumes);
		expect_equal(sim_counts(machine).sectors[RZ_CMD_READ], 0);
		expect_between(sim_counts(machine).sectors[RZ_CMD_WRITE], 3, 6);
		expect_between(sim_counts(machine).requests[RZ_CMD_FLUSH], 3, 6);
	}

	sim_reset_counts(machine);
	sim_flush(machine->volumes);
	expect_equal(sim_counts(machine).requests[RZ_CMD_WRITE], 0);
	expect_equal(sim_counts(machine).requests[RZ_CMD_FLUSH], 0);
	sim_finish(machine);
}

SIM_CASE(a_small_write_waits_for_no_read_with_a_cold_map, 2)
{
	struct sim_machine *machine = start_raidz2(8192);
	struct sim_disk *disk;
	u64 start_ns;

	sim_write(machine->volumes, 0, 4096, 0);
	sim_reboot(machine);
	sim_for_each_disk(disk, machine)
		disk->faults.read_delay_ns = 20 * NSEC_PER_SEC;

	start_ns = sim_clock_ns();
	for (u32 i = 0; i < 20; i++)
		sim_write(machine->volumes, sim_below(8192), 1, SIM_FUA);
	expect_at_most(sim_clock_ns() - start_ns, 19 * NSEC_PER_SEC);

	sim_for_each_disk(disk, machine)
		sim_disk_mend(disk);
	sim_finish(machine);
}

SIM_CASE(zero_and_discarded_records_are_holes, 1)
{
	struct sim_machine *machine = start_raidz2(2048);
	struct sim_volume *volume = machine->volumes;
	struct rz_volume_info info;

	sim_fill(volume);
	sim_reset_counts(machine);
	sim_write(volume, 0, 1024, SIM_ZEROS);
	sim_discard(volume, 1024, 1024);
	sim_flush(volume);
	/* A log entry and perhaps a commit, where the stripes would take 1536. */
	expect_at_most(sim_counts(machine).sectors[RZ_CMD_WRITE], 100);

	sim_commit(machine);
	expect(sim_volume_info(volume, &info));
	expect_equal(info.used_sectors, 0);
	sim_reset_counts(machine);
	sim_verify(machine);
	expect_equal(sim_counts(machine).sectors[RZ_CMD_READ], 0);
	sim_finish(machine);
}

static u64 sectors_read_by_a_reboot(struct sim_machine *machine)
{
	sim_stop(machine);
	sim_reset_counts(machine);
	sim_boot(machine);
	return sim_counts(machine).sectors[RZ_CMD_READ];
}

SIM_CASE(assembly_reads_neither_the_data_nor_the_map, 1)
{
	struct sim_layout layout = sim_realistic(sim_raidz(6, 2), 32768);
	struct sim_machine *machine;
	u64 when_empty;

	layout.record_shift = RZ_MIN_RECORD_SHIFT;
	machine = sim_start_calm(layout);
	when_empty = sectors_read_by_a_reboot(machine);

	/* Each of these is in another leaf. */
	for (u32 sector = 0; sector < 32768; sector += 400)
		sim_write(machine->volumes, sector, 4, 0);
	expect_at_most(sectors_read_by_a_reboot(machine), when_empty + 16);
	sim_finish(machine);
}

static void expect_bounded_memory(u64 disk_bytes)
{
	struct sim_layout layout = sim_realistic(sim_raidz(8, 2), 0);
	struct sim_machine *machine;

	layout.disk_sectors = disk_bytes / RZ_SECTOR_BYTES;
	machine = sim_start_calm(layout);
	sim_run_workload(machine, 300);
	sim_count("MiB of memory for 8 x 1 TB and 8 x 20 TB together",
		  shim_allocated_bytes() >> 20);
	expect_at_most(shim_allocated_bytes(), SZ_256M);
	sim_finish(machine);
}

SIM_CASE(memory_does_not_grow_with_the_pool, 1)
{
	expect_bounded_memory(1000000000000);
	expect_bounded_memory(20000000000000);
}

struct tally {
	const struct sim_disk *disk;
	u64 nr_requests;
	u64 nr_sectors;
};

static void tally_write(struct sim_machine *machine, struct sim_disk *disk,
			const struct rz_command *request)
{
	struct tally *tally = machine->context;

	if (disk == tally->disk && request->op == RZ_CMD_WRITE &&
	    !sim_disk_in_end_area(disk, request->sector)) {
		tally->nr_requests++;
		tally->nr_sectors += request->nr_sectors;
	}
}

static struct sim_machine *start_aged(u32 nr_children, u32 parity)
{
	struct sim_machine *machine =
		sim_start_calm(sim_realistic(sim_raidz(nr_children, parity), 16384));

	sim_fill(machine->volumes);
	for (u32 i = 1; i <= 512; i++) {
		sim_write(machine->volumes, 32 * sim_below(512), 32, 0);
		if (i % 64 == 0)
			sim_commit(machine);
	}
	return machine;
}

/* Of the writes to the newest disk, from when @job is @percent done. */
static u64 mean_request_sectors(struct sim_machine *machine, enum rz_job job, u32 percent)
{
	struct tally tally = { .disk = machine->disks[machine->nr_disks - 1] };

	expect(sim_await_progress(machine, job, percent));
	machine->context = &tally;
	machine->at_cut_point = tally_write;
	sim_await(machine, !sim_pool_info(machine).jobs[job].pending);
	machine->at_cut_point = NULL;

	expect_at_least(tally.nr_sectors, 1024);
	sim_expect_recovery(machine);
	sim_finish(machine);
	return tally.nr_sectors / tally.nr_requests;
}

SIM_CASE(a_rebuild_after_random_overwrites_makes_large_requests, 1)
{
	struct sim_machine *machine = start_aged(6, 2);
	const struct rz_member_info member = sim_member(machine, machine->disks[0]);
	u64 mean;

	sim_unplug(machine, machine->disks[0]);
	sim_replace(machine, &member);
	mean = mean_request_sectors(machine, RZ_JOB_REBUILD, 0);
	sim_count("KiB in a rebuild's mean request", mean * 4);
	expect_at_least(mean, LARGE_REQUEST_SECTORS);
}

SIM_CASE(a_reflow_past_its_first_rows_makes_large_requests, 1)
{
	struct sim_machine *machine = start_aged(4, 1);
	u64 mean;

	must(machine, sim_try_expand(machine, 0, 1));
	mean = mean_request_sectors(machine, RZ_JOB_EXPAND, 20);
	sim_count("KiB in a reflow's mean request", mean * 4);
	expect_at_least(mean, LARGE_REQUEST_SECTORS);
}
