// SPDX-License-Identifier: GPL-2.0-only
/* The ordering rules of the design, each with the accident that it is there for. */
#include "sim/cases/common.h"

static void cut_power_to_all_at_a_flush(struct sim_machine *machine, struct sim_disk *flushed,
					const struct rz_command *request)
{
	struct sim_disk *disk;

	if (request->op != RZ_CMD_FLUSH)
		return;

	machine->at_cut_point = NULL;
	sim_for_each_disk(disk, machine)
		sim_disk_power_off(disk, SIM_LOSE_ALL);
}

static void write_and_flush(void *volume)
{
	sim_write(volume, 5, 60, 0);
	sim_flush(volume);
}

SIM_CASE(blocks_stay_in_memory_until_they_are_flushed, 8)
{
	struct sim_machine *machine = sim_start_used(sim_random_raidz());
	struct sim_thread writer;

	machine->at_cut_point = cut_power_to_all_at_a_flush;
	sim_thread_start(&writer, write_and_flush, machine->volumes, "writer");
	sim_await(machine, sim_pool_info(machine).state == RZ_POOL_SUSPENDED);
	msleep(1000);
	sim_end_outage(machine);
	sim_thread_join(&writer);

	sim_crash(machine);
	sim_boot(machine);
	sim_expect_recovery(machine);
	sim_finish(machine);
}

static struct sim_machine *start_full(void)
{
	struct sim_layout layout = sim_raidz(3, 1);
	struct sim_machine *machine;

	layout.disk_sectors = 2048;
	layout.volume_sectors = 0;
	machine = sim_start(layout);
	sim_fill(machine->volumes);
	return machine;
}

/* With no flush, the old records are what a power cut falls back on. */
SIM_CASE(a_slot_is_reused_only_after_the_root_that_frees_it, 2)
{
	struct sim_machine *machine = start_full();

	sim_audit_cuts(machine, 10);
	sim_write(machine->volumes, 0, sim_size(machine->volumes), 0);
	sim_finish(machine);
}

static void read_a_record(void *volume)
{
	sim_read(volume, 0, sim_record_sectors(volume));
}

SIM_CASE(a_slot_is_not_reused_under_a_slow_read, 4)
{
	struct sim_machine *machine = start_full();
	struct sim_thread reader;
	struct sim_disk *disk;

	read_a_record(machine->volumes);
	sim_for_each_disk(disk, machine)
		disk->faults.read_delay_ns = 20 * NSEC_PER_SEC;
	sim_thread_start(&reader, read_a_record, machine->volumes, "reader");
	msleep(100);
	sim_for_each_disk(disk, machine)
		sim_disk_mend(disk);

	for (u32 round = 0; round < 3; round++)
		sim_fill(machine->volumes);
	sim_thread_join(&reader);
	sim_for_each_disk(disk, machine)
		expect_equal(sim_member(machine, disk).checksum_errors, 0);
	sim_finish(machine);
}

SIM_CASE(a_volume_and_a_vdev_are_durable_before_their_first_use, 1)
{
	struct sim_layout layout = sim_raidz(3, 1);
	struct sim_machine *machine;
	struct sim_volume *volume;

	layout.no_volume = true;
	machine = sim_start_calm(layout);
	sim_audit_cuts(machine, 1);
	volume = sim_create_volume(machine, 256, 3, false);
	sim_write(volume, 3, 20, SIM_FUA);
	sim_audit_now(machine);

	must(machine, sim_try_add(machine, sim_mirror(2).vdevs[0]));
	sim_write(volume, 0, 256, SIM_FUA);
	sim_audit_now(machine);
	sim_finish(machine);
}

/* Adds a log entry, and returns the machine as it is then. */
static struct sim_machine *log_and_copy(struct sim_machine *machine, u32 sector, u32 count)
{
	sim_write(machine->volumes, sector, count, SIM_FUA);
	return sim_machine_after_cut(machine);
}

SIM_CASE(a_stale_log_entry_past_a_torn_one_is_never_replayed, 5)
{
	struct sim_machine *machine = sim_start_calm(sim_random_raidz());
	struct sim_machine *first = log_and_copy(machine, 0, 1);
	struct sim_machine *second = log_and_copy(machine, 16, 1);
	struct sim_machine *third = log_and_copy(machine, 32, 1);

	/* The third entry lands and the second does not, so its sector stays zeros. */
	for (u32 i = 0; i < machine->nr_disks; i++)
		sim_apply_changes(first->disks[i], second->disks[i], third->disks[i]);

	/* The third says that the second was flushed, so the pool does not drop them unasked. */
	expect_equal(sim_try_boot(first, false), -EREMOTEIO);
	first->force = true;
	sim_boot(first);
	first->force = false;

	/* Even the same write again, in the same place, must not lead on to it. */
	sim_write(first->volumes, 16, 1, SIM_FUA);
	sim_crash(first);
	sim_boot(first);

	sim_finish(first);
	sim_machine_free(second);
	sim_machine_free(third);
	sim_finish(machine);
}

