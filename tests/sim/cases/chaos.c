// SPDX-License-Identifier: GPL-2.0-only
/* Random faults and operations under a random workload, with power cuts. */
#include "sim/cases/common.h"
#include "sim/chaos.h"

#define NR_ROUNDS 3
#define STEPS_PER_ROUND 8
#define ACTIONS_PER_ROUND 1500

static bool has_treacherous_disk(const struct sim_machine *machine)
{
	const struct sim_disk *disk;
	bool any = false;

	sim_for_each_disk(disk, machine)
		any |= disk->treacherous;
	return any;
}

static void boot_after_cut(struct sim_chaos *chaos)
{
	struct sim_machine *machine = chaos->machine;
	struct sim_disk *disk;

	/* Beside a silent error, one more fault in the log's last entries looks like a torn write. */
	if ((chaos->kinds & SIM_CHAOS_TROUBLE) && !has_treacherous_disk(machine) &&
	    !machine->tables_ruined && sim_one_in(2)) {
		sim_boot_in_trouble(machine);
		return;
	}

	sim_for_each_disk(disk, machine)
		if (machine->troubled || sim_one_in(2))
			sim_disk_mend(disk);
	machine->troubled = false;
	if ((chaos->kinds & SIM_CHAOS_FAULTS) && sim_one_in(4))
		sim_remove_members(machine);
	if (!machine->tables_ruined && sim_one_in(8)) {
		sim_ruin_table(machine, sim_one_in(2));
		machine->tables_ruined = true;
	}
	sim_boot(machine);
}

static void run_round(struct sim_chaos *chaos)
{
	struct sim_machine *machine = chaos->machine;
	const u32 last_step = sim_between(1, STEPS_PER_ROUND / 2);

	sim_workload_start(chaos->workload, machine, ACTIONS_PER_ROUND,
			   1000 * sim_between(20, 400));
	sim_chaos_start(chaos, STEPS_PER_ROUND);
	sim_await(machine, chaos->nr_left <= last_step);
	msleep(sim_skewed(500));

	sim_cut_power(machine);
	sim_workload_join(chaos->workload);
	sim_thread_join(&chaos->thread);
	sim_close(machine);

	boot_after_cut(chaos);
	if (sim_one_in(2))
		sim_verify(machine);
}

static void run_chaos_on(struct sim_machine *machine, u32 kinds)
{
	struct sim_workload workload;
	struct sim_chaos chaos = { .machine = machine, .workload = &workload, .kinds = kinds };

	sim_count("schedules of faults and operations", 1);
	if (sim_one_in(2))
		sim_fill(&machine->volumes[0]);

	sim_audit_cuts(machine, 2000);
	for (u32 round = 0; round < NR_ROUNDS; round++)
		run_round(&chaos);

	sim_heal(machine);
	expect_equal(sim_scrub(machine), 0);
	sim_finish(machine);
}

static void run_chaos(u32 kinds)
{
	run_chaos_on(sim_start(sim_random_layout(sim_one_in(6) ? 0 : 1024)), kinds);
}

/* Few random layouts are mirrors, and fewer still get a side more. */
SIM_CASE(mirrors_with_spares, 5)
{
	struct sim_layout layout = sim_mirror(sim_between(1, 3));
	struct sim_machine *machine;
	struct rz_member_info member;

	layout.volume_sectors = 384;
	machine = sim_start(layout);
	member = sim_member(machine, machine->disks[0]);
	must(machine, sim_try_attach(machine, &member, NULL));
	must(machine, sim_try_add_hot_spare(machine, 0, NULL));
	sim_await_idle(machine);
	sim_commit(machine);
	run_chaos_on(machine, SIM_CHAOS_ALL);
}

SIM_CASE(faults, 10)
{
	run_chaos(SIM_CHAOS_FAULTS);
}

SIM_CASE(reshaping, 5)
{
	run_chaos(SIM_CHAOS_RESHAPE);
}

SIM_CASE(volumes, 5)
{
	run_chaos(SIM_CHAOS_VOLUMES);
}

SIM_CASE(trouble, 10)
{
	run_chaos(SIM_CHAOS_TROUBLE);
}

SIM_CASE(faults_while_reshaping, 5)
{
	run_chaos(SIM_CHAOS_FAULTS | SIM_CHAOS_RESHAPE);
}

SIM_CASE(everything, 15)
{
	run_chaos(SIM_CHAOS_ALL);
}

static void fail_when_due(struct sim_machine *machine, struct sim_disk *disk,
			  const struct rz_command *request)
{
	u32 *nr_left = machine->context;

	if ((*nr_left)--)
		return;

	machine->at_cut_point = NULL;
	disk->suspect = true;
	if (sim_one_in(4))
		disk->faults.hung_until_ns = sim_clock_ns() + 40 * NSEC_PER_SEC;
	else if (sim_one_in(2))
		disk->faults.fails[RZ_CMD_FLUSH] = true;
	else
		sim_break_disk(disk);
}

/* Faults that come by the clock seldom hit the short steps at the start and the end of a job. */
SIM_CASE(a_member_fails_at_any_write_of_an_operation, 40)
{
	struct sim_layout layout = sim_raidz(4, 1);
	struct sim_machine *machine;
	struct rz_member_info member;
	u32 nr_left = sim_below(400);

	layout.volume_sectors = 128;
	machine = sim_start_calm(layout);
	sim_fill(machine->volumes);
	sim_write(machine->volumes, 3, 2, SIM_FUA);
	member = sim_member(machine, machine->disks[0]);

	switch (sim_below(4)) {
	case 0:
		must(machine, sim_try_expand(machine, 0, 1));
		break;
	case 1:
		sim_replace(machine, &member);
		break;
	case 2:
		must(machine, rz_engine_rewrite(machine->engine, 0, 2, false, &machine->why));
		break;
	default:
		must(machine, sim_try_add(machine, layout.vdevs[0]));
		must(machine, rz_engine_remove(machine->engine, 0, false, &machine->why));
	}

	machine->context = &nr_left;
	machine->at_cut_point = fail_when_due;
	sim_await_idle(machine);
	sim_reboot(machine);
	machine->at_cut_point = NULL;

	sim_verify(machine);
	sim_heal(machine);
	sim_expect_redundant(machine);
	sim_finish(machine);
}
