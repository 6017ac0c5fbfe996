// SPDX-License-Identifier: GPL-2.0-only
/* What a pool remembers for its administrator: its name, its disks and its events. */
#include <stdio.h>

#include "engine/events.h"
#include "sim/cases/common.h"
#include "vdev/label.h"

static void rename_pool(struct sim_machine *machine, const char *name)
{
	must(machine, rz_engine_rename(machine->engine, name, false, &machine->why));
}

static bool is_called(struct sim_machine *machine, const char *name)
{
	return !strcmp(sim_pool_info(machine).name, name);
}

static u32 nr_labels_with(struct sim_disk *disk, const char *name)
{
	const u64 last = round_down(disk->disk.nr_sectors, RZ_END_SECTORS) - RZ_END_SECTORS;
	const struct rz_disk_label *first_label = sim_disk_peek(disk, 0);
	const u32 count = !strcmp(first_label->pool_name, name);

	return count +
	       !strcmp(((const struct rz_disk_label *)sim_disk_peek(disk, last))->pool_name, name);
}

struct search {
	const char *text;
	u32 nr_found;
	u32 nr_events;
};

static void count_event(void *context, const struct rz_disk_logbook_entry *event)
{
	struct search *search = context;

	search->nr_events++;
	search->nr_found += !!strstr(event->text, search->text);
}

static struct search search_events(struct sim_machine *machine, const char *text)
{
	struct search search = { text };

	rz_engine_visit_events(machine->engine, count_event, &search);
	return search;
}

static void record(struct sim_machine *machine, const char *command)
{
	must(machine, rz_engine_record(machine->engine, command, &machine->why));
}

static void describe(struct sim_machine *machine, struct sim_disk *disk, const char *text)
{
	must(machine, rz_engine_describe(machine->engine, sim_member(machine, disk).uuid, text,
					 &machine->why));
}

/* What a power cut may leave, at this point of the case. */
struct promise {
	const char *name;
	const char *next_name;
	const char *event;
};

static void check_after_cut(void *original)
{
	const struct promise *promise = ((struct sim_machine *)original)->context;
	struct sim_machine *machine = sim_machine_after_cut(original);
	struct sim_disk *away = machine->disks[sim_below(machine->nr_disks)], *disk;
	struct rz_pool_info first;

	away->absent = true;
	away->suspect = true;
	sim_boot(machine);
	first = sim_pool_info(machine);
	expect(is_called(machine, promise->name) || is_called(machine, promise->next_name));
	expect(!promise->event || search_events(machine, promise->event).nr_found == 1);
	sim_stop(machine);

	/* Whichever name it came up with, it keeps, whatever the member that was away has. */
	away->absent = false;
	sim_boot(machine);
	expect(is_called(machine, first.name));
	sim_for_each_disk(disk, machine) {
		expect_equal(sim_member(machine, disk).state, RZ_MEMBER_ONLINE);
		expect_equal(nr_labels_with(disk, first.name), RZ_NR_LABELS);
	}
	sim_finish(machine);
}

static void cut_here(struct sim_machine *machine, struct sim_disk *disk,
		     const struct rz_command *request)
{
	sim_count("power cuts", 1);
	sim_run_world(sim_hash(sim_world_seed(), ++machine->nr_cut_points), check_after_cut,
		      machine);
}

SIM_CASE(a_rename_and_the_events_survive_a_cut_at_any_point, 2)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(3, 1));
	const struct rz_pool_info before = sim_pool_info(machine);
	struct promise promise = { before.name, "second" };

	sim_commit(machine);
	machine->context = &promise;
	machine->at_cut_point = cut_here;
	rename_pool(machine, "second");
	promise.name = "second";
	record(machine, "one");
	promise = (struct promise){ "second", "third", "one" };
	record(machine, "two");
	promise.event = "two";
	record(machine, "three");
	rename_pool(machine, "third");
	machine->at_cut_point = NULL;
	sim_finish(machine);
}

SIM_CASE(a_member_that_missed_a_rename_can_carry_the_pool_alone, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(2, 1));
	struct sim_disk *late = machine->disks[0], *other = machine->disks[1];

	expect_refusal(machine, rz_engine_rename(machine->engine, "", false, &machine->why));
	must(machine, rz_engine_rename(machine->engine, "new", true, &machine->why));
	expect_equal(sim_pool_info(machine).compatible_features, 0);

	sim_unplug(machine, late);
	rename_pool(machine, "new");
	record(machine, "while it was away");
	sim_online(machine, late);
	sim_await_idle(machine);
	sim_stop(machine);
	expect_equal(nr_labels_with(late, "new"), 0);

	other->absent = true;
	other->suspect = true;
	sim_boot(machine);
	expect(is_called(machine, "new"));
	expect_equal(search_events(machine, "while it was away").nr_found, 1);
	expect_equal(sim_pool_info(machine).features, 0);
	sim_finish(machine);
}

