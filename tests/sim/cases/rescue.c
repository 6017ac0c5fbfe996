// SPDX-License-Identifier: GPL-2.0-only
/* The ways out that a user has to ask for: repair, force, rewind, and giving up what is lost. */
#include <string.h>

#include "pool/alloc.h"
#include "sim/cases/common.h"
#include "sim/oracle.h"
#include "sim/trouble.h"
#include "volume/volume.h"

static void expect_no_notes(struct sim_machine *machine)
{
	const struct rz_pool_info info = sim_pool_info(machine);

	expect_equal(info.notes, 0);
	expect_equal(info.features, 0);
	expect(!info.why);
}

SIM_CASE(a_pool_without_its_tables_can_be_read_and_repaired, 12)
{
	struct sim_machine *machine = sim_start_used(sim_one_in(2) ? sim_random_raidz() :
								     sim_random_draid());
	struct rz_pool_info info;

	if (sim_one_in(2))
		sim_stop(machine);
	else
		sim_crash(machine);
	sim_ruin_table(machine, sim_one_in(2));
	expect_at_least(sim_try_check(machine).lost_nodes, 1);

	sim_boot(machine);
	info = sim_pool_info(machine);
	expect_equal(info.state, RZ_POOL_READ_ONLY);
	expect(info.why && (info.notes & RZ_NOTE_TABLES));
	sim_read(machine->volumes, 0, sim_size(machine->volumes));
	expect_equal(sim_try_write(machine->volumes, 0, 1, 0), -EROFS);

	machine->tables_ruined = true;
	sim_audit_cuts(machine, 8);
	sim_repair(machine);
	sim_audit_cuts(machine, 0);
	expect_no_notes(machine);
	sim_run_workload(machine, 100);
	sim_finish(machine);
}

/* The leaf covers only records, so the pool runs until it frees or allocates one of them. */
static struct sim_machine *start_without_a_bitmap_leaf(bool ruins_a_row_too)
{
	struct sim_layout layout = sim_raidz(4, 1);
	struct sim_machine *machine;
	struct rz_location *location;
	struct rz_slabs *slabs;

	layout.disk_sectors = SZ_4M;
	layout.vdevs[0].slab_sectors = 65537;
	layout.volume_sectors = 512;
	machine = sim_start_calm(layout);
	sim_fill(machine->volumes);
	location = sim_locate(machine->volumes, 0);
	slabs = machine->volumes->handle->pool->space.vdevs[0];
	sim_ruin_tree_leaf(&slabs->bitmap,
			   rz_bitmap_key(slabs, location->linear_sector / 65537, 0));
	if (ruins_a_row_too)
		sim_ruin_row(location, 0, 3, NULL);
	free(location);
	sim_reboot(machine);
	return machine;
}

SIM_CASE(a_scrub_reports_a_lost_leaf_of_a_bitmap_and_writes_wait_for_the_repair, 2)
{
	struct sim_machine *machine = start_without_a_bitmap_leaf(false);
	struct sim_workload workload;

	sim_scrub(machine);
	expect_equal(sim_pool_info(machine).notes, RZ_NOTE_TABLES);
	expect_equal(sim_pool_info(machine).features, 1);

	sim_workload_start(&workload, machine, 200, 1000);
	sim_pass_seconds(120);
	expect_equal(sim_pool_info(machine).state, RZ_POOL_SUSPENDED);
	expect(sim_pool_info(machine).why);

	sim_repair(machine);
	sim_workload_join(&workload);
	expect_no_notes(machine);
	sim_finish(machine);
}

SIM_CASE(a_repair_frees_nothing_below_a_node_that_it_cannot_read, 3)
{
	struct sim_machine *machine = sim_start_calm(sim_realistic(sim_raidz(4, 1), 2048));
	struct sim_hidden hidden = { 0 };
	u64 used_sectors;

	sim_fill(machine->volumes);
	sim_hide_leaf(&hidden, machine->volumes, 30);
	sim_reboot(machine);
	used_sectors = sim_pool_info(machine).used_sectors;

	/* Nor is what was not listed given up. */
	expect_equal(sim_try_clear_lost(machine), 0);
	expect_equal(sim_try_repair(machine), -EBADMSG);
	expect_equal(sim_pool_info(machine).nr_lost_ranges, 1);
	expect_equal(sim_pool_info(machine).used_sectors, used_sectors);
	sim_write(machine->volumes, 0, 512, SIM_FUA);

	sim_reveal(&hidden);
	sim_repair(machine);
	sim_heal(machine);
	sim_finish(machine);
}

