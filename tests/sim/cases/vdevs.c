// SPDX-License-Identifier: GPL-2.0-only
/* Pools of several vdevs, and mirrors. */
#include "sim/cases/common.h"

static int try_remove(struct sim_machine *machine, u32 vdev_id)
{
	return rz_engine_remove(machine->engine, vdev_id, false, &machine->why);
}

SIM_CASE(an_added_vdev_is_used_at_once_and_writes_spread, 2)
{
	struct sim_machine *machine = sim_start(sim_raidz(4, 1));
	const u64 available = sim_pool_info(machine).available_sectors;
	struct sim_volume *volume;
	u64 used[2];

	must(machine, sim_try_add(machine, machine->layout.vdevs[0]));
	expect_at_least(sim_pool_info(machine).available_sectors, available * 3 / 2);

	volume = sim_create_volume(machine, 2048, 3, false);
	sim_fill(volume);
	for (u32 i = 0; i < 2; i++)
		used[i] = sim_vdev_info(machine, i).used_sectors;
	expect_between(used[0], used[1] / 2, used[1] * 2);
	sim_finish(machine);
}

SIM_CASE(a_pool_moves_from_any_layout_to_any_other, 6)
{
	struct sim_layout layout = sim_raidz(3, 1);
	struct rz_examination examination;
	struct sim_workload workload;
	struct sim_machine *machine;
	struct rz_vdev_info vdev;

	layout.vdevs[0] = sim_random_vdev();
	layout.disk_sectors = 4096;
	layout.volume_sectors = 512;
	machine = sim_start_used(layout);

	sim_audit_cuts(machine, 200);
	sim_workload_start(&workload, machine, 200, 10000);
	must(machine, sim_try_add(machine, sim_random_vdev()));
	must(machine, try_remove(machine, 0));
	sim_workload_join(&workload);
	sim_expect_recovery(machine);

	expect(!rz_engine_vdev_info(machine->engine, 1, &vdev));
	for (u32 i = 0; i < layout.vdevs[0].nr_children; i++) {
		expect_equal(rz_examine(&machine->disks[i]->disk, &examination, &machine->why),
			     -ENOENT);
		machine->disks[i]->absent = true;
	}
	sim_reboot(machine);
	sim_finish(machine);
}

SIM_CASE(a_removal_that_would_break_a_reservation_is_refused, 1)
{
	struct sim_layout layout = sim_raidz(3, 1);
	struct sim_machine *machine;

	layout.vdevs[layout.nr_vdevs++] = layout.vdevs[0];
	layout.volume_sectors = 0;
	machine = sim_start_calm(layout);
	expect_refusal(machine, try_remove(machine, 1));
	expect_refusal(machine, try_remove(machine, 2));

	sim_destroy_volume(machine->volumes);
	sim_await_idle(machine);
	must(machine, try_remove(machine, 1));
	sim_expect_recovery(machine);
	expect_refusal(machine, try_remove(machine, 0));
	sim_finish(machine);
}

/* Overwrites spread to the new vdev, and its own tables take space; neither is growth. */
SIM_CASE(an_added_vdev_that_no_volume_has_grown_into_can_be_removed, 12)
{
	struct sim_layout layout = sim_random_layout(0);
	struct sim_machine *machine = sim_start(layout);
	const u64 size = machine->volumes->nr_sectors;

	if (!sim_one_in(4))
		sim_fill(machine->volumes);
	machine->layout.disk_sectors *= sim_skewed(8);
	must(machine, sim_try_add(machine, sim_random_vdev()));
	if (!sim_one_in(4)) {
		sim_overwrite(machine->volumes, sim_skewed(2 * size));
		sim_run_workload(machine, sim_skewed(300));
	}
	if (sim_one_in(2))
		sim_reboot(machine);

	must(machine, try_remove(machine, layout.nr_vdevs));
	sim_overwrite(machine->volumes, sim_skewed(size));
	sim_expect_recovery(machine);
	sim_fill(machine->volumes);
	sim_finish(machine);
}

SIM_CASE(a_vdev_grows_when_all_its_members_have, 3)
{
	struct sim_machine *machine = sim_start_used(sim_one_in(2) ? sim_raidz(3, 1) :
								     sim_draid(4, 1, 2, 1));
	const u64 size = sim_vdev_info(machine, 0).size_sectors;
	const u32 nr_members = machine->nr_disks;

	machine->layout.disk_sectors += 2048;
	for (u32 i = 0; i < nr_members; i++) {
		const struct rz_member_info member = sim_member(machine, machine->disks[i]);

		expect_equal(sim_vdev_info(machine, 0).size_sectors, size);
		sim_replace(machine, &member);
		sim_expect_recovery(machine);
	}
	expect_at_least(sim_vdev_info(machine, 0).size_sectors, size * 3 / 2);

	sim_fill(sim_create_volume(machine, 0, 3, false));
	sim_crash(machine);
	sim_boot(machine);
	sim_finish(machine);
}

SIM_CASE(reads_spread_over_the_sides_of_a_mirror, 3)
{
	struct sim_machine *machine = sim_start_calm(sim_mirror(sim_between(2, 4)));
	struct sim_disk *disk;

	sim_fill(machine->volumes);
	sim_reset_counts(machine);
	for (u32 i = 0; i < 600; i++)
		sim_read(machine->volumes, sim_below(sim_size(machine->volumes)), 1);
	sim_for_each_disk(disk, machine)
		expect_at_least(disk->counts.sectors[RZ_CMD_READ], 300 / machine->nr_disks);
	sim_finish(machine);
}

SIM_CASE(one_good_side_of_a_mirror_heals_the_others, 4)
{
	struct sim_machine *machine = sim_start_used(sim_mirror(sim_between(2, 4)));
	const struct sim_disk *good = machine->disks[sim_below(machine->nr_disks)];
	struct sim_disk *disk;

	sim_stop(machine);
	sim_for_each_disk(disk, machine)
		if (disk != good)
			sim_ruin_contents(disk);
	sim_boot(machine);
	sim_verify(machine);
	sim_heal(machine);
	sim_expect_redundant(machine);
	sim_finish(machine);
}

SIM_CASE(the_widest_vdev_works, 1)
{
	struct sim_layout layout = sim_realistic(sim_raidz(RZ_MAX_CHILDREN, 3), 1024);
	struct sim_machine *machine;

	layout.disk_sectors = 2048;
	machine = sim_start_used(layout);
	sim_crash(machine);
	expect_equal(sim_remove_members(machine), 3);
	sim_boot(machine);
	sim_finish(machine);
}