SIM_CASE(the_oldest_events_give_way_and_the_disks_stay, 1)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(2, 1));
	char text[RZ_LOGBOOK_TEXT_BYTES];

	describe(machine, machine->disks[0], "old - - -");
	describe(machine, machine->disks[0], "ata-1 model serial /dev/sda");
	for (u32 i = 0; i < RZ_MAX_EVENTS + 10; i++) {
		snprintf(text, sizeof(text), "<%u>\n", i);
		record(machine, text);
	}
	sim_reboot(machine);
	expect_equal(search_events(machine, "<9>").nr_found, 0);
	expect_equal(search_events(machine, "<10>?").nr_found, 1);
	expect_equal(search_events(machine, "").nr_events, RZ_MAX_EVENTS);

	/* These fill the sectors before they reach that number. */
	memset(text, 'x', sizeof(text) - 1);
	text[sizeof(text) - 1] = '\0';
	for (u32 i = 0; i < 400; i++)
		record(machine, text);
	sim_reboot(machine);
	expect_equal(search_events(machine, text).nr_found, 383);
	rz_engine_description(machine->engine, sim_member(machine, machine->disks[0]).uuid, text);
	expect(!strcmp(text, "ata-1 model serial /dev/sda"));
	sim_finish(machine);
}

SIM_CASE(an_outage_is_on_record_once_it_is_over, 4)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(3, 1));

	describe(machine, machine->disks[1], "- - S1 /dev/sdb");
	record(machine, NULL);
	sim_begin_outage(machine->disks[1]);
	sim_begin_outage(machine->disks[2]);
	record(machine, "this meets the dead disks");
	sim_await(machine, search_events(machine, "the pool is suspended").nr_found);
	record(machine, "this does not wait");
	sim_end_outage(machine);
	sim_heal(machine);
	sim_reboot(machine);

	expect(search_events(machine, "member 1 of vdev 0 (S1) is faulted: ").nr_found);
	expect(search_events(machine, "the pool is suspended").nr_found);
	expect(search_events(machine, "this does not wait").nr_found);
	expect(search_events(machine, "(S1) is online").nr_found);
	sim_finish(machine);
}

/* Changes a byte of each copy, and makes the checksum fit. */
static void forge_logbooks(struct sim_machine *machine, u32 offset, u8 value)
{
	__le64 sector[RZ_SECTOR_BYTES / sizeof(__le64)];
	struct sim_disk *disk;

	sim_for_each_disk(disk, machine) {
		const u64 last = round_down(disk->disk.nr_sectors, RZ_END_SECTORS) - RZ_END_SECTORS;

		for (u64 start = 0; start <= last; start += last) {
			memcpy(sector, sim_disk_peek(disk, start + RZ_LOGBOOK_START),
			       sizeof(sector));
			((u8 *)sector)[offset] = value;
			rz_stamp((void *)sector, RZ_LOGBOOK_MAGIC, sizeof(sector));
			sim_disk_poke(disk, start + RZ_LOGBOOK_START, sector);
		}
	}
}

SIM_CASE(no_logbook_keeps_a_pool_from_starting, 2)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(2, 1));

	for (u32 offset = sizeof(struct rz_disk_stamp); offset < 160; offset++) {
		describe(machine, machine->disks[0], "a b c d");
		record(machine, "a command");
		sim_stop(machine);
		forge_logbooks(machine, offset, sim_one_in(2) ? U8_MAX : sim_below(256));
		sim_boot(machine);
		expect_equal(search_events(machine, "\n").nr_found, 0);
	}
	sim_finish(machine);
}

/* With 35 members, the first sector of the root has less room left than a name takes. */
SIM_CASE(the_name_may_need_another_sector_of_the_root, 1)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(35, 2));
	char name[RZ_NAME_BYTES] = "";

	memset(name, 'n', sizeof(name) - 1);
	rename_pool(machine, name);
	sim_reboot(machine);
	expect(is_called(machine, name));
	sim_expect_healthy(machine);
	sim_finish(machine);
}

static void keep_recording(void *argument)
{
	struct sim_machine *machine = argument;
	struct rz_why why;

	while (machine->context)
		expect_equal(rz_engine_record(machine->engine, "a command", &why), 0);
}

/* The logbook flushes the members too.  A flush that is under way has made nothing durable. */
SIM_CASE(a_flush_does_not_count_on_one_of_the_logbook, 4)
{
	struct sim_layout layout = sim_raidz(3, 1);
	struct sim_machine *machine;
	struct sim_thread recorder;

	layout.volume_sectors = 64;
	machine = sim_start(layout);
	machine->context = &recorder;
	sim_thread_start(&recorder, keep_recording, machine, "recorder");
	for (u32 i = 0; i < 60; i++) {
		sim_write(machine->volumes, i, 1, SIM_FUA);
		sim_audit_now(machine);
	}

	machine->context = NULL;
	sim_thread_join(&recorder);
	sim_finish(machine);
}
