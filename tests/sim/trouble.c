// SPDX-License-Identifier: GPL-2.0-only
#include "sim/admin.h"
#include "sim/client.h"
#include "sim/redundancy.h"
#include "sim/trouble.h"

enum trouble {
	READ_ERRORS,
	GARBLED_READS,
	BLIND_SECTORS,
	SLOW_BLIND_SECTORS,
	NR_TROUBLES,
};

static void afflict(struct sim_disk *disk, enum trouble trouble, bool spares_end_areas)
{
	/* With error recovery control, without, and at its worst. */
	static const u32 seconds_to_fail[] = { 7, 35, 120 };
	struct sim_faults *faults = &disk->faults;

	sim_trace(1, "%s has trouble of kind %u", disk->disk.name, trouble);
	faults->spares_end_areas = spares_end_areas;
	if (trouble == READ_ERRORS) {
		faults->read_error_odds = sim_skewed(16);
	} else if (trouble == GARBLED_READS) {
		faults->garble_odds = sim_skewed(8);
	} else if (trouble == BLIND_SECTORS) {
		faults->blind_odds = sim_skewed(256);
	} else {
		faults->blind_odds = sim_between(100, 1000);
		faults->bad_sector_ns = seconds_to_fail[sim_below(ARRAY_SIZE(seconds_to_fail))] *
					NSEC_PER_SEC;
	}
}

static void mend_all(struct sim_machine *machine)
{
	struct sim_disk *disk;

	sim_for_each_disk(disk, machine)
		sim_disk_mend(disk);
}

void sim_begin_trouble(struct sim_machine *machine)
{
	const u32 common = sim_below(NR_TROUBLES + 1), odds = sim_skewed(3);
	const bool spares_end_areas = !sim_one_in(4);
	struct sim_disk *disk;

	sim_count("spells of trouble", 1);
	machine->troubled = true;
	mend_all(machine);
	sim_for_each_disk(disk, machine)
		if (sim_one_in(odds))
			afflict(disk, common < NR_TROUBLES ? common : sim_below(NR_TROUBLES),
				spares_end_areas);
}

static void flap(struct sim_disk *disk)
{
	const bool fails = !disk->faults.fails[RZ_CMD_WRITE];

	sim_trace(1, "%s %s", disk->disk.name, fails ? "drops off" : "answers again");
	for (u32 op = 0; op <= RZ_CMD_FLUSH; op++)
		disk->faults.fails[op] = fails;

	/* A flush that fails here loses the cache, and the pool is told. */
	disk->suspect = true;
}

void sim_endure_trouble(struct sim_machine *machine, u32 seconds)
{
	struct sim_disk *flapping[2] = { NULL };

	for (u32 i = 0; i < ARRAY_SIZE(flapping) && sim_one_in(3); i++)
		flapping[i] = machine->disks[sim_below(machine->nr_disks)];

	while (seconds-- && !machine->off) {
		for (u32 i = 0; i < ARRAY_SIZE(flapping); i++)
			if (flapping[i] && sim_one_in(4))
				flap(flapping[i]);
		sim_progress();
		msleep(1000);
	}
}

static bool is_at_ease(struct sim_machine *machine)
{
	struct rz_member_info member;
	bool faulted = false;

	for (u32 i = 0; rz_engine_member_info(machine->engine, i, &member); i++)
		faulted |= member.state == RZ_MEMBER_FAULTED || member.unreachable;
	return !faulted && sim_pool_info(machine).state != RZ_POOL_SUSPENDED;
}

void sim_end_trouble(struct sim_machine *machine)
{
	sim_trace(1, "the trouble is over");
	mend_all(machine);
	msleep(200);

	/* A disk whose labels were ruined before the trouble stays faulted. */
	for (u32 i = 0; i < 3 && !machine->off && (!i || !is_at_ease(machine)); i++) {
		must(machine, rz_engine_clear(machine->engine, &machine->why));
		msleep(2000);
	}

	/* A repair that failed halfway leaves the pool in need of another. */
	sim_await(machine, !sim_pool_info(machine).jobs[RZ_JOB_REPAIR].pending ||
				   sim_pool_info(machine).repair_failure.text[0]);
	if (!machine->off && (sim_pool_info(machine).notes & RZ_NOTE_TABLES))
		sim_repair(machine);
	must(machine, rz_engine_clear(machine->engine, &machine->why));
	sim_await(machine, sim_pool_info(machine).state != RZ_POOL_SUSPENDED);

	/* Requests that met the trouble have ended by then. */
	msleep(5000);
	machine->troubled = machine->off;
}

static u32 pick_late_members(struct sim_machine *machine, struct sim_disk **late)
{
	u32 count;

	sim_open(machine);
	count = sim_pick_expendable(machine, false, late);
	sim_close(machine);
	return sim_below(count + 1);
}

void sim_boot_in_trouble(struct sim_machine *machine)
{
	struct sim_disk *late[SIM_MAX_DISKS], *disk;
	struct rz_member_info member;
	u32 nr_late;

	mend_all(machine);
	nr_late = pick_late_members(machine, late);
	for (u32 i = 0; i < nr_late; i++) {
		sim_trace(1, "%s is late", late[i]->disk.name);
		late[i]->absent = true;
		late[i]->suspect = true;
	}

	sim_begin_trouble(machine);
	if (sim_try_boot(machine, false)) {
		sim_trace(1, "refused: %s", machine->why.text);
		sim_count("assemblies refused in trouble", 1);
	} else if (sim_pool_info(machine).state == RZ_POOL_READ_ONLY) {
		sim_count("assemblies that came up read-only in trouble", 1);
		if (sim_one_in(2))
			sim_close(machine);
	}

	mend_all(machine);
	for (u32 i = 0; i < nr_late; i++)
		late[i]->absent = false;
	if (!machine->engine)
		sim_boot(machine);

	sim_reload(machine);

	/* A disk whose labels could not be read is as good as late. */
	sim_for_each_disk(disk, machine)
		if (!disk->absent && !sim_find_member(machine, disk, &member) &&
		    rz_engine_online(machine->engine, &disk->disk, &machine->why))
			sim_trace(1, "%s stays out: %s", disk->disk.name, machine->why.text);
	sim_end_trouble(machine);
}
