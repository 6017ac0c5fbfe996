// SPDX-License-Identifier: GPL-2.0-only
/* Promise 11: bad sectors that take long to fail, members that dawdle, and ones that blink. */
#include "sim/cases/common.h"
#include "sim/oracle.h"
#include "sim/trouble.h"
#include "vdev/place.h"
#include "vdev/private.h"
#include "volume/volume.h"

static void make_bad_sectors_slow(struct sim_machine *machine, u32 seconds)
{
	struct sim_disk *disk;

	sim_for_each_disk(disk, machine)
		disk->faults.bad_sector_ns = seconds * NSEC_PER_SEC;
}

static u64 seconds_since(u64 start_ns)
{
	return (sim_clock_ns() - start_ns) / NSEC_PER_SEC;
}

static bool all_is_well(struct sim_machine *machine)
{
	const struct rz_pool_info info = sim_pool_info(machine);

	return info.state == RZ_POOL_ONLINE && !info.jobs[RZ_JOB_SCRUB].pending &&
	       !info.jobs[RZ_JOB_REBUILD].pending;
}

/* Without a command from anybody.  The clock is the simulator's, so this is a count of waits. */
static void expect_recovery_within(struct sim_machine *machine, u32 seconds)
{
	for (; seconds && !all_is_well(machine); seconds--)
		sim_pass_seconds(1);
	expect(seconds);
}

SIM_CASE(a_rebuild_gets_past_sectors_that_outlast_the_timeout, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(6, 2));
	const struct rz_member_info dead = sim_member(machine, machine->disks[0]);

	sim_fill(machine->volumes);
	for (u32 i = 1, sector = 0; i <= 4; i++) {
		const struct sim_cell cell = sim_find_cell(machine->volumes, sector,
							   machine->disks[i], NULL);

		sim_disk_spoil(machine->disks[i], cell.disk_sector);
		sector = cell.volume_sector + 16;
	}
	make_bad_sectors_slow(machine, sim_one_in(2) ? 35 : 120);
	sim_unplug(machine, machine->disks[0]);
	sim_replace(machine, &dead);

	expect_recovery_within(machine, 3600);
	sim_expect_recovery(machine);
	sim_finish(machine);
}

SIM_CASE(an_assembly_does_too, 8)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct rz_pool *pool = machine->volumes->handle->pool;
	struct rz_store *store = &pool->store;
	struct sim_disk *bad, *absent;
	struct rz_block block;
	struct rz_copy copy;

	sim_fill(machine->volumes);
	must(machine, rz_engine_pause(machine->engine));
	expect_equal(rz_block_init(store, &block,
				   le64_to_cpu(pool->vdev_trees[0].slabs.top.address[0]), 1, 0),
		     0);
	expect(rz_block_source(&block, 0, 1, &copy));
	bad = to_sim_disk(copy.drive->disk);
	absent = machine->disks[(copy.member->child + sim_between(1, 3)) % 4];
	sim_stop(machine);

	/* A node, a label, or a root. */
	sim_disk_spoil(bad, sim_one_in(2) ? copy.sector : sim_below(RZ_END_SECTORS));
	bad->suspect = true;
	absent->absent = true;
	make_bad_sectors_slow(machine, 35);
	sim_boot(machine);
	sim_verify(machine);
	sim_heal(machine);
	sim_finish(machine);
}

/* Returns the first sector of the record in which the scratch begins. */
static u32 fill_and_scratch(struct sim_volume *volume, struct sim_disk *disk, u32 nr_sectors)
{
	struct sim_cell cell;

	sim_fill(volume);
	cell = sim_find_cell(volume, 128, disk, NULL);
	for (u32 i = 0; i < nr_sectors; i++)
		sim_disk_spoil(disk, cell.disk_sector + i);
	return round_down(cell.volume_sector, sim_record_sectors(volume));
}

SIM_CASE(a_read_of_a_scratch_ends_also_without_redundancy, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_realistic(sim_raidz(4, 1), 1024));
	struct sim_disk *bad = machine->disks[1];
	const u32 sector = fill_and_scratch(machine->volumes, bad, 6);
	u64 start_ns;

	make_bad_sectors_slow(machine, 7);
	sim_unplug(machine, machine->disks[0]);

	start_ns = sim_clock_ns();
	expect_equal(sim_try_read(machine->volumes, sector, 32), -EIO);
	expect_at_most(seconds_since(start_ns), 120);
	expect_equal(sim_member(machine, bad).state, RZ_MEMBER_ONLINE);
	expect_equal(sim_pool_info(machine).state, RZ_POOL_DEGRADED);

	sim_online(machine, machine->disks[0]);
	sim_verify(machine);
	sim_heal(machine);
	sim_finish(machine);
}

SIM_CASE(a_scratch_is_read_around_and_rewritten, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_realistic(sim_raidz(4, 1), 1024));
	struct sim_disk *bad = machine->disks[1];

	fill_and_scratch(machine->volumes, bad, 26);
	make_bad_sectors_slow(machine, 7 * sim_below(2));

	sim_reset_counts(machine);
	sim_verify(machine);
	sim_scrub(machine);
	/* A disk that fails quickly is asked again for each sector. */
	expect_at_most(bad->counts.bad_sector_reads, bad->faults.bad_sector_ns ? 8 : 4 * 26);
	expect_equal(sim_member(machine, bad).state, RZ_MEMBER_ONLINE);
	sim_expect_recovery(machine);
	sim_finish(machine);
}