/* Expects zeros in just those sectors, and has the model know. */
static void expect_given_up(struct sim_volume *volume, const unsigned long *lost)
{
	void *data = sim_alloc(RZ_SECTOR_BYTES);
	unsigned long sector;

	expect_equal(sim_pool_info(volume->machine).nr_lost_ranges, 0);
	for_each_set_bit(sector, lost, sim_size(volume)) {
		expect_equal(sim_try_raw(volume->handle, RZ_READ, sector, 1, data), 0);
		expect(!memchr_inv(data, 0, RZ_SECTOR_BYTES));
		sim_write(volume, sector, 1, SIM_ZEROS);
	}
	free(data);
	expect_no_notes(volume->machine);
}

SIM_CASE(what_is_lost_is_given_up_and_its_space_comes_back, 6)
{
	struct sim_machine *machine = sim_start_calm(sim_realistic(sim_raidz(4, 1), 2048));
	struct sim_volume *volume = machine->volumes;
	struct rz_location *location;
	DECLARE_BITMAP(lost, 2048);

	sim_fill(volume);
	sim_ruin_leaf(volume, 30);
	location = sim_locate(volume, 0);
	sim_ruin_row(location, 1, 3, NULL);
	free(location);
	sim_reboot(machine);
	sim_write(volume, 30 * 32 + 1, 1, SIM_FUA);
	if (sim_one_in(2))
		must(machine, sim_try_expand(machine, 0, 1));
	sim_scrub(machine);
	expect_at_least(sim_find_lost(volume, lost), 2 + 31);

	must(machine, sim_try_clear_lost(machine));
	if (sim_one_in(2)) {
		sim_crash(machine);
		sim_boot(machine);
	}
	expect_given_up(volume, lost);
	sim_heal(machine);
	sim_finish(machine);
}

SIM_CASE(giving_up_mends_a_bitmap_that_nothing_has_missed_yet, 2)
{
	struct sim_machine *machine = start_without_a_bitmap_leaf(true);
	DECLARE_BITMAP(lost, 512);

	expect_at_least(sim_find_lost(machine->volumes, lost), 2);
	must(machine, sim_try_clear_lost(machine));
	expect_given_up(machine->volumes, lost);
	sim_finish(machine);
}

SIM_CASE(a_full_list_of_losses_does_not_block_the_rescue, 1)
{
	struct sim_machine *machine = sim_start_calm(sim_realistic(sim_raidz(4, 1), 12288));
	struct sim_volume *volume = machine->volumes;

	sim_fill(volume);
	for (u32 record = 0; record < 260; record++) {
		struct rz_location *location = sim_locate(volume, 32ULL * record);

		for (u32 row = 0; row < 10; row += 2)
			sim_ruin_row(location, row, 4, NULL);
		free(location);
	}
	sim_ruin_leaf(volume, 350);
	sim_reboot(machine);
	sim_scrub(machine);
	expect(sim_pool_info(machine).lost_overflowed);
	sim_stop(machine);
	sim_ruin_table(machine, false);
	sim_boot(machine);

	/* The first time leaves the records of which the list had only a part. */
	sim_try_clear_lost(machine);
	must(machine, sim_try_clear_lost(machine));
	expect_equal(sim_pool_info(machine).state, RZ_POOL_ONLINE);
	sim_fill(volume);
	sim_finish(machine);
}

static void write_records(void *argument)
{
	struct sim_volume *volume = argument;
	const u32 n = sim_record_sectors(volume);

	while (volume->machine->context)
		sim_write(volume, sim_below(sim_size(volume) / n - 4) * n, 4 * n, SIM_FUA);
}

struct cuts {
	struct sim_machine *copies[64];
	u32 count;
};

static void keep_cut(struct sim_machine *machine, struct sim_disk *disk,
		     const struct rz_command *request)
{
	struct cuts *cuts = machine->context;

	if (cuts->count < ARRAY_SIZE(cuts->copies) && request->op == RZ_CMD_FLUSH)
		cuts->copies[cuts->count++] = sim_machine_after_cut(machine);
}

/* The last root has the freed slots as used, so no log entry may name one before the next. */
SIM_CASE(a_cut_just_after_a_repair_leaves_a_pool_that_opens, 50)
{
	struct sim_layout layout = sim_raidz(4, 1);
	struct cuts cuts = { 0 };
	struct sim_machine *machine;
	struct sim_volume *volume;
	struct sim_thread writer;

	layout.volume_sectors = 128;
	machine = sim_start_calm(layout);
	volume = sim_create_volume(machine, 512, layout.record_shift, false);
	sim_fill(volume);
	sim_ruin_leaf(volume, 0);
	sim_reboot(machine);
	sim_destroy_volume(volume);
	sim_await_idle(machine);

	machine->context = &cuts;
	sim_thread_start(&writer, write_records, machine->volumes, "writer");
	msleep(sim_below(300));
	machine->at_cut_point = keep_cut;
	sim_repair(machine);
	machine->at_cut_point = NULL;
	machine->context = NULL;
	sim_thread_join(&writer);

	while (cuts.count) {
		struct sim_machine *copy = cuts.copies[--cuts.count];

		sim_open(copy);
		sim_close(copy);
		sim_machine_free(copy);
	}
	sim_heal(machine);
	sim_finish(machine);
}

