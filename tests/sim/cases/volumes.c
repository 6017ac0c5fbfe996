// SPDX-License-Identifier: GPL-2.0-only
/* Promise 3, thin volumes, and the life of a volume. */
#include "sim/cases/common.h"

static struct sim_machine *start_without_a_volume(void)
{
	struct sim_layout layout = sim_raidz(4, 1);

	layout.no_volume = true;
	return sim_start(layout);
}

SIM_CASE(a_volume_that_fills_its_pool_never_runs_out_of_space, 4)
{
	struct sim_machine *machine = sim_start(sim_random_layout(0));

	sim_fill(machine->volumes);
	sim_run_workload(machine, 300);
	sim_overwrite(machine->volumes, 2ULL * sim_size(machine->volumes));
	sim_fill(machine->volumes);
	sim_finish(machine);
}

SIM_CASE(volumes_of_every_record_size_take_all_the_space, 2)
{
	struct sim_layout layout = sim_raidz(5, 1);
	struct sim_machine *machine;
	struct sim_volume *volume;

	layout.vdevs[0].slab_sectors = 509;
	layout.disk_sectors = 6144;
	layout.no_volume = true;
	machine = sim_start_calm(layout);
	for (u32 shift = RZ_MAX_RECORD_SHIFT; shift > RZ_MIN_RECORD_SHIFT; shift--)
		sim_create_volume(machine, 512, shift, false);
	sim_create_volume(machine, 0, RZ_MIN_RECORD_SHIFT, false);
	expect_equal(sim_try_create_volume(machine, 2048, 3, false, &volume), -ENOSPC);

	for (u32 round = 0; round < 2; round++) {
		sim_for_each_volume(volume, machine)
			sim_fill(volume);
		sim_run_workload(machine, 100);
	}
	sim_finish(machine);
}

/* Returns the first sector that could not be written. */
static u32 run_out_of_space(struct sim_volume *thin, u32 count)
{
	u32 sector = 0;
	int r;

	while (!(r = sim_try_write(thin, sector, count, 0)))
		sector += sim_record_sectors(thin);
	expect_equal(r, -ENOSPC);
	return sector;
}

static void discard_later(void *volume)
{
	msleep(20000);
	expect(sim_pool_info(((struct sim_volume *)volume)->machine).out_of_space);
	sim_discard(volume, 0, 512);
}

SIM_CASE(a_thin_write_waits_for_space_and_its_refusal_costs_no_commit, 2)
{
	struct sim_machine *machine = start_without_a_volume();
	struct sim_volume *reserved = sim_create_volume(machine, 1024, 4, false);
	struct sim_volume *thin = sim_create_volume(machine, 16384, 3, true);
	u64 start_ns = sim_clock_ns(), txg;
	const u32 end = run_out_of_space(thin, 8);
	struct sim_thread admin;

	expect_at_least(sim_clock_ns() - start_ns, 60 * NSEC_PER_SEC);

	/* The time is over, so these fail at once. */
	sim_write(reserved, 0, 1, SIM_FUA);
	start_ns = sim_clock_ns();
	txg = sim_pool_info(machine).txg;
	for (u32 i = 0; i < 100; i++) {
		expect_equal(sim_try_write(thin, end + 8 * i, 1, 0), -ENOSPC);
		sim_write(reserved, 0, 1, 0);
	}
	expect_at_most(sim_clock_ns() - start_ns, 30 * NSEC_PER_SEC);
	expect_at_most(sim_pool_info(machine).txg - txg, 20);

	sim_set(machine, RZ_SETTING_NO_SPACE_TIMEOUT, 600);
	sim_thread_start(&admin, discard_later, thin, "admin");
	expect_equal(sim_try_write(thin, end, 64, 0), 0);
	sim_thread_join(&admin);
	expect(!sim_pool_info(machine).out_of_space);
	sim_finish(machine);
}

