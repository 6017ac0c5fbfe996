// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "engine/events.h"
#include "sim/admin.h"
#include "sim/chaos.h"
#include "sim/client.h"
#include "sim/harm.h"
#include "sim/membership.h"
#include "sim/oracle.h"
#include "sim/redundancy.h"
#include "sim/trouble.h"

/* Beyond these, runs would only get slower. */
#define MAX_CHILDREN 12
#define MAX_VDEVS 4

bool sim_chaos_accepted(struct sim_machine *machine, int result, const char *counter)
{
	if (machine->off)
		return false;
	if (!result) {
		sim_count(counter, 1);
		return true;
	}

	sim_trace(1, "refused: %s", machine->why.text);
	if (result == -EIO || result == -EROFS || result == -EUCLEAN || result == -ENOMEM)
		sim_fail("one of the %s fails: %s: %s", counter, strerror(-result),
			 machine->why.text);
	return false;
}

static struct rz_vdev_info random_vdev(struct sim_machine *machine, u32 *nr_vdevs)
{
	struct rz_vdev_info vdev, chosen = { 0 };

	for (*nr_vdevs = 0; rz_engine_vdev_info(machine->engine, *nr_vdevs, &vdev);)
		if (sim_one_in(++*nr_vdevs))
			chosen = vdev;
	return chosen;
}

static struct sim_volume *random_volume(struct sim_machine *machine, u32 *nr_volumes)
{
	struct sim_volume *volume, *chosen = NULL;

	*nr_volumes = 0;
	sim_for_each_volume(volume, machine)
		if (sim_one_in(++*nr_volumes))
			chosen = volume;
	return chosen;
}

/* A member that the pool can do without, now suspect; or NULL. */
static struct sim_disk *victim(struct sim_machine *machine, const char *fate)
{
	struct sim_disk *disks[SIM_MAX_DISKS];
	const u32 count = sim_pick_expendable(machine, false, disks);
	struct sim_disk *disk = count ? disks[sim_below(count)] : NULL;

	if (!disk || machine->off)
		return NULL;

	sim_trace(1, "%s %s", disk->disk.name, fate);
	sim_count("faults", 1);
	disk->suspect = true;
	return disk;
}

static void fail_requests(struct sim_chaos *chaos)
{
	struct sim_disk *disk = victim(chaos->machine, "starts to fail");
	const u32 ops = sim_between(1, 7);

	for (u32 op = 0; disk && op <= RZ_CMD_FLUSH; op++)
		disk->faults.fails[op] = ops & BIT(op);
}

static void pull(struct sim_chaos *chaos)
{
	struct sim_disk *disk = victim(chaos->machine, "is pulled, and stays in the table");

	if (disk) {
		sim_break_disk(disk);
		disk->pulled = true;
	}
}

static void dawdle(struct sim_chaos *chaos)
{
	struct sim_machine *machine = chaos->machine;
	struct sim_disk *disk = machine->disks[sim_below(machine->nr_disks)];

	sim_trace(1, "%s becomes slow", disk->disk.name);
	disk->faults.read_delay_ns = sim_between(50, 500) * NSEC_PER_MSEC;
}

static void hang(struct sim_chaos *chaos)
{
	struct sim_disk *disk = victim(chaos->machine, "hangs");

	if (disk)
		disk->faults.hung_until_ns = sim_clock_ns() + sim_skewed(100) * NSEC_PER_SEC;
}

static void unplug(struct sim_chaos *chaos)
{
	struct sim_disk *disk = victim(chaos->machine, "is pulled");

	if (disk)
		sim_unplug(chaos->machine, disk);
}

static void take_offline(struct sim_chaos *chaos)
{
	struct sim_machine *machine = chaos->machine;
	struct sim_disk *disk = victim(machine, "goes offline");
	struct rz_member_info member;

	if (disk && sim_find_member(machine, disk, &member))
		sim_chaos_accepted(machine,
				   rz_engine_offline(machine->engine, member.uuid, sim_one_in(2),
						     false, &machine->why),
				   "members taken offline");
}