static u32 collect_log_headers(struct sim_machine *machine, u8 *headers, u32 most)
{
	struct sim_disk *disk;
	u32 count = 0;

	sim_for_each_disk(disk, machine)
		sim_for_each_inner_sector(sector, disk)
			if (count < most &&
			    sim_has_magic(sim_disk_peek(disk, sector), RZ_LOG_MAGIC))
				memcpy(headers + (size_t)RZ_SECTOR_BYTES * count++,
				       sim_disk_peek(disk, sector), RZ_SECTOR_BYTES);
	return count;
}

SIM_CASE(user_data_never_passes_for_a_log_entry, 3)
{
	struct sim_machine *machine = sim_start(sim_mirror(2));
	struct sim_volume *forger = sim_create_volume(machine, 64, 3, false);
	u8 *headers = sim_alloc((size_t)7 * RZ_SECTOR_BYTES);

	/* Real headers, of this very assembly, fill the log for several laps. */
	forger->state = SIM_VOLUME_IN_DOUBT;
	for (u32 round = 0; round < 100; round++) {
		sim_write(machine->volumes, sim_below(4), 1, SIM_FUA);
		if (round % 10 == 0)
			expect(collect_log_headers(machine, headers, 7));
		must(machine, sim_try_raw(forger->handle, RZ_WRITE, 8 * sim_below(8),
					  sim_between(1, 7), headers));
		if (round % 10 == 9) {
			struct sim_machine *copy = sim_machine_after_cut(machine);

			sim_boot(copy);
			sim_read(copy->volumes, 0, sim_size(copy->volumes));
			sim_stop(copy);
			sim_check(copy);
			sim_machine_free(copy);
		}
	}
	free(headers);
	sim_finish(machine);
}

SIM_CASE(log_entries_of_any_size_are_found_with_members_missing, 10)
{
	struct sim_machine *machine = sim_start_calm(sim_one_in(3) ? sim_random_draid() :
								     sim_random_raidz());

	for (u32 entry = 0; entry < 8; entry++) {
		for (u32 left = sim_skewed(12); left; left--)
			sim_write(machine->volumes, sim_below(700), sim_skewed(3), 0);
		sim_flush(machine->volumes);
	}
	sim_crash(machine);
	expect(sim_remove_members(machine));
	sim_boot(machine);
	sim_finish(machine);
}

static void expect_only_lost(struct sim_volume *volume, u32 sector)
{
	expect_equal(sim_find_lost(volume, NULL), 1);
	expect_equal(sim_try_read(volume, sector, 1), -EIO);
}

static void cure_and_finish(struct sim_machine *machine, u32 sector)
{
	sim_write(machine->volumes, sector, 1, SIM_FUA);
	sim_heal(machine);
	sim_finish(machine);
}

SIM_CASE(damage_in_a_flushed_log_entry_is_a_loss_and_replay_goes_on, 6)
{
	struct sim_machine *machine = sim_start_calm(sim_mirror(2));
	const u32 victim = 16 + sim_below(3);

	for (u32 entry = 0; entry < 4; entry++)
		sim_write(machine->volumes, 16 * entry, 3, SIM_FUA);
	sim_crash(machine);
	sim_ruin_copies(machine->volumes, victim);

	sim_boot(machine);
	expect_only_lost(machine->volumes, victim);
	sim_reboot(machine);
	expect_only_lost(machine->volumes, victim);
	cure_and_finish(machine, victim);
}

SIM_CASE(damage_in_the_last_log_entry_is_a_torn_tail, 6)
{
	struct sim_machine *machine = sim_start_calm(sim_mirror(2));
	struct sim_machine *torn = log_and_copy(machine, 0, 3);

	/* The model of the copy knows nothing of the second write. */
	sim_write(machine->volumes, 16, 3, SIM_FUA);
	sim_ruin_copies(machine->volumes, 16 + sim_below(3));
	for (u32 i = 0; i < machine->nr_disks; i++)
		sim_apply_changes(torn->disks[i], torn->disks[i], machine->disks[i]);
	sim_crash(machine);
	sim_machine_free(machine);

	sim_boot(torn);
	sim_expect_healthy(torn);
	sim_finish(torn);
}

SIM_CASE(assembly_rewrites_replayed_blocks_whole, 10)
{
	struct sim_machine *machine = sim_start_calm(sim_random_raidz());
	struct sim_disk *disk = machine->disks[sim_below(machine->nr_disks)];
	struct sim_disk *before = sim_disk_after_cut(disk, SIM_LOSE_NONE);

	/* Whole records and logged sectors land on all members but one. */
	sim_write(machine->volumes, 3, 60, SIM_FUA);
	sim_crash(machine);
	sim_apply_changes(disk, disk, before);
	sim_disk_free(before);

	sim_boot(machine);
	expect_equal(sim_member(machine, disk).checksum_errors, 0);
	sim_expect_redundant(machine);
	sim_finish(machine);
}

