// SPDX-License-Identifier: GPL-2.0-only
/* Which disks an assembly takes, and which root it believes. */
#include "sim/cases/common.h"

SIM_CASE(a_disk_of_another_pool_is_never_written, 3)
{
	struct sim_machine *machine = sim_start_used(sim_raidz(4, 1));
	struct sim_machine *other = sim_start_used(sim_raidz(4, 1));
	struct sim_disk *disk = machine->disks[2];
	struct rz_member_info member;

	/* It has the same name, the same place, and a newer root. */
	for (u32 i = 0; i < 3; i++)
		sim_reboot(other);
	sim_stop(machine);
	sim_apply_changes(disk, disk, other->disks[2]);
	sim_finish(other);

	sim_reset_counts(machine);
	sim_boot(machine);
	expect(!sim_find_member(machine, disk, &member));
	expect_equal(sim_pool_info(machine).state, RZ_POOL_DEGRADED);
	expect(rz_engine_online(machine->engine, &disk->disk, &machine->why) != 0);
	must(machine, rz_engine_clear(machine->engine, &machine->why));
	sim_run_workload(machine, 100);
	sim_scrub(machine);
	sim_reboot(machine);
	expect_equal(disk->counts.requests[RZ_CMD_WRITE], 0);
	sim_finish(machine);
}

/* Each assembly gets the disks in a new order. */
static void expect_the_same_in_any_order(struct sim_machine *machine, struct sim_disk *stale)
{
	u64 txg = 0;

	for (u32 round = 0; round < 8; round++) {
		sim_boot_read_only(machine);
		txg = txg ?: sim_pool_info(machine).txg;
		expect_equal(sim_pool_info(machine).txg, txg);
		expect_at_least(sim_member(machine, stale).missed_txg, 1);
		expect_equal(sim_vdev_info(machine, 0).nr_failed, 1);
		sim_verify(machine);
		sim_stop(machine);
	}

	sim_boot(machine);
	sim_expect_recovery(machine);
	sim_expect_redundant(machine);
	sim_finish(machine);
}

SIM_CASE(a_stale_member_gives_the_same_result_in_any_order, 4)
{
	struct sim_machine *machine = sim_start_used(sim_random_raidz());
	struct sim_disk *stale = machine->disks[sim_below(machine->nr_disks)];

	sim_unplug(machine, stale);
	sim_overwrite(machine->volumes, 500);
	sim_stop(machine);
	stale->absent = false;
	expect_the_same_in_any_order(machine, stale);
}

SIM_CASE(a_member_that_was_rolled_back_is_known_to_be_stale, 4)
{
	struct sim_machine *machine = sim_start_used(sim_random_raidz());
	struct sim_disk *stale = machine->disks[sim_below(machine->nr_disks)];
	struct sim_disk *snapshot = sim_disk_after_cut(stale, SIM_LOSE_NONE);

	for (u32 round = 0; round < 3; round++) {
		sim_overwrite(machine->volumes, 200);
		sim_reboot(machine);
	}
	sim_stop(machine);
	sim_apply_changes(stale, stale, snapshot);
	sim_disk_free(snapshot);
	expect_the_same_in_any_order(machine, stale);
}

static void run_half(struct sim_machine *machine, bool upper)
{
	for (u32 i = 0; i < machine->nr_disks; i++)
		machine->disks[i]->absent = (i >= machine->nr_disks / 2) != upper;

	for (u32 nr_boots = sim_between(1, 3); nr_boots; nr_boots--) {
		sim_boot(machine);
		sim_overwrite(machine->volumes, sim_skewed(200));
		sim_flush(machine->volumes);
		if (sim_one_in(2))
			sim_crash(machine);
		else
			sim_stop(machine);
	}
}