static void damage_sectors(struct sim_disk *disk, u64 start)
{
	const bool unreadable = sim_one_in(2);

	for (u64 left = sim_skewed(disk->disk.nr_sectors); left; left--) {
		const u64 sector = sim_between(start, disk->disk.nr_sectors - 1);

		if (unreadable)
			sim_disk_spoil(disk, sector);
		else
			sim_disk_scramble(disk, sector, 1);
	}
}

static void fail_silently(struct sim_chaos *chaos)
{
	/* Without a label it is gone for good, and the members that trouble faults come on top. */
	const u64 start = chaos->kinds & SIM_CHAOS_TROUBLE ? RZ_END_SECTORS : 0;
	struct sim_disk *disk = victim(chaos->machine, "fails silently");

	if (!disk)
		return;

	disk->treacherous = true;
	switch (sim_below(6)) {
	case 0:
		disk->faults.drop_odds = sim_skewed(16);
		break;
	case 1:
		disk->faults.misplace_odds = sim_skewed(16);
		break;
	case 2:
		disk->faults.lie = SIM_IGNORES_EVERY_FLUSH;
		break;
	case 3:
		sim_disk_scramble(disk, start, disk->disk.nr_sectors - start);
		break;
	case 4:
		disk->faults.garble_odds = sim_skewed(8);
		break;
	default:
		damage_sectors(disk, start);
	}
}

static void heal(struct sim_chaos *chaos)
{
	struct sim_machine *machine = chaos->machine;

	sim_heal(machine);
	if (!machine->off && sim_one_in(3))
		expect(sim_scrub(machine) == 0 || machine->off);
}

static void lose_enclosure(struct sim_chaos *chaos)
{
	struct sim_machine *machine = chaos->machine;
	const u32 odds = sim_between(1, 3);
	struct sim_disk *disk;

	sim_for_each_disk(disk, machine)
		if (disk->suspect)
			return;

	sim_count("outages", 1);
	sim_for_each_disk(disk, machine)
		if (sim_one_in(odds))
			sim_begin_outage(disk);
	msleep(sim_skewed(20000));
	sim_end_outage(machine);
	heal(chaos);
}

/* Without waiting for the catch-up, so that the next fault may meet it. */
static void bring_back(struct sim_chaos *chaos)
{
	struct sim_machine *machine = chaos->machine;
	struct sim_disk *disk;

	sim_for_each_disk(disk, machine) {
		if (!disk->suspect || sim_one_in(3))
			continue;

		sim_trace(1, "%s comes back", disk->disk.name);
		if (!sim_one_in(4))
			sim_disk_mend(disk);
		if (disk->absent) {
			disk->absent = false;
			sim_reload(machine);
		}
		if (sim_one_in(3))
			sim_chaos_accepted(machine, rz_engine_clear(machine->engine, &machine->why),
					   "clears");
		else if (!rz_engine_online(machine->engine, &disk->disk, &machine->why))
			sim_count("members brought online", 1);
	}
}

static bool pick_member_to_replace(struct sim_machine *machine, struct rz_member_info *member)
{
	struct sim_disk *disk;

	for (u32 i = 0; rz_engine_member_info(machine->engine, i, member); i++)
		if (member->state != RZ_MEMBER_ONLINE && !sim_one_in(4))
			return true;

	disk = victim(machine, "is to be replaced");
	return disk && sim_find_member(machine, disk, member);
}

static void replace(struct sim_chaos *chaos)
{
	struct sim_machine *machine = chaos->machine;
	struct rz_member_info member;
	struct sim_disk *successor;

	if (machine->nr_disks >= SIM_CHAOS_MAX_DISKS || !pick_member_to_replace(machine, &member))
		return;

	if (sim_one_in(3) &&
	    sim_chaos_accepted(machine, sim_try_replace(machine, &member, NULL), "spares"))
		return;

	successor = sim_hotplug(machine, machine->layout.disk_sectors + 256 * sim_below(3));
	sim_chaos_accepted(machine, sim_try_replace(machine, &member, successor), "replacements");
}