SIM_CASE(assembly_never_falls_back_to_an_older_root, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_random_raidz());
	struct sim_machine *older;
	int r;

	sim_fill(machine->volumes);
	older = sim_machine_after_cut(machine);
	sim_write(machine->volumes, 0, 64, SIM_FUA);
	sim_stop(machine);

	/* The older tree is whole, and all that only the newest root leads to is gone. */
	for (u32 i = 0; i < machine->nr_disks; i++)
		sim_for_each_inner_sector(sector, machine->disks[i])
			if (sim_sector_differs(machine->disks[i], older->disks[i], sector))
				sim_disk_scramble(machine->disks[i], sector, 1);

	r = sim_try_boot(machine, sim_one_in(2));
	if (r) {
		expect_equal(r, -EUCLEAN);
	} else {
		expect_at_least(sim_find_lost(machine->volumes, NULL), 64);
		sim_crash(machine);
	}
	sim_machine_free(older);
	sim_machine_free(machine);
}

SIM_CASE(whole_writes_and_discards_supersede_logged_sectors, 6)
{
	struct sim_machine *machine = sim_start_calm(sim_random_raidz());
	struct sim_volume *volume = machine->volumes;

	for (u32 record = 0; record < 3; record++)
		sim_write(volume, 8 * record + 2, 3, SIM_FUA);
	if (sim_one_in(2))
		sim_commit(machine);

	sim_write(volume, 0, 8, 0);
	sim_write(volume, 8, 8, SIM_ZEROS);
	sim_discard(volume, 16, 8);
	sim_verify(machine);
	sim_audit_now(machine);

	sim_commit(machine);
	expect_equal(sim_pool_info(machine).logged_sectors, 0);
	sim_audit_now(machine);
	sim_finish(machine);
}

static void fold_first_record(void *volume)
{
	free(sim_locate(volume, 0));
}

SIM_CASE(a_fold_installs_its_result_only_over_the_record_that_it_read, 10)
{
	struct sim_machine *machine = sim_start(sim_raidz(4, 1));
	struct sim_volume *volume = machine->volumes;
	struct sim_thread folder;

	for (u32 round = 0; round < 30; round++) {
		sim_write(volume, 0, 8, SIM_FUA);
		sim_write(volume, sim_below(8), 1, SIM_FUA);
		sim_thread_start(&folder, fold_first_record, volume, "folder");
		shim_sleep_ns(sim_skewed(4 * NSEC_PER_MSEC));
		if (sim_one_in(3))
			sim_discard(volume, 0, 8);
		else
			sim_write(volume, 0, sim_one_in(2) ? 8 : 3, sim_one_in(2) ? SIM_FUA : 0);
		sim_thread_join(&folder);
		sim_read(volume, 0, 8);
	}
	sim_finish(machine);
}

SIM_CASE(a_fold_around_a_lost_sector_keeps_it_lost_and_the_rest_good, 4)
{
	struct sim_machine *machine = sim_start(sim_mirror(2));
	struct sim_volume *volume = machine->volumes;

	sim_fill(volume);
	sim_ruin_copies(volume, 3);
	sim_write(volume, 5, 2, SIM_FUA);
	fold_first_record(volume);
	expect_only_lost(volume, 3);

	sim_flush(volume);
	sim_crash(machine);
	sim_boot(machine);
	expect_only_lost(volume, 3);
	cure_and_finish(machine, 3);
}

/* If a pass folded only half of the oldest block, the next would find nothing to do, for ever. */
SIM_CASE(a_fold_frees_a_log_that_is_mostly_one_block, 2)
{
	struct sim_machine *machine = sim_start_calm(sim_draid(17, 1, 16, 0));
	struct sim_volume *volume = machine->volumes;

	for (u32 round = 0; round < 100; round++) {
		const u32 count = round % 50 ? 1 : 140;
		u64 txg;

		for (u32 i = 0; i < count; i++)
			sim_write(volume, 5 * i, 1, 0);
		sim_flush(volume);

		msleep(2000);
		txg = sim_pool_info(machine).txg;
		msleep(500);
		expect_at_most(sim_pool_info(machine).txg, txg + 1);
	}
	sim_finish(machine);
}

SIM_CASE(a_pool_opens_without_its_list_of_losses, 1)
{
	const struct rz_disk_lost_range listed = { cpu_to_le64(3), cpu_to_le32(1) };
	struct sim_machine *machine = sim_start_calm(sim_mirror(2));
	struct sim_disk *disk;

	sim_fill(machine->volumes);
	sim_ruin_copies(machine->volumes, 3);
	expect_equal(sim_try_read(machine->volumes, 3, 1), -EIO);
	sim_stop(machine);

	sim_for_each_disk(disk, machine)
		sim_for_each_inner_sector(at, disk)
			if (!memcmp(sim_disk_peek(disk, at), &listed, sizeof(listed)))
				sim_disk_scramble(disk, at, 1);

	expect_equal(sim_try_boot(machine, false), 0);
	expect(sim_pool_info(machine).lost_overflowed);
	expect_only_lost(machine->volumes, 3);
	sim_stop(machine);
	sim_machine_free(machine);
}