SIM_CASE(a_destroyed_volume_with_a_lost_leaf_is_freed_by_a_repair, 2)
{
	struct sim_layout layout = sim_realistic(sim_raidz(4, 1), 128);
	struct sim_machine *machine = sim_start_calm(layout);
	struct sim_volume *volume = sim_create_volume(machine, 2048, layout.record_shift, false);

	sim_fill(volume);
	sim_ruin_leaf(volume, 30);
	sim_reboot(machine);
	sim_destroy_volume(volume);
	sim_await_idle(machine);
	expect(sim_pool_info(machine).jobs[RZ_JOB_FREE].stalled);

	sim_repair(machine);
	sim_heal(machine);
	sim_finish(machine);
}

static void write_one_of_each_record(void *argument)
{
	struct sim_volume *volume = argument;

	for (u32 i = 1; i < sim_record_sectors(volume); i++)
		sim_for_each_record(sector, volume)
			sim_write(volume, sector + i, 1, SIM_FUA);
}

SIM_CASE(a_log_that_is_full_of_unfoldable_writes_says_so, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct sim_volume *volume = machine->volumes;
	struct sim_thread writer;
	struct sim_disk *disk;

	sim_fill(volume);
	sim_for_each_disk(disk, machine) {
		disk->faults.blind_odds = 1;
		disk->faults.spares_end_areas = true;
	}
	machine->troubled = true;
	sim_thread_start(&writer, write_one_of_each_record, volume, "writer");
	sim_expect_an_end(machine);

	sim_end_trouble(machine);
	sim_thread_join(&writer);
	sim_verify(machine);
	sim_heal(machine);
	sim_finish(machine);
}

SIM_CASE(only_force_drops_a_log_that_cannot_be_read_and_the_pool_remembers, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct sim_volume *volume = machine->volumes;
	struct sim_hidden hidden = { 0 };
	void *data = sim_alloc(RZ_SECTOR_BYTES);
	struct rz_pool_info info;
	struct sim_spot spots[2];

	sim_fill(volume);
	for (u32 i = 0; i < 2; i++)
		spots[i] = sim_next_log_spot(machine, i);
	expect_equal(sim_try_raw(volume->handle, RZ_WRITE, 5, 1, data), 0);
	expect_equal(sim_try_raw(volume->handle, RZ_FLUSH, 0, 0, NULL), 0);
	for (u32 i = 0; i < 2; i++)
		sim_hide(&hidden, spots[i].disk, spots[i].sector);
	sim_crash(machine);
	free(data);

	expect_equal(sim_try_boot(machine, false), -EREMOTEIO);
	expect_equal(sim_try_boot(machine, true), -EREMOTEIO);
	machine->force = true;
	sim_boot(machine);
	machine->force = false;
	sim_write(volume, 0, 1, SIM_FUA);
	sim_reboot(machine);

	info = sim_pool_info(machine);
	expect_equal(info.notes, RZ_NOTE_DROPPED);
	expect_between(info.gone_from_seconds, 1, info.gone_to_seconds);
	must(machine, sim_try_clear_lost(machine));
	expect_no_notes(machine);
	sim_finish(machine);
}

/* Every sector is an error, or something that was once written there.  Returns the errors. */
static u32 expect_no_wrong_data(struct sim_volume *volume, bool zeros_too)
{
	void *data = sim_alloc(RZ_SECTOR_BYTES);
	u32 nr_errors = 0;

	for (u32 sector = 0; sector < sim_size(volume); sector++) {
		if (sim_try_raw(volume->handle, RZ_READ, sector, 1, data))
			nr_errors++;
		else if (!sim_is_data_of(volume, sector, data) &&
			 !(zeros_too && !memchr_inv(data, 0, RZ_SECTOR_BYTES)))
			sim_broken_promise("sector %u has what was never written there", sector);
	}
	free(data);
	return nr_errors;
}