static void scrub(struct sim_chaos *chaos)
{
	const enum rz_scrub_command command = sim_one_in(2) ? RZ_SCRUB_START : sim_below(3);
	struct sim_machine *machine = chaos->machine;

	sim_trace(1, "scrub command %u", command);
	sim_chaos_accepted(machine, rz_engine_scrub(machine->engine, command, &machine->why),
			   "scrub commands");
}

static void trim(struct sim_chaos *chaos)
{
	struct sim_machine *machine = chaos->machine;

	sim_trace(1, "trim");
	if (sim_one_in(2))
		sim_set(machine, RZ_SETTING_AUTOTRIM, !sim_one_in(4));
	else
		sim_chaos_accepted(machine, rz_engine_trim(machine->engine, false, &machine->why),
				   "trims");
}

static void change_setting(struct sim_chaos *chaos)
{
	if (sim_one_in(4))
		sim_set(chaos->machine, RZ_SETTING_NO_SPACE_TIMEOUT, sim_below(5));
	else if (sim_one_in(3))
		sim_set(chaos->machine, RZ_SETTING_AUTO_SPARE, sim_below(2));
	else if (sim_one_in(2))
		sim_set(chaos->machine, RZ_SETTING_MEMBER_TIMEOUT, sim_between(5, 30));
	else
		sim_set(chaos->machine, RZ_SETTING_MAINTENANCE_RATE,
			sim_one_in(3) ? 0 : sim_between(4000, 40000));
}

static void rename_pool(struct sim_chaos *chaos)
{
	struct sim_machine *machine = chaos->machine;
	char name[RZ_NAME_BYTES];

	scnprintf(name, sizeof(name), "pool%u", (u32)sim_below(1000));
	if (sim_chaos_accepted(machine,
			       rz_engine_rename(machine->engine, name, false, &machine->why),
			       "renames"))
		expect(!strcmp(sim_pool_info(machine).name, name));
}

/* From the first of these on, the pool also records each of its faults. */
static void record_command(struct sim_chaos *chaos)
{
	struct sim_machine *machine = chaos->machine;
	struct rz_member_info member;

	if (rz_engine_member_info(machine->engine, sim_below(4), &member))
		sim_chaos_accepted(machine,
				   rz_engine_describe(machine->engine, member.uuid, "a b c d",
						      &machine->why),
				   "disks described");
	sim_chaos_accepted(machine, rz_engine_record(machine->engine, "a command", &machine->why),
			   "commands recorded");
}

static void commit(struct sim_chaos *chaos)
{
	sim_commit(chaos->machine);
}

static void reload(struct sim_chaos *chaos)
{
	sim_reload(chaos->machine);
}

static void locate(struct sim_chaos *chaos)
{
	u32 nr_volumes;
	struct sim_volume *volume = random_volume(chaos->machine, &nr_volumes);

	if (volume)
		free(sim_locate(volume, sim_below(volume->nr_sectors)));
}

static void expand(struct sim_chaos *chaos)
{
	struct sim_machine *machine = chaos->machine;
	u32 nr_vdevs;
	const struct rz_vdev_info vdev = random_vdev(machine, &nr_vdevs);

	if (machine->nr_disks < SIM_CHAOS_MAX_DISKS && vdev.nr_children < MAX_CHILDREN &&
	    vdev.type != RZ_VDEV_DRAID)
		sim_chaos_accepted(machine, sim_try_expand(machine, vdev.id, sim_skewed(3)),
				   "expansions");
}

static void rewrite(struct sim_chaos *chaos)
{
	struct sim_machine *machine = chaos->machine;
	u32 nr_vdevs;
	const struct rz_vdev_info vdev = random_vdev(machine, &nr_vdevs);
	const u32 parity = sim_one_in(2) ? vdev.parity + 1 : 0;

	/* The old tolerance must be on record before it can rise. */
	sim_commit(machine);
	sim_trace(1, "rewrite vdev %u with parity %u", vdev.id, parity);
	sim_chaos_accepted(machine,
			   rz_engine_rewrite(machine->engine, vdev.id, parity, false,
					     &machine->why),
			   parity ? "raises of parity" : "rewrites");
}

