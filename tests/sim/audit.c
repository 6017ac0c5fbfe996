// SPDX-License-Identifier: GPL-2.0-only
#include "sim/admin.h"
#include "sim/audit.h"
#include "sim/redundancy.h"
#include "sim/workload.h"

static void assemble_read_only(struct sim_machine *machine)
{
	/* What a read-only assembly makes of a volume in doubt binds nobody. */
	struct sim_machine *copy = sim_machine_after_cut(machine);

	sim_count("read-only assemblies after a cut", 1);
	sim_boot_read_only(copy);
	sim_verify(copy);
	sim_stop(copy);
	sim_machine_free(copy);
}

static void recover(struct sim_machine *machine, bool members_fail)
{
	/* The power may fail again, in the middle of the replay. */
	if (sim_record->cut_depth < SIM_MAX_CUT_DEPTH)
		sim_audit_cuts(machine, 400);
	if (members_fail)
		sim_boot_while_members_fail(machine);
	else
		sim_boot(machine);
	sim_audit_cuts(machine, 0);
	sim_verify(machine);

	if (sim_one_in(4))
		sim_run_workload(machine, 8);
	if (sim_one_in(16))
		sim_heal(machine);

	/* What the assembly chose must hold without a clean stop, and with other members gone. */
	if (sim_one_in(8)) {
		sim_crash(machine);
		sim_remove_members(machine);
		sim_boot(machine);
		sim_verify(machine);
	}
	sim_stop(machine);
	sim_check(machine);
}

static void audit_main(void *original)
{
	struct sim_machine *machine = sim_machine_after_cut(original);
	const bool removal = !sim_one_in(4);

	/* The pool is whole, so a rewind must give up nothing. */
	machine->rewind = sim_one_in(32);
	if (removal && sim_remove_members(machine))
		sim_count("power cuts with members removed", 1);
	if (sim_one_in(4) || ((struct sim_machine *)original)->audits_read_only)
		assemble_read_only(machine);
	recover(machine, !removal && sim_one_in(2));
	sim_machine_free(machine);
}

static void audit(struct sim_machine *machine, u64 cut)
{
	if (!sim_record->cut_depth && sim_options.only_cut && sim_options.only_cut != cut)
		return;

	sim_count("power cuts", 1);
	sim_record->cuts[sim_record->cut_depth++] = cut;
	sim_trace(1, "auditing cut %llu", cut);
	sim_run_world(sim_hash(sim_world_seed(), cut), audit_main, machine);
	sim_record->cut_depth--;
}

/* Draws nothing from the world's own random numbers, so that --cut changes nothing else. */
static void at_cut_point(struct sim_machine *machine, struct sim_disk *disk,
			 const struct rz_command *request)
{
	const u64 cut = ++machine->nr_cut_points;

	if (sim_hash(cut, sim_world_seed()) % machine->cut_odds == 0)
		audit(machine, cut);
}

void sim_audit_cuts(struct sim_machine *machine, u32 odds)
{
	machine->cut_odds = odds;
	machine->at_cut_point = odds ? at_cut_point : NULL;
}

void sim_audit_now(struct sim_machine *machine)
{
	audit(machine, ++machine->nr_cut_points);
}
