// SPDX-License-Identifier: GPL-2.0-only
/* Promises 8 and 9: what cannot be read now is not freed, overwritten or dropped. */
#include <string.h>

#include "parity/checksum.h"
#include "sim/cases/common.h"
#include "sim/oracle.h"
#include "sim/trouble.h"
#include "vdev/place.h"
#include "volume/volume.h"

/* Records of 128 KiB, and a map of several leaves. */
static struct sim_machine *start_filled(u32 nr_children, u32 parity)
{
	struct sim_machine *machine =
		sim_start_calm(sim_realistic(sim_raidz(nr_children, parity), 2048));

	sim_fill(machine->volumes);
	return machine;
}

static void expect_all_back(struct sim_machine *machine)
{
	must(machine, rz_engine_clear(machine->engine, &machine->why));
	sim_await_idle(machine);
	sim_verify(machine);
	sim_heal(machine);
	sim_finish(machine);
}

/* Makes the first record unreadable, on a raidz1. */
static void hide_first_record(struct sim_hidden *hidden, struct sim_volume *volume)
{
	struct rz_location *location = sim_locate(volume, 0);

	sim_hide_row(hidden, location, 2);
	free(location);
}

/* Finds two sectors of a row that only the log knows of, without the commit that a locate makes. */
static void find_logged_row(struct sim_volume *volume, struct rz_copy *copies)
{
	struct rz_block block;
	struct rz_ref ref;

	expect_equal(rz_map_lookup(&volume->handle->map, 0, 0, &ref, NULL), 0);
	expect_equal(rz_block_init(&volume->handle->pool->store, &block, ref.address,
				   sim_record_sectors(volume), 0),
		     0);
	expect(rz_block_source(&block, 0, 1, &copies[0]));
	expect(rz_block_source(&block, 0, 2, &copies[1]));
}

SIM_CASE(a_replay_drops_no_flushed_write_for_a_late_member_and_a_bad_sector, 6)
{
	struct sim_machine *machine = start_filled(4, 1);
	struct sim_volume *volume = machine->volumes;
	struct sim_disk *bad, *late;
	struct rz_copy copies[2];

	sim_write(volume, 0, sim_one_in(2) ? 32 : 2048, 0);
	sim_flush(volume);
	find_logged_row(volume, copies);
	bad = to_sim_disk(copies[0].drive->disk);
	late = to_sim_disk(copies[1].drive->disk);
	sim_crash(machine);
	sim_disk_spoil(bad, copies[0].sector);
	bad->suspect = true;
	late->suspect = true;
	late->absent = true;

	if (sim_try_boot(machine, false)) {
		expect(strstr(machine->why.text, bad->disk.name));
		expect(strstr(machine->why.text, "is missing"));
		late->absent = false;
		sim_boot(machine);
	} else {
		expect_between(sim_find_lost(volume, NULL), 1, 2);
		sim_online(machine, late);
	}
	expect_all_back(machine);
}

SIM_CASE(nor_for_reads_that_fail_at_random, 10)
{
	struct sim_machine *machine = start_filled(4, 1);
	struct sim_disk *disk;

	sim_write(machine->volumes, 0, 1024, 0);
	sim_flush(machine->volumes);
	sim_crash(machine);
	sim_for_each_disk(disk, machine) {
		disk->faults.read_error_odds = sim_between(2, 8);
		disk->suspect = true;
	}

	sim_count("assemblies refused in trouble", !!sim_try_boot(machine, false));
	sim_for_each_disk(disk, machine)
		sim_disk_mend(disk);
	if (machine->engine)
		sim_crash(machine);
	sim_boot(machine);
	expect_all_back(machine);
}

SIM_CASE(a_fold_loses_nothing_to_reads_that_fail_or_are_garbled, 8)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(6, 2));
	const bool garbled = sim_one_in(2);
	struct sim_disk *disk;

	sim_fill(machine->volumes);
	for (u32 sector = 0; sector < 256; sector += 8)
		sim_write(machine->volumes, sector, 1, SIM_FUA);
	sim_commit(machine);

	sim_reset_counts(machine);
	sim_for_each_disk(disk, machine) {
		disk->faults.garble_odds = garbled ? 1 : 0;
		disk->faults.read_error_odds = garbled ? 0 : 2;
		disk->faults.spares_end_areas = true;
	}
	sim_pass_seconds(15);
	expect_at_least(sim_counts(machine).requests[RZ_CMD_READ], 32);

	sim_for_each_disk(disk, machine)
		sim_disk_mend(disk);
	expect_all_back(machine);
}