static void add_or_remove_vdev(struct sim_chaos *chaos)
{
	struct sim_machine *machine = chaos->machine;
	u32 nr_vdevs;
	const struct rz_vdev_info vdev = random_vdev(machine, &nr_vdevs);

	if (nr_vdevs > 1 && !sim_one_in(4)) {
		sim_trace(1, "remove vdev %u", vdev.id);
		sim_chaos_accepted(machine,
				   rz_engine_remove(machine->engine, vdev.id, false, &machine->why),
				   "vdevs removed");
	} else if (nr_vdevs < MAX_VDEVS && machine->nr_disks < SIM_CHAOS_MAX_DISKS) {
		sim_chaos_accepted(machine, sim_try_add(machine, sim_random_vdev()), "vdevs added");
	}
}

static void create_volume(struct sim_chaos *chaos)
{
	const bool thin = sim_one_in(2);
	const u64 nr_sectors = thin && sim_one_in(2) ? 1ULL << sim_between(18, 36) :
						       sim_skewed(1024);
	struct sim_volume *volume;

	sim_chaos_accepted(chaos->machine,
			   sim_try_create_volume(chaos->machine, nr_sectors,
						 RZ_MIN_RECORD_SHIFT + sim_skewed(5) - 1, thin,
						 &volume),
			   "volumes created");
}

static void resize_volume(struct sim_chaos *chaos)
{
	u32 nr_volumes;
	struct sim_volume *volume = random_volume(chaos->machine, &nr_volumes);

	if (volume)
		sim_chaos_accepted(chaos->machine,
				   sim_try_resize_volume(volume,
							 volume->nr_sectors + sim_skewed(512)),
				   "volumes resized");
}

static void alter_volume(struct sim_chaos *chaos)
{
	struct sim_machine *machine = chaos->machine;
	char name[RZ_NAME_BYTES];
	u32 nr_volumes;
	struct sim_volume *volume = random_volume(machine, &nr_volumes);
	u64 nr_records;

	if (!volume)
		return;

	nr_records = volume->nr_sectors >> volume->record_shift;
	if (sim_one_in(2) && nr_records && volume->window_stride == SIM_WINDOW_SECTORS) {
		nr_records = sim_one_in(3) ? sim_skewed(nr_records) : sim_between(1, nr_records);
		sim_chaos_accepted(machine,
				   sim_try_shrink_volume(volume,
							 nr_records << volume->record_shift),
				   "volumes shrunk");
	} else if (sim_one_in(4)) {
		scnprintf(name, sizeof(name), "r%u", (u32)sim_below(10));
		sim_chaos_accepted(machine, sim_try_rename_volume(volume, name), "volumes renamed");
	} else {
		sim_chaos_accepted(machine,
				   sim_try_set_volume(volume,
						      sim_one_in(4) ? RZ_PROPERTY_512E :
								      RZ_PROPERTY_THIN,
						      sim_one_in(2)),
				   "properties set");
	}
}

static void destroy_volume(struct sim_chaos *chaos)
{
	u32 nr_volumes;
	struct sim_volume *volume = random_volume(chaos->machine, &nr_volumes);

	if (nr_volumes < 2)
		return;
	sim_destroy_volume(volume);
	sim_count("volumes destroyed", 1);
}

static void repair(struct sim_chaos *chaos)
{
	if (!chaos->machine->troubled)
		sim_repair(chaos->machine);
	else if (!rz_engine_repair(chaos->machine->engine, &chaos->machine->why))
		sim_count("repairs begun in trouble", 1);
}

/* The list may be left from a spell of trouble, but all of it can be read by now. */
static void clear_lost(struct sim_chaos *chaos)
{
	must(chaos->machine, sim_try_clear_lost(chaos->machine));
}

static void check_tolerance(struct sim_chaos *chaos)
{
	struct sim_machine *machine = chaos->machine;

	/* A claim is most likely to be hasty just after a job has ended. */
	sim_await_job(machine, sim_below(RZ_NR_JOBS));
	sim_expect_claimed_tolerance(machine);
}

static void hold_faults_still(struct sim_chaos *chaos)
{
	chaos->workload->resting = true;
	sim_expect_an_end(chaos->machine);
	chaos->workload->resting = false;
}

