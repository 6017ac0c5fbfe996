// SPDX-License-Identifier: GPL-2.0-only
/* Promise 3, on pools that are full while they are reshaped, or when they crash. */
#include "sim/cases/common.h"

#define NR_RESHAPINGS 4

/* Until the volume, or for a thin one the pool, is full. */
static void top_up(struct sim_volume *volume)
{
	const u32 record = sim_record_sectors(volume);
	int r = 0;

	for (u32 sector = 0; !r && sector + record <= sim_size(volume); sector += record)
		r = sim_try_write(volume, sector, sim_one_in(4) ? 1 : record, 0);
	expect(!r || (r == -ENOSPC && volume->thin));
}

/* Any of these may be refused. */
static void begin_reshaping(struct sim_machine *machine)
{
	const u32 nr_vdevs = machine->layout.nr_vdevs;
	const u32 choice = sim_below(5);

	if (choice == 0) {
		sim_try_expand(machine, sim_below(nr_vdevs), 1);
	} else if (choice == 1) {
		rz_engine_rewrite(machine->engine, 0, 0, false, &machine->why);
	} else if (choice < 4) {
		sim_try_expand(machine, 0, choice - 1);
		sim_await_idle(machine);
		sim_commit(machine);
		rz_engine_rewrite(machine->engine, 0,
				  sim_one_in(2) ? 0 : sim_vdev_info(machine, 0).parity + 1, false,
				  &machine->why);
	} else if (nr_vdevs > 1) {
		rz_engine_remove(machine->engine, 1, false, &machine->why);
	}
	sim_slow_down(machine);
}

static void fill_while_reshaping(bool thin)
{
	struct sim_layout layout = sim_raidz(sim_between(4, 5), 1);
	struct sim_workload workload;
	struct sim_machine *machine;
	struct sim_volume *volume;

	layout.disk_sectors = 2048;
	layout.record_shift = sim_between(2, 4);
	layout.volume_sectors = thin ? 512 : 0;
	if (sim_one_in(3))
		layout.vdevs[layout.nr_vdevs++] = sim_random_vdev();
	machine = sim_start(layout);
	sim_fill(machine->volumes);
	if (thin) {
		sim_create_volume(machine, 16384, sim_between(2, 4), true);
		top_up(sim_create_volume(machine, 2048, sim_between(2, 4), true));
	}

	for (u32 i = 0; i < NR_RESHAPINGS; i++) {
		begin_reshaping(machine);
		sim_workload_start(&workload, machine, 100, 20000);
		msleep(sim_skewed(500));
		if (thin)
			top_up(&machine->volumes[1]);
		else
			sim_try_resize_volume(machine->volumes, 0);
		sim_workload_join(&workload);

		if (sim_one_in(2)) {
			sim_crash(machine);
			sim_boot(machine);
		}
		if (!thin)
			sim_fill(machine->volumes);
		sim_await_idle(machine);
		sim_expect_healthy(machine);
	}

	sim_for_each_volume(volume, machine)
		top_up(volume);
	sim_finish(machine);
}

SIM_CASE(a_reserved_volume_takes_all_the_space_while_the_pool_is_reshaped, 3)
{
	fill_while_reshaping(false);
}

SIM_CASE(thin_volumes_take_all_the_space_while_the_pool_is_reshaped, 10)
{
	fill_while_reshaping(true);
}

/* Between the windows that the model has of a vast volume. */
static int put(struct sim_volume *volume, u64 record, u32 nr_sectors)
{
	static u8 data[32 * RZ_SECTOR_BYTES];

	memset(data, 0x5a, sizeof(data));
	return sim_try_raw(volume->handle, RZ_WRITE, SZ_4K + 32 * record, nr_sectors, data);
}

/* The replay guesses at nodes for every logged record, and the guesses take all free slabs. */
SIM_CASE(logged_writes_to_holes_are_folded_after_a_crash, 1)
{
	struct sim_layout layout = sim_realistic(sim_raidz(4, 1), 0);
	const u64 first = 32768;
	struct sim_machine *machine;
	struct sim_volume *volume;
	u32 nr_records = 0;

	layout.no_volume = true;
	machine = sim_start_calm(layout);
	volume = sim_create_volume(machine, SZ_1G, RZ_DEFAULT_RECORD_SHIFT, true);
	while (!put(volume, first + nr_records, 32))
		nr_records++;
	nr_records -= nr_records / 4;
	expect_equal(sim_try_raw(volume->handle, RZ_DISCARD, SZ_4K + 32 * (first + nr_records),
				 SZ_1M, NULL),
		     0);
	sim_commit(machine);
	sim_commit(machine);

	for (u32 hole = 0; hole < nr_records / 8; hole++)
		expect_equal(put(volume, hole, 1), 0);
	for (u32 i = 0; i < 500; i++)
		expect_equal(put(volume, first + i, 1), 0);
	sim_flush(volume);
	sim_crash(machine);

	sim_boot(machine);
	msleep(20000);
	expect_equal(sim_pool_info(machine).state, RZ_POOL_ONLINE);
	expect_equal(sim_pool_info(machine).logged_sectors, 0);
	sim_finish(machine);
}

/* The slots below a lost leaf leak, so writing its records again uses up all the room. */
SIM_CASE(a_pool_that_leaks_have_filled_still_starts_and_takes_a_vdev, 8)
{
	struct sim_layout layout = sim_raidz(4, 1);
	static u8 data[8 * RZ_SECTOR_BYTES];
	struct sim_machine *machine;
	u32 half;
	int r = 0;

	memset(data, 0x5a, sizeof(data));
	layout.volume_sectors = 0;
	layout.disk_sectors = sim_between(3072, 8192);
	layout.vdevs[0].slab_sectors = sim_one_in(2) ? 37 : 61;
	machine = sim_start_calm(layout);
	sim_fill(machine->volumes);
	sim_commit(machine);
	half = sim_size(machine->volumes) / 2;
	for (u32 record = 0; record < half / 8; record += 32)
		sim_ruin_leaf(machine->volumes, record);
	sim_crash(machine);

	sim_boot(machine);
	for (u32 sector = 0; !r && sector < half; sector += 8)
		r = sim_try_raw(machine->volumes->handle, RZ_WRITE, sector, 8, data) ?:
			    sim_try_raw(machine->volumes->handle, RZ_FLUSH, 0, 0, NULL);
	expect_equal(r, -EIO);

	for (u32 i = 0; i < 3; i++) {
		sim_crash(machine);
		sim_boot(machine);
	}
	must(machine, sim_try_add(machine, layout.vdevs[0]));
	sim_crash(machine);
	sim_machine_free(machine);
}