SIM_CASE(the_log_goes_on_beside_a_record_that_cannot_be_folded, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct sim_volume *volume = machine->volumes;
	struct sim_hidden hidden = { 0 };

	sim_fill(volume);
	hide_first_record(&hidden, volume);
	sim_write(volume, 7, 1, SIM_FUA);
	for (u32 i = 0; i < 1000; i++)
		sim_write(volume, 8 + i % 300, 1, SIM_FUA);
	sim_read(volume, 7, 1);
	expect_equal(sim_try_read(volume, 0, 8), -EIO);

	if (sim_one_in(2)) {
		sim_crash(machine);
		sim_boot(machine);
	}
	sim_reveal(&hidden);
	expect_all_back(machine);
}

SIM_CASE(a_write_below_an_unreadable_leaf_costs_nothing_else, 6)
{
	struct sim_machine *machine = start_filled(4, 1);
	struct sim_volume *volume = machine->volumes;
	struct sim_hidden hidden = { 0 };

	sim_hide_leaf(&hidden, volume, 30);
	sim_reboot(machine);
	expect_equal(sim_try_read(volume, 31 * 32, 1), -EIO);

	sim_write(volume, 30 * 32, sim_one_in(2) ? 32 : 1, SIM_FUA);
	sim_read(volume, 30 * 32, 1);
	sim_pass_seconds(15);
	sim_commit(machine);
	if (sim_one_in(2))
		sim_reboot(machine);

	sim_reveal(&hidden);
	expect_all_back(machine);
}

SIM_CASE(an_expansion_spreads_nothing_from_a_bad_disk, 8)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct sim_disk *bad = machine->disks[sim_below(4)], *disk;

	sim_fill(machine->volumes);
	sim_overwrite(machine->volumes, 16);
	sim_flush(machine->volumes);
	if (sim_one_in(2))
		sim_ruin_contents(bad);
	bad->faults.garble_odds = sim_below(3);
	bad->faults.drop_odds = bad->faults.garble_odds ? 0 : 3;
	bad->faults.spares_end_areas = true;

	sim_slow_down(machine);
	must(machine, sim_try_expand(machine, 0, 1));
	sim_await(machine, !sim_pool_info(machine).jobs[RZ_JOB_EXPAND].pending);
	sim_unplug(machine, bad);
	sim_await_idle(machine);

	sim_verify(machine);
	sim_for_each_disk(disk, machine)
		if (disk != bad)
			expect_equal(sim_member(machine, disk).checksum_errors, 0);
	sim_finish(machine);
}

SIM_CASE(an_expansion_or_a_rewrite_waits_for_an_unreadable_record, 6)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(5, 1));
	const enum rz_job job = sim_one_in(2) ? RZ_JOB_EXPAND : RZ_JOB_REWRITE;
	struct sim_hidden hidden = { 0 };

	sim_fill(machine->volumes);
	hide_first_record(&hidden, machine->volumes);
	if (job == RZ_JOB_EXPAND)
		must(machine, sim_try_expand(machine, 0, 1));
	else
		must(machine, rz_engine_rewrite(machine->engine, 0, 2, false, &machine->why));

	sim_pass_seconds(100);
	sim_await_idle(machine);
	expect(sim_pool_info(machine).jobs[job].pending);
	expect_at_least(sim_pool_info(machine).nr_lost_ranges, 1);

	/* It goes on by itself. */
	sim_reveal(&hidden);
	for (u32 i = 0; i < 3600 && sim_pool_info(machine).jobs[job].pending; i++)
		sim_pass_seconds(1);
	expect(!sim_pool_info(machine).jobs[job].pending);
	expect_all_back(machine);
}