static void cause_trouble(struct sim_chaos *chaos)
{
	static void (*const jobs[])(struct sim_chaos * chaos) = { replace, scrub, expand, rewrite };
	struct sim_machine *machine = chaos->machine;

	if (sim_one_in(2)) {
		sim_slow_down(machine);
		jobs[sim_below(chaos->kinds & SIM_CHAOS_RESHAPE ? 4 : 2)](chaos);
	}

	sim_begin_trouble(machine);
	if (sim_one_in(8))
		repair(chaos);
	sim_endure_trouble(machine, sim_skewed(64));
	if (sim_one_in(3))
		hold_faults_still(chaos);
	sim_end_trouble(machine);

	if (!machine->off && sim_one_in(2))
		sim_expect_nothing_lost(machine);
	else if (!machine->off)
		check_tolerance(chaos);
}

static const struct step {
	void (*run)(struct sim_chaos *chaos);
	u32 kind; /* 0: of every kind */
	u32 weight;
} steps[] = {
	{ fail_requests, SIM_CHAOS_FAULTS, 4 },
	{ hang, SIM_CHAOS_FAULTS, 2 },
	{ unplug, SIM_CHAOS_FAULTS, 1 },
	{ pull, SIM_CHAOS_FAULTS, 1 },
	{ dawdle, SIM_CHAOS_FAULTS, 1 },
	{ take_offline, SIM_CHAOS_FAULTS, 2 },
	{ fail_silently, SIM_CHAOS_FAULTS, 4 },
	{ lose_enclosure, SIM_CHAOS_FAULTS, 3 },
	{ bring_back, SIM_CHAOS_FAULTS, 4 },
	{ replace, SIM_CHAOS_FAULTS, 4 },
	{ sim_chaos_change_hot_spares, SIM_CHAOS_FAULTS, 4 },
	{ sim_chaos_detach, SIM_CHAOS_FAULTS, 3 },
	{ heal, SIM_CHAOS_FAULTS, 4 },
	{ check_tolerance, SIM_CHAOS_FAULTS, 5 },
	{ cause_trouble, SIM_CHAOS_TROUBLE, 8 },
	{ expand, SIM_CHAOS_RESHAPE, 4 },
	{ sim_chaos_attach, SIM_CHAOS_RESHAPE, 3 },
	{ sim_chaos_grow_members, SIM_CHAOS_RESHAPE, 1 },
	{ rewrite, SIM_CHAOS_RESHAPE, 3 },
	{ add_or_remove_vdev, SIM_CHAOS_RESHAPE, 4 },
	{ create_volume, SIM_CHAOS_VOLUMES, 4 },
	{ resize_volume, SIM_CHAOS_VOLUMES, 2 },
	{ alter_volume, SIM_CHAOS_VOLUMES, 5 },
	{ destroy_volume, SIM_CHAOS_VOLUMES, 2 },
	{ sim_chaos_control_job, 0, 3 },
	{ scrub, 0, 2 },
	{ trim, 0, 3 },
	{ change_setting, 0, 2 },
	{ rename_pool, 0, 1 },
	{ record_command, 0, 3 },
	{ commit, 0, 1 },
	{ reload, 0, 1 },
	{ locate, 0, 1 },
	{ repair, 0, 1 },
	{ clear_lost, 0, 1 },
};

static const struct step *pick_step(u32 kinds)
{
	const struct step *chosen = NULL;
	u32 total = 0;

	for (const struct step *step = steps; step < steps + ARRAY_SIZE(steps); step++) {
		if (step->kind & ~kinds)
			continue;
		total += step->weight;
		if (sim_below(total) < step->weight)
			chosen = step;
	}
	return chosen;
}

static void chaos_main(void *argument)
{
	struct sim_chaos *chaos = argument;

	for (; chaos->nr_left && !chaos->machine->off; chaos->nr_left--) {
		pick_step(chaos->kinds)->run(chaos);
		msleep(sim_skewed(1000));
	}
}

void sim_chaos_start(struct sim_chaos *chaos, u32 nr_steps)
{
	chaos->nr_left = nr_steps;
	sim_thread_start(&chaos->thread, chaos_main, chaos, "chaos");
}
