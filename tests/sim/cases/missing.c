// SPDX-License-Identifier: GPL-2.0-only
/* Pools that are created with fewer disks than members. */
#include "sim/cases/common.h"

static struct sim_machine *lacking(struct sim_layout layout, u32 nr_missing)
{
	struct sim_machine *machine = sim_machine_new(layout);
	u32 order[SIM_MAX_DISKS] = { 0 };

	sim_shuffle(order, machine->nr_disks);
	for (u32 i = 0; i < nr_missing; i++)
		machine->disks[order[i]]->absent = true;
	return machine;
}

SIM_CASE(a_pool_runs_without_them_until_they_are_replaced, 4)
{
	const struct sim_layout layout = sim_one_in(3) ? sim_random_draid() : sim_random_raidz();
	const u32 parity = layout.vdevs[0].parity;
	struct sim_machine *machine = lacking(layout, parity);
	struct rz_member_info member;

	must(machine, sim_try_create(machine));
	sim_boot(machine);
	expect_equal(sim_pool_info(machine).state, RZ_POOL_DEGRADED);
	expect_equal(sim_vdev_info(machine, 0).nr_failed, parity);
	sim_audit_cuts(machine, 60);
	sim_fill(machine->volumes);
	sim_reboot(machine);

	for (u32 i = 0; rz_engine_member_info(machine->engine, i, &member); i++) {
		if (member.state == RZ_MEMBER_MISSING) {
			sim_replace(machine, &member);
			sim_await_idle(machine);
		}
	}
	sim_expect_healthy(machine);
	expect_equal(sim_vdev_info(machine, 0).tolerance_left, parity);
	sim_expect_redundant(machine);
	sim_finish(machine);
}

SIM_CASE(no_more_may_be_missing_than_may_fail, 2)
{
	struct sim_machine *machine = lacking(sim_one_in(2) ? sim_raidz(4, 1) : sim_mirror(2), 2);

	expect_refusal(machine, sim_try_create(machine));
	sim_machine_free(machine);
}