/* It must not get in as if it had merely been away. */
static void take_back_diverged(struct sim_machine *machine, u32 child)
{
	struct sim_disk *disk = machine->disks[child];
	struct rz_member_info member;

	disk->absent = false;
	sim_reload(machine);
	expect_equal(rz_engine_online(machine->engine, &disk->disk, &machine->why), -ESTALE);

	expect(rz_engine_member_info(machine->engine, child, &member));
	must(machine, sim_try_replace(machine, &member, disk));
	sim_await_idle(machine);
}

SIM_CASE(halves_that_ran_apart_are_refused_until_one_is_chosen, 10)
{
	const u32 half = sim_between(1, 3);
	struct sim_machine *machine = sim_start_used(half == 1 ? sim_mirror(2) :
								 sim_raidz(2 * half, half));
	struct sim_machine *other;

	sim_stop(machine);
	other = sim_machine_after_cut(machine);
	run_half(machine, false);
	run_half(other, true);
	for (u32 i = half; i < 2 * half; i++) {
		sim_apply_changes(machine->disks[i], machine->disks[i], other->disks[i]);
		machine->disks[i]->absent = false;
	}
	sim_machine_free(other);

	for (u32 round = 0; round < 4; round++)
		expect_equal(sim_try_open(machine, round % 2), -ESTALE);

	for (u32 i = half; i < 2 * half; i++)
		machine->disks[i]->absent = true;
	sim_boot(machine);
	sim_verify(machine);

	for (u32 i = half; i < 2 * half; i++)
		take_back_diverged(machine, i);
	sim_expect_recovery(machine);
	sim_reboot(machine);
	sim_expect_redundant(machine);
	sim_finish(machine);
}

static void run_apart(struct sim_machine *machine, u32 nr_boots)
{
	while (nr_boots--) {
		sim_boot(machine);
		sim_overwrite(machine->volumes, sim_skewed(200));
		sim_stop(machine);
	}
}

/* Connects a copy of each of @other's disks behind the machine's own, and frees @other. */
static void connect_disks_of(struct sim_machine *machine, struct sim_machine *other)
{
	for (u32 i = 0; i < other->nr_disks; i++) {
		struct sim_disk *disk = sim_add_disk(machine, other->disks[i]->disk.nr_sectors);

		sim_apply_changes(disk, disk, other->disks[i]);
	}
	sim_machine_free(other);
}

SIM_CASE(a_copy_that_was_started_is_refused_beside_its_original, 12)
{
	struct sim_machine *machine = sim_start_used(
		sim_one_in(3) ? sim_mirror(2) : sim_raidz(sim_between(3, 5), sim_between(1, 2)));
	const u32 width = machine->nr_disks;
	struct sim_machine *copy;

	sim_stop(machine);
	copy = sim_machine_after_cut(machine);
	run_apart(copy, sim_between(1, 3));
	run_apart(machine, sim_below(4));
	connect_disks_of(machine, copy);

	for (u32 round = 0; round < 4; round++) {
		expect_equal(sim_try_open(machine, round % 2), -ESTALE);
		for (u32 i = 0; i < machine->nr_disks; i++)
			expect(strstr(machine->why.text, machine->disks[i]->disk.name));
	}

	for (u32 i = width; i < 2 * width; i++)
		machine->disks[i]->absent = true;
	sim_boot(machine);
	sim_finish(machine);
}

/* The copy has the higher txg and the original the higher epoch, or the other way round. */
SIM_CASE(one_disk_of_a_copy_does_not_stand_in_for_a_member, 8)
{
	struct sim_machine *machine = sim_start_used(sim_raidz(4, 1));
	const bool copy_wins = sim_one_in(2);
	struct sim_machine *copy, *busy;
	struct sim_disk *impostor;

	sim_stop(machine);
	copy = sim_machine_after_cut(machine);
	busy = copy_wins ? machine : copy;
	run_apart(copy_wins ? copy : machine, 2);
	sim_boot(busy);
	for (u32 i = 0; i < 200; i++) {
		sim_overwrite(busy->volumes, 1);
		sim_commit(busy);
	}
	sim_stop(busy);
	connect_disks_of(machine, copy);

	impostor = machine->disks[4];
	for (u32 i = 5; i < 8; i++)
		machine->disks[i]->absent = true;
	machine->disks[0]->absent = sim_one_in(2);
	expect_equal(sim_try_open(machine, false), -ESTALE);

	impostor->absent = true;
	machine->disks[0]->absent = false;
	sim_boot(machine);
	if (!copy_wins) {
		sim_unplug(machine, machine->disks[0]);
		impostor->absent = false;
		sim_reload(machine);
		expect_equal(rz_engine_online(machine->engine, &impostor->disk, &machine->why),
			     -ESTALE);
		impostor->absent = true;
	}
	expect_equal(impostor->counts.requests[RZ_CMD_WRITE], 0);
	sim_finish(machine);
}

