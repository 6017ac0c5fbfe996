// SPDX-License-Identifier: GPL-2.0-only
/* Promise 2: members that return wrong bytes. */
#include "sim/cases/common.h"

#define MAX_SECTORS 4096

static struct sim_layout any_layout(void)
{
	return sim_one_in(3) ? sim_random_draid() : sim_random_raidz();
}

SIM_CASE(garbage_over_parity_members_heals_and_only_they_are_blamed, 10)
{
	struct sim_machine *machine = sim_start_used(any_layout());
	struct sim_disk *disks[SIM_MAX_DISKS], *disk;
	const u32 count = sim_pick_expendable(machine, false, disks);

	expect_equal(count, machine->layout.vdevs[0].parity);
	sim_stop(machine);
	for (u32 i = 0; i < count; i++)
		sim_ruin_contents(disks[i]);

	sim_boot(machine);
	sim_verify(machine);
	sim_scrub(machine);
	sim_for_each_disk(disk, machine) {
		const u64 nr_errors = sim_member(machine, disk).checksum_errors;

		/* A small dRAID may have nothing on a member. */
		if (!disk->suspect || machine->layout.vdevs[0].type != RZ_VDEV_DRAID)
			expect_equal(nr_errors != 0, disk->suspect);
	}
	sim_expect_recovery(machine);
	sim_expect_redundant(machine);
	sim_finish(machine);
}

SIM_CASE(a_member_without_labels_is_missing_until_it_replaces_itself, 3)
{
	struct sim_machine *machine = sim_start_used(sim_random_raidz());
	struct sim_disk *disk = machine->disks[0];
	struct rz_member_info member;

	sim_stop(machine);
	sim_disk_scramble(disk, 0, disk->disk.nr_sectors);
	sim_boot(machine);
	expect(rz_engine_member_info(machine->engine, 0, &member));
	expect_equal(member.state, RZ_MEMBER_MISSING);
	sim_verify(machine);

	must(machine, sim_try_replace(machine, &member, disk));
	sim_expect_recovery(machine);
	sim_expect_redundant(machine);
	sim_finish(machine);
}

enum part {
	DATA,
	PARITY,
	METADATA
};

/* Whatever belongs to no record counts as metadata. */
static void ruin_part(struct sim_volume *volume, struct sim_disk *disk, enum part part)
{
	DECLARE_BITMAP(in_record, MAX_SECTORS) = { 0 };

	sim_for_each_record(sector, volume) {
		struct rz_location *location = sim_locate(volume, sector);

		for (u32 i = 0; i < location->nr_sectors; i++) {
			const struct rz_located_sector *located = &location->sectors[i];

			if (located->disk != &disk->disk)
				continue;
			__set_bit(located->disk_sector, in_record);
			if (part == (located->data_index < 0 ? PARITY : DATA))
				sim_ruin_sector(located);
		}
		free(location);
	}

	sim_stop(volume->machine);
	disk->suspect = true;
	sim_for_each_inner_sector(sector, disk)
		if (part == METADATA && !test_bit(sector, in_record))
			sim_disk_scramble(disk, sector, 1);
}

static void rebuild_beside_damage_in(enum part part)
{
	struct sim_machine *machine = sim_start(sim_raidz(sim_between(4, 7), 2));
	struct sim_disk *gone = machine->disks[0];
	const struct rz_member_info member = sim_member(machine, gone);

	sim_fill(machine->volumes);
	ruin_part(machine->volumes, machine->disks[sim_between(1, machine->nr_disks - 1)], part);
	gone->absent = true;
	sim_boot(machine);

	sim_replace(machine, &member);
	sim_expect_recovery(machine);
	sim_expect_redundant(machine);
	sim_finish(machine);
}

SIM_CASE(a_rebuild_beside_damaged_data_ends_right, 4)
{
	rebuild_beside_damage_in(DATA);
}

SIM_CASE(a_rebuild_beside_damaged_parity_ends_right, 4)
{
	rebuild_beside_damage_in(PARITY);
}

SIM_CASE(a_rebuild_beside_damaged_metadata_ends_right, 4)
{
	rebuild_beside_damage_in(METADATA);
}

static u32 nr_rows(const struct rz_location *location)
{
	u32 count = 0;

	for (u32 i = 0; i < location->nr_sectors; i++)
		count = max(count, location->sectors[i].row + 1);
	return count;
}

/* Every row gets as much damage as it can bear, and one in the record at @excess_at more. */
static u32 ruin_every_row(struct sim_volume *volume, u32 excess_at, unsigned long *doomed)
{
	u32 nr_doomed = 0;

	sim_for_each_record(sector, volume) {
		struct rz_location *location = sim_locate(volume, sector);
		const u32 excess_row = sector == excess_at ? sim_below(nr_rows(location)) : U32_MAX;

		for (u32 row = 0; row < nr_rows(location); row++)
			if (row == excess_row)
				nr_doomed = sim_ruin_row(location, row, location->parity + 1,
							 doomed);
			else
				sim_ruin_row(location, row, location->parity, NULL);
		free(location);
	}
	return nr_doomed;
}