SIM_CASE(parity_outvotes_a_wrong_sector_with_the_right_checksum, 4)
{
	/* The generator polynomial of CRC-32C, as it would pass through the checksum. */
	static const u8 invisible[] = { 0xf1, 0x76, 0xec, 0x05, 0x01 };
	struct sim_machine *machine = sim_start_calm(sim_raidz(7, sim_between(2, 3)));
	struct sim_disk *bad = machine->disks[3], *disk;
	u8 *right, *wrong;
	struct sim_cell cell;

	sim_fill(machine->volumes);
	cell = sim_find_cell(machine->volumes, 64, bad, NULL);
	right = sim_duplicate(sim_disk_peek(bad, cell.disk_sector), RZ_SECTOR_BYTES);
	wrong = sim_duplicate(right, RZ_SECTOR_BYTES);
	for (u32 i = 0; i < sizeof(invisible); i++)
		wrong[8 * 12 + 7 - i] ^= invisible[i];
	expect_equal(rz_crc_sector(wrong), rz_crc_sector(right));
	sim_disk_poke(bad, cell.disk_sector, wrong);

	expect_equal(sim_scrub(machine), 1);
	expect(memcmp(sim_disk_peek(bad, cell.disk_sector), right, RZ_SECTOR_BYTES) == 0);
	sim_for_each_disk(disk, machine)
		expect_equal(sim_member(machine, disk).checksum_errors, disk == bad);
	free(right);
	free(wrong);
	sim_finish(machine);
}

SIM_CASE(a_log_header_is_made_from_a_parity_that_only_a_second_member_has, 6)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct sim_spot parity, header;
	struct rz_member_info member;
	struct sim_disk *successor;

	sim_fill(machine->volumes);
	parity = sim_next_log_spot(machine, 0);
	header = sim_next_log_spot(machine, 1);
	member = sim_member(machine, parity.disk);
	sim_slow_down(machine);
	successor = sim_replace(machine, &member);
	sim_await_job(machine, RZ_JOB_REBUILD);
	expect(sim_next_log_spot(machine, 0).disk == successor);

	sim_write(machine->volumes, 5, 1, SIM_FUA);
	sim_disk_spoil(successor, parity.sector);
	sim_disk_spoil(header.disk, header.sector);
	header.disk->suspect = true;
	sim_crash(machine);
	sim_boot(machine);
	expect_all_back(machine);
}

SIM_CASE(a_wrong_header_does_not_pass_for_the_end_of_the_log, 6)
{
	struct sim_machine *machine = start_filled(4, 1);
	const struct sim_spot parity = sim_next_log_spot(machine, 0);
	const struct sim_spot header = sim_next_log_spot(machine, 1);
	struct sim_hidden hidden = { 0 };

	/* Flushes with nothing to flush must not put off the entry that says "flushed". */
	for (u32 i = sim_one_in(2) ? 1 : 4; i; i--)
		sim_write(machine->volumes, i * 64, 1, SIM_FUA);
	for (u32 i = 0; i < 10; i++) {
		msleep(100);
		sim_flush(machine->volumes);
	}
	sim_crash(machine);
	sim_disk_scramble(header.disk, header.sector, 1);
	sim_hide(&hidden, parity.disk, parity.sector);
	expect_equal(sim_try_boot(machine, false), -EREMOTEIO);

	sim_reveal(&hidden);
	sim_boot(machine);
	expect_all_back(machine);
}

SIM_CASE(a_forced_replay_gives_up_no_node_of_a_map, 2)
{
	struct sim_machine *machine = start_filled(4, 1);
	struct sim_volume *volume = machine->volumes;
	void *zeros = sim_alloc(32UL * RZ_SECTOR_BYTES);
	struct sim_hidden hidden = { 0 };

	/* The model does not learn of this write, since the replay is to drop it. */
	sim_hide_leaf(&hidden, volume, 30);
	expect_equal(sim_try_raw(volume->handle, RZ_WRITE, 30ULL * 32, 32, zeros), 0);
	sim_flush(volume);
	free(zeros);
	sim_crash(machine);

	expect_equal(sim_try_boot(machine, false), -EREMOTEIO);
	machine->force = true;
	sim_boot(machine);
	expect_equal(sim_pool_info(machine).notes, RZ_NOTE_DROPPED);
	sim_reveal(&hidden);
	expect_all_back(machine);
}

