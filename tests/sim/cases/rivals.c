// SPDX-License-Identifier: GPL-2.0-only
/* Two assemblies of one pool, of which the older must not undo the newer. */
#include "sim/cases/common.h"

static void write_in_vain(void *volume)
{
	expect_equal(sim_try_write(volume, 0, 64, SIM_FUA), -EIO);
}

/* The first host misses @nr_missed disks, and the second goes without @nr_unused of those. */
static void use_elsewhere(struct sim_machine *machine, u32 nr_missed, u32 nr_unused)
{
	struct sim_machine *other;
	struct sim_thread writer;

	for (u32 i = 0; i < nr_missed; i++)
		sim_begin_outage(machine->disks[i]);
	sim_thread_start(&writer, write_in_vain, machine->volumes, "writer");
	sim_await(machine, sim_pool_info(machine).state == RZ_POOL_SUSPENDED);
	msleep(2000);

	other = sim_machine_after_cut(machine);
	for (u32 i = 0; i < nr_unused; i++)
		other->disks[i]->absent = true;
	sim_boot(other);
	sim_fill(other->volumes);
	for (u32 i = 0; i < machine->nr_disks; i++)
		sim_apply_changes(machine->disks[i], machine->disks[i], other->disks[i]);
	sim_finish(other);

	sim_reset_counts(machine);
	sim_end_outage(machine);
	msleep(5000);
	rz_engine_clear(machine->engine, &machine->why);
	expect_equal(sim_counts(machine).requests[RZ_CMD_WRITE], 0);
	expect_equal(sim_pool_info(machine).state, RZ_POOL_SUSPENDED);

	rz_engine_kill(machine->engine);
	sim_thread_join(&writer);
	sim_close(machine);
	sim_machine_free(machine);
}

SIM_CASE(a_suspended_pool_does_not_resume_on_disks_that_another_host_has_used, 3)
{
	struct sim_machine *machine = sim_start_used(sim_random_raidz());

	use_elsewhere(machine, machine->nr_disks, 0);
}

SIM_CASE(nor_on_the_one_disk_that_the_other_host_went_without, 2)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));

	sim_fill(machine->volumes);
	use_elsewhere(machine, 2, 1);
}

static void copy_once_claimed(struct sim_machine *machine, struct sim_disk *disk,
			      const struct rz_command *request)
{
	if (request->op != RZ_CMD_WRITE || sim_disk_in_end_area(disk, request->sector))
		return;

	machine->at_cut_point = NULL;
	machine->context = sim_machine_after_cut(machine);
}

/*
 * A mirror whose first side is current.  The second fell out, and later began
 * to start alone; the power was cut between its claim and its first commit.
 */
static struct sim_machine *claim_on_the_stale_side(void)
{
	struct sim_machine *machine = sim_start_used(sim_mirror(2));
	struct sim_machine *cut;

	/* The log's tail gives the start something to write after its claim. */
	sim_write(machine->volumes, 0, 1, SIM_FUA);
	sim_fault_disk(machine->volumes, machine->disks[1]);
	sim_fill(machine->volumes);
	sim_stop(machine);

	sim_disk_mend(machine->disks[1]);
	machine->disks[0]->absent = true;
	machine->at_cut_point = copy_once_claimed;
	sim_boot(machine);
	cut = machine->context;
	expect(cut);
	sim_crash(machine);
	sim_machine_free(machine);

	cut->disks[0]->absent = false;
	return cut;
}

SIM_CASE(a_claim_alone_does_not_undo_what_the_other_side_flushed, 4)
{
	struct sim_machine *machine = claim_on_the_stale_side();
	const int r = sim_try_boot(machine, false);

	if (r) {
		expect_equal(r, -ESTALE);
		machine->disks[1]->absent = true;
		sim_boot(machine);
	}
	sim_finish(machine);
}