SIM_CASE(a_member_that_lost_a_command_returns_by_itself, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct sim_disk *disk = machine->disks[sim_below(4)];

	sim_fill(machine->volumes);
	disk->faults.hung_until_ns = sim_clock_ns() + 35 * NSEC_PER_SEC;
	sim_write(machine->volumes, 0, 64, SIM_FUA);
	expect_equal(sim_member(machine, disk).state, RZ_MEMBER_FAULTED);

	expect_recovery_within(machine, 60);
	sim_expect_redundant(machine);
	sim_finish(machine);
}

SIM_CASE(one_that_keeps_failing_is_asked_less_and_less, 2)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct sim_disk *disk = machine->disks[0];
	u32 nr_returns = 0;

	for (u32 second = 0; second < 1800; second++) {
		if (sim_member(machine, disk).state == RZ_MEMBER_ONLINE) {
			sim_fault_disk(machine->volumes, disk);
			sim_disk_mend(disk);
			nr_returns++;
		}
		sim_pass_seconds(1);
	}
	expect_between(nr_returns, 5, 9);
	sim_heal(machine);
	sim_finish(machine);
}

static u32 reads_in(struct sim_volume *volume, u32 seconds)
{
	const u64 start_ns = sim_clock_ns();
	u32 count = 0;

	for (; seconds_since(start_ns) < seconds; count++)
		sim_read(volume, sim_below(sim_size(volume)), 1);
	return count;
}

SIM_CASE(reads_go_around_a_slow_member, 2)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct sim_disk *slow = machine->disks[sim_below(4)], *disk;
	u32 nr_reads;

	sim_fill(machine->volumes);
	sim_for_each_disk(disk, machine)
		disk->faults.read_delay_ns = (disk == slow ? 400 : 4) * NSEC_PER_MSEC;
	reads_in(machine->volumes, 15);
	sim_for_each_disk(disk, machine)
		expect_equal(sim_member(machine, disk).slow, disk == slow);

	/* It is only sampled, about once a second. */
	sim_reset_counts(machine);
	nr_reads = reads_in(machine->volumes, 10);
	expect_at_most(slow->counts.requests[RZ_CMD_READ], nr_reads / 50);

	slow->faults.read_delay_ns = 4 * NSEC_PER_MSEC;
	reads_in(machine->volumes, 30);
	expect(!sim_member(machine, slow).slow);
	sim_finish(machine);
}

SIM_CASE(an_idle_pool_notices_pulled_disks_without_asking_any, 2)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(3, 1));
	u32 nr_events;

	sim_fill(machine->volumes);
	sim_pass_seconds(120);
	sim_reset_counts(machine);
	nr_events = machine->nr_events;
	sim_pass_seconds(120);

	for (u32 i = 0; i < 2; i++) {
		sim_break_disk(machine->disks[i]);
		machine->disks[i]->pulled = true;
	}
	sim_pass_seconds(3);
	expect_equal(sim_pool_info(machine).state, RZ_POOL_SUSPENDED);
	expect_at_least(machine->nr_events, nr_events + 1);
	for (u32 op = 0; op <= RZ_CMD_FLUSH; op++)
		expect_equal(sim_counts(machine).requests[op], 0);

	sim_heal(machine);
	sim_finish(machine);
}

/* Each of these sectors outlasts even the timeout of a member that is needed. */
SIM_CASE(a_scrub_ends_on_a_needed_member_with_many_very_slow_sectors, 3)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct sim_disk *bad = machine->disks[1];

	sim_fill(machine->volumes);
	sim_set(machine, RZ_SETTING_MEMBER_TIMEOUT, 5);
	sim_unplug(machine, machine->disks[0]);
	sim_slow_down(machine);
	must(machine, rz_engine_scrub(machine->engine, RZ_SCRUB_START, &machine->why));
	bad->faults.blind_odds = 16;
	bad->faults.spares_end_areas = true;
	make_bad_sectors_slow(machine, 120);
	machine->troubled = true;

	sim_expect_an_end(machine);
	expect_equal(sim_pool_info(machine).scrub.state, RZ_SCAN_DONE);

	sim_end_trouble(machine);
	sim_heal(machine);
	sim_finish(machine);
}

SIM_CASE(a_job_that_is_interrupted_over_and_over_says_so, 2)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct rz_store *store = &machine->volumes->handle->pool->store;

	sim_fill(machine->volumes);
	sim_slow_down(machine);
	must(machine, rz_engine_scrub(machine->engine, RZ_SCRUB_START, &machine->why));

	/* As if a member came and went in each step, and missed nothing. */
	for (u32 i = 0; !sim_pool_info(machine).jobs[RZ_JOB_SCRUB].stalled; i++) {
		expect_at_most(i, 1000);
		spin_lock(&store->lock);
		rz_store_members_changed(store);
		spin_unlock(&store->lock);
		msleep(100);
	}

	expect_recovery_within(machine, 60);
	sim_finish(machine);
}