SIM_CASE(a_member_that_is_missing_is_kept_until_its_successor_is_whole, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct sim_disk *old = machine->disks[0], *bad = machine->disks[1];
	const struct rz_member_info member = sim_member(machine, old);

	sim_fill(machine->volumes);
	sim_disk_spoil(bad, sim_find_cell(machine->volumes, 384, bad, old).disk_sector);
	sim_slow_down(machine);
	sim_replace(machine, &member);
	sim_unplug(machine, old);
	sim_await_idle(machine);
	expect_equal(sim_find_lost(machine->volumes, NULL), 2);

	sim_online(machine, old);
	expect_all_back(machine);
}

/*
 * Fills the log of a raidz1 behind writes to the first @nr_records records, which cannot be
 * folded until disk 0 is back.  Other records are then made whole in the buffer, and stored.
 */
static void jam_log(struct sim_volume *volume, u32 nr_records)
{
	struct sim_disk **disks = volume->machine->disks;
	const u32 n = sim_record_sectors(volume);

	sim_fill(volume);
	for (u32 record = 0; record < nr_records; record++) {
		struct rz_location *location = sim_locate(volume, (u64)record * n);

		for (u32 i = 0; i < location->nr_sectors; i++)
			if (location->sectors[i].disk == &disks[1]->disk)
				sim_disk_scramble(disks[1], location->sectors[i].disk_sector, 1);
		free(location);
	}
	sim_unplug(volume->machine, disks[0]);

	for (u32 i = 0; !sim_try_write(volume, i % nr_records * n + i / nr_records, 1, SIM_FUA);)
		expect(++i < nr_records * n);
	for (u32 i = 0; i < 200; i++)
		sim_write(volume, nr_records * n, 1, SIM_FUA);
	expect(rz_fold_is_jammed(&volume->handle->all->folder));
}

static void discard_the_rest(void *argument)
{
	struct sim_volume *volume = argument;

	msleep(sim_below(50));
	sim_discard(volume, 1024, sim_size(volume) - 1024);
}

SIM_CASE(a_write_past_a_jammed_log_brings_back_nothing_that_is_being_discarded, 10)
{
	struct sim_layout layout = sim_realistic(sim_raidz(4, 1), 4096);
	struct sim_machine *machine;
	struct sim_thread discarder;

	layout.record_shift = 3;
	layout.log_sectors = 512;
	layout.vdevs[0].slab_sectors = 127;
	machine = sim_start_calm(layout);
	jam_log(machine->volumes, 128);

	sim_thread_start(&discarder, discard_the_rest, machine->volumes, "discarder");
	for (u32 i = 0; i < 300; i++)
		sim_write(machine->volumes, sim_between(1024, 4095), 1, 0);
	sim_thread_join(&discarder);
	sim_read(machine->volumes, 1024, 3072);
	sim_online(machine, machine->disks[0]);
	expect_all_back(machine);
}

/* A record that is made whole may go to the log after all, if a read of it fails. */
SIM_CASE(no_sector_beyond_a_short_last_record_reaches_the_log, 10)
{
	struct sim_layout layout = sim_raidz(4, 1);
	struct sim_hidden hidden = { 0 };
	struct sim_machine *machine;
	struct sim_volume *volume;
	struct rz_location *last;

	layout.volume_sectors = 81 * 8 + 3;
	machine = sim_start_calm(layout);
	volume = machine->volumes;
	jam_log(volume, 80);
	last = sim_locate(volume, 81ULL * 8);

	sim_write(volume, 81 * 8 + 2, 1, 0);
	for (u32 i = 0; i < 4; i++)
		if (last->sectors[i].disk)
			sim_hide(&hidden, to_sim_disk(last->sectors[i].disk),
				 last->sectors[i].disk_sector);
	free(last);
	sim_pass_seconds(3);
	expect_equal(sim_pool_info(machine).state, RZ_POOL_SUSPENDED);

	sim_online(machine, machine->disks[0]);
	sim_flush(volume);
	sim_commit(machine);
	sim_reveal(&hidden);
	sim_expect_nothing_lost(machine);
	expect_all_back(machine);
}