SIM_CASE(damage_on_every_member_heals_row_by_row, 10)
{
	struct sim_machine *machine = sim_start(any_layout());

	sim_fill(machine->volumes);
	ruin_every_row(machine->volumes, U32_MAX, NULL);
	if (sim_one_in(2))
		sim_verify(machine);
	expect_at_least(sim_scrub(machine), 1);
	sim_expect_recovery(machine);
	sim_finish(machine);
}

static void expect_listed_as_lost(struct sim_machine *machine, const unsigned long *doomed)
{
	DECLARE_BITMAP(listed, MAX_SECTORS) = { 0 };
	struct rz_lost_info lost;

	for (u32 i = 0; rz_engine_lost_info(machine->engine, i, &lost); i++) {
		expect(strcmp(lost.volume, machine->volumes[0].name) == 0);
		expect_at_most(lost.sector + lost.nr_sectors, MAX_SECTORS);
		bitmap_set(listed, lost.sector, lost.nr_sectors);
	}
	expect(memcmp(listed, doomed, sizeof(listed)) == 0);
}

SIM_CASE(one_row_too_many_loses_just_those_sectors_until_they_are_written, 10)
{
	struct sim_machine *machine = sim_start(any_layout());
	DECLARE_BITMAP(doomed, MAX_SECTORS) = { 0 };
	DECLARE_BITMAP(lost, MAX_SECTORS) = { 0 };
	struct sim_volume *volume = machine->volumes;
	unsigned long sector;
	u32 nr_doomed;

	sim_fill(volume);
	nr_doomed = ruin_every_row(volume, sim_below(8) * sim_record_sectors(volume), doomed);
	expect_equal(sim_find_lost(volume, lost), nr_doomed);
	expect(memcmp(lost, doomed, sizeof(lost)) == 0);

	sim_scrub(machine);
	expect_equal(sim_pool_info(machine).scrub.lost_sectors, nr_doomed);
	sim_reboot(machine);
	expect_listed_as_lost(machine, doomed);

	for_each_set_bit(sector, doomed, MAX_SECTORS)
		sim_write(volume, sector, 1, 0);
	sim_verify(machine);
	sim_heal(machine);
	sim_finish(machine);
}

static void survive_a_member_with(struct sim_faults faults)
{
	struct sim_machine *machine = sim_start_used(any_layout());
	struct sim_disk *disk = machine->disks[sim_below(machine->nr_disks)];

	disk->suspect = true;
	disk->faults = faults;
	sim_audit_cuts(machine, 300);
	for (u32 round = 0; round < 2; round++) {
		sim_run_workload(machine, 200);
		sim_crash(machine);
		sim_boot(machine);
		sim_verify(machine);
	}
	sim_heal(machine);
	sim_expect_redundant(machine);
	sim_finish(machine);
}

SIM_CASE(a_member_that_drops_writes_is_healed, 3)
{
	survive_a_member_with((struct sim_faults){ .drop_odds = sim_skewed(8) });
}

SIM_CASE(a_member_that_misplaces_writes_is_healed, 3)
{
	survive_a_member_with((struct sim_faults){ .misplace_odds = sim_skewed(8) });
}

SIM_CASE(a_member_that_lies_about_flushes_is_healed, 3)
{
	survive_a_member_with((struct sim_faults){ .lie = SIM_IGNORES_EVERY_FLUSH });
}

/* Nothing is promised here but that each read is right or fails, which every read checks. */
SIM_CASE(too_many_lying_members_never_give_wrong_data, 20)
{
	struct sim_machine *machine = sim_start_used(sim_raidz(5, 1));
	struct sim_volume *volume = machine->volumes;

	/* The log may fill with writes that cannot be folded, and then writes would wait. */
	sim_set(machine, RZ_SETTING_FAILMODE, RZ_FAILMODE_ERROR);
	for (u32 i = 0; i < 3; i++)
		machine->disks[i]->faults = (struct sim_faults){ .drop_odds = 16,
								 .misplace_odds = 16 };

	for (u32 i = 0; i < 200; i++)
		sim_try_write(volume, sim_below(sim_size(volume) - 32), sim_skewed(32),
			      sim_one_in(8) ? SIM_FUA : 0);
	sim_count("sectors lost to too many liars", sim_find_lost(volume, NULL));

	/* A log whose header is gone ends there unnoticed, so only a clean stop counts. */
	if (rz_engine_pause(machine->engine) == 0) {
		model_end_flush(&volume->model, model_tick(&volume->model));
		sim_close(machine);
		if (sim_try_boot(machine, true) == 0)
			sim_find_lost(volume, NULL);
	}
	if (machine->engine)
		sim_close(machine);
	sim_machine_free(machine);
}