SIM_CASE(an_old_copy_of_one_member_is_passed_over, 3)
{
	struct sim_machine *machine = sim_start_used(sim_raidz(4, 1));
	struct sim_machine *copy;

	sim_stop(machine);
	copy = sim_machine_after_cut(machine);
	run_apart(machine, sim_between(1, 3));
	connect_disks_of(machine, copy);
	for (u32 i = 5; i < 8; i++)
		machine->disks[i]->absent = true;

	sim_boot(machine);
	sim_expect_recovery(machine);
	expect_equal(machine->disks[4]->counts.requests[RZ_CMD_WRITE], 0);
	sim_finish(machine);
}

SIM_CASE(too_few_members_are_refused_and_lose_nothing, 3)
{
	struct sim_machine *machine = sim_start_used(sim_raidz(6, 2));
	struct sim_disk *disk;

	sim_crash(machine);
	for (u32 i = 0; i < 3; i++)
		machine->disks[i]->absent = true;
	expect_equal(sim_try_open(machine, false), -ENXIO);

	machine->uuid[0] ^= 1;
	expect_equal(sim_try_open(machine, false), -ENOENT);
	machine->uuid[0] ^= 1;

	sim_for_each_disk(disk, machine)
		disk->absent = false;
	sim_boot(machine);
	sim_finish(machine);
}

SIM_CASE(an_assembly_that_runs_out_of_memory_fails_cleanly, 2)
{
	struct sim_machine *machine = sim_start_used(sim_one_in(2) ? sim_raidz(3, 1) :
								     sim_draid(5, 1, 2, 1));
	u32 nr_failures = 0;

	sim_crash(machine);
	for (u32 nth = 1; !machine->engine; nth += 1 + nth / 32) {
		int r;

		sim_fail_allocation(nth);
		r = sim_try_boot(machine, false);
		if (r)
			expect_equal(r, -ENOMEM);
		nr_failures += r != 0;
		/* If the allocation was one that it can do without, try the later ones too. */
		if (!sim_fail_allocation(0) && !r)
			sim_crash(machine);
	}
	expect_at_least(nr_failures, 10);
	sim_finish(machine);
}

static void expect_old_time(struct sim_machine *machine, struct sim_disk *disk,
			    const struct rz_command *request)
{
	struct rz_examination *old = machine->context;
	const struct rz_disk_root *root;

	if (request->op != RZ_CMD_WRITE || !sim_has_magic(request->data[0], RZ_ROOT_MAGIC))
		return;

	root = request->data[0];
	if (le64_to_cpu(root->txg) == old->txg) {
		expect_equal(le64_to_cpu(root->written_seconds), old->written_seconds);
		old->has_root = false;
	}
}

/* Or, with a clock that is behind, a member that has lost roots would seem to have run apart. */
SIM_CASE(a_claim_keeps_the_time_of_its_root, 1)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct rz_examination old;

	sim_stop(machine);
	must(machine, rz_examine(&machine->disks[0]->disk, &old, &machine->why));
	expect(old.has_root);
	sim_pass_seconds(100);

	machine->context = &old;
	machine->at_cut_point = expect_old_time;
	sim_boot(machine);
	expect(!old.has_root);
	sim_finish(machine);
}