SIM_CASE(a_full_pool_refuses_only_thin_writes_to_new_space, 4)
{
	struct sim_machine *machine = start_without_a_volume();
	struct sim_volume *reserved = sim_create_volume(machine, 1024, 4, false);
	struct sim_volume *thin = sim_create_volume(machine, 16384, 3, true);
	const u32 nr_events = machine->nr_events;
	/* A single sector must hold its whole record's space, or it could never be folded. */
	const u32 end = run_out_of_space(thin, sim_one_in(2) ? 1 : 8);

	expect_at_least(end, 1024);
	expect(sim_pool_info(machine).low_on_space);
	sim_await(machine, machine->nr_events > nr_events);

	sim_flush(thin);
	if (sim_one_in(2)) {
		sim_crash(machine);
		sim_boot(machine);
	}
	sim_fill(reserved);
	sim_overwrite(reserved, 1024);
	for (u32 i = 0; i < 300; i++)
		expect_equal(sim_try_write(thin, sim_below(end - 16), sim_skewed(16), 0), 0);
	expect_equal(sim_scrub(machine), 0);

	sim_discard(thin, 0, 512);
	sim_flush(thin);
	sim_commit(machine);
	expect_equal(sim_try_write(thin, end, 128, SIM_FUA), 0);
	sim_finish(machine);
}

SIM_CASE(a_vast_thin_volume_costs_only_what_is_written, 4)
{
	struct sim_machine *machine = start_without_a_volume();
	struct sim_volume *volume;

	sim_reset_counts(machine);
	volume = sim_create_volume(machine, 1ULL << sim_between(24, 40), sim_between(2, 5), true);
	expect_at_most(sim_counts(machine).sectors[RZ_CMD_WRITE], 200);

	sim_audit_cuts(machine, 200);
	sim_run_workload(machine, 300);
	expect_equal(sim_try_write(volume, 0, sim_size(volume), SIM_FUA), 0);
	sim_discard(volume, 0, sim_size(volume));
	sim_flush(volume);
	sim_commit(machine);
	expect_equal(sim_pool_info(machine).used_sectors, 0);
	sim_finish(machine);
}

SIM_CASE(a_destroyed_volume_gives_all_its_space_back_despite_power_cuts, 3)
{
	struct sim_machine *machine = start_without_a_volume();
	struct sim_volume *kept = sim_create_volume(machine, 128, 3, false);
	const u64 available = sim_pool_info(machine).available_sectors;
	struct sim_volume *doomed = sim_create_volume(machine, 2048, 2, sim_one_in(2));

	sim_fill(kept);
	sim_fill(doomed);
	sim_overwrite(doomed, 50);
	expect_equal(rz_engine_destroy_volume(machine->engine, doomed->name, &machine->why),
		     -EBUSY);

	sim_audit_cuts(machine, 8);
	sim_destroy_volume(doomed);
	sim_crash(machine);
	sim_boot(machine);
	sim_await_idle(machine);
	sim_audit_cuts(machine, 0);
	sim_commit(machine);
	expect_equal(sim_pool_info(machine).available_sectors, available);

	/* Its successor may get its id, but none of its data. */
	sim_create_volume(machine, 2048, 2, true);
	sim_finish(machine);
}

SIM_CASE(a_volume_grows_under_load_and_never_shrinks_by_mistake, 3)
{
	struct sim_machine *machine = start_without_a_volume();
	struct sim_volume *volume = sim_create_volume(machine, sim_between(1, 50), 2,
						      sim_one_in(2));
	struct sim_workload workload;

	sim_audit_cuts(machine, 100);
	sim_workload_start(&workload, machine, 200, 4000);
	while (sim_size(volume) < 1000)
		must(machine, sim_try_resize_volume(volume, 2 * volume->nr_sectors + 1));
	sim_workload_join(&workload);
	expect(sim_try_resize_volume(volume, 500) != 0);
	sim_finish(machine);
}

SIM_CASE(requests_out_of_range_or_to_a_read_only_pool_are_refused, 1)
{
	struct sim_machine *machine = sim_start_used(sim_raidz(3, 1));
	struct sim_volume *volume = machine->volumes;
	void *data = sim_alloc((size_t)2 * RZ_SECTOR_BYTES);

	expect_equal(sim_try_raw(volume->handle, RZ_READ, sim_size(volume) - 1, 2, data), -EINVAL);
	expect_equal(sim_try_raw(volume->handle, RZ_WRITE, U64_MAX, 2, data), -EINVAL);
	expect_equal(sim_try_raw(volume->handle, RZ_DISCARD, 8, U64_MAX, NULL), -EINVAL);

	sim_crash(machine);
	sim_boot_read_only(machine);
	expect_equal(sim_try_raw(volume->handle, RZ_WRITE, 0, 2, data), -EROFS);
	expect_equal(sim_try_raw(volume->handle, RZ_DISCARD, 0, 64, NULL), -EROFS);
	expect_refusal(machine, rz_engine_scrub(machine->engine, RZ_SCRUB_START, &machine->why));
	free(data);
	sim_finish(machine);
}