static void rewind_and_mend(struct sim_machine *machine, bool has_honest_root)
{
	const bool opens = !sim_try_open(machine, true);
	bool all_may_be_gone;
	u32 nr_errors;
	int r;

	if (opens)
		sim_close(machine);
	sim_count("cuts of lying disks", 1);
	sim_count("of them, need a rewind to open", !opens);

	machine->rewind = true;
	r = sim_try_boot(machine, false);
	machine->rewind = false;

	/* Once the ring has only roots that were never flushed, none need have its tables. */
	sim_count("of them, have no root that opens", !!r);
	if (r && !opens && !has_honest_root) {
		expect_equal(r, -EUCLEAN);
		sim_machine_free(machine);
		return;
	}

	must(machine, r);
	expect(opens || sim_pool_info(machine).notes);
	all_may_be_gone = sim_pool_info(machine).gone_from_seconds ==
			  le64_to_cpu(machine->volumes->handle->pool->root->created_seconds);
	nr_errors = expect_no_wrong_data(machine->volumes, all_may_be_gone && !has_honest_root);
	expect(!nr_errors || !has_honest_root);

	/* The choice holds without a second rewind. */
	sim_crash(machine);
	sim_boot(machine);
	if (sim_pool_info(machine).why)
		sim_try_clear_lost(machine);
	if (sim_pool_info(machine).why)
		must(machine, sim_try_clear_lost(machine));
	sim_scrub(machine);
	must(machine, sim_try_clear_lost(machine));
	expect_equal(expect_no_wrong_data(machine->volumes,
					  nr_errors || (all_may_be_gone && !has_honest_root)),
		     0);

	sim_fill(machine->volumes);
	sim_heal(machine);
	expect_no_notes(machine);
	sim_finish(machine);
}

SIM_CASE(a_rewind_opens_what_disks_that_ignore_flushes_leave, 6)
{
	struct sim_machine *machine = sim_start_calm(sim_realistic(sim_raidz(6, 2), 256));
	const u32 nr_commits = sim_between(1, RZ_ROOT_SLOTS + 1);
	struct sim_disk *disk;
	u64 honest_txg;

	sim_fill(machine->volumes);
	sim_commit(machine);
	honest_txg = sim_pool_info(machine).txg;
	sim_for_each_disk(disk, machine)
		disk->faults.lie = SIM_IGNORES_EVERY_FLUSH;
	for (u32 i = 0; i < nr_commits; i++) {
		sim_overwrite(machine->volumes, 64);
		sim_commit(machine);
	}

	for (u32 i = 0; i < 6; i++)
		rewind_and_mend(sim_machine_after_cut(machine),
				sim_pool_info(machine).txg - honest_txg < RZ_ROOT_SLOTS);
	sim_finish(machine);
}

SIM_CASE(a_rewind_gives_up_the_end_of_an_index_that_no_root_can_read, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_realistic(sim_raidz(6, 2), 8192));
	struct sim_volume *volume = machine->volumes;
	const u32 leaf_entries = RZ_SECTOR_BYTES / sizeof(struct rz_disk_log_position);
	struct rz_log *log = &volume->handle->all->log;
	const u64 created_seconds = le64_to_cpu(volume->handle->pool->root->created_seconds);
	u32 nr_logged;

	sim_fill(volume);
	sim_commit(machine);
	for (u32 sector = 0; log->head - log->tail < 3 * leaf_entries;
	     sector += sim_record_sectors(volume))
		sim_write(volume, sector + 1, sim_between(1, 9), SIM_FUA);
	for (u32 i = 0; i <= RZ_ROOT_SLOTS; i++) {
		sim_write(volume, 0, 1, SIM_FUA);
		sim_commit(machine);
	}
	nr_logged = log->nr_live;
	expect(log->head - log->tail > 2 * leaf_entries);
	sim_ruin_tree_leaf(&log->position_tree, rz_ring_index(log, log->tail + leaf_entries));
	sim_crash(machine);
	expect_equal(sim_try_boot(machine, false), -EUCLEAN);

	machine->rewind = true;
	sim_boot(machine);
	machine->rewind = false;
	expect_equal(sim_pool_info(machine).notes, RZ_NOTE_REWOUND | RZ_NOTE_LEAK);
	expect_equal(sim_pool_info(machine).gone_from_seconds, created_seconds);
	expect_between(sim_pool_info(machine).logged_sectors, 0, min(nr_logged - 1, leaf_entries));
	expect_equal(expect_no_wrong_data(volume, false), 0);

	must(machine, sim_try_clear_lost(machine));
	sim_fill(volume);
	sim_heal(machine);
	expect_no_notes(machine);
	sim_finish(machine);
}

SIM_CASE(a_rewind_that_gives_up_nothing_still_scrubs, 2)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct rz_location *location;

	sim_fill(machine->volumes);
	location = sim_locate(machine->volumes, 0);
	sim_crash(machine);
	sim_ruin_sector(location->sectors);
	free(location);

	machine->rewind = true;
	sim_boot(machine);
	expect_no_notes(machine);
	sim_expect_recovery(machine);
	sim_finish(machine);
}
