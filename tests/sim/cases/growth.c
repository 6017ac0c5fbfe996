// SPDX-License-Identifier: GPL-2.0-only
/* Members that grow in place while the pool runs. */
#include "sim/cases/common.h"

#define GROWN_SECTORS 4608

static struct sim_machine *start_full(void)
{
	struct sim_layout layout = sim_one_in(3) ? sim_mirror(2) : sim_raidz(3, 1);
	struct sim_machine *machine;

	layout.volume_sectors = 0;
	machine = sim_start(layout);
	sim_write(machine->volumes, 0, 200, SIM_FUA);
	return machine;
}

static u64 size_after_a_while(struct sim_machine *machine)
{
	sim_pass_seconds(3);
	sim_await_idle(machine);
	sim_commit(machine);
	return machine->volumes->nr_sectors;
}

SIM_CASE(the_volume_grows_with_the_last_member, 4)
{
	struct sim_machine *machine = start_full();
	const u64 before = machine->volumes->nr_sectors;
	struct sim_disk *disk;

	sim_audit_cuts(machine, 8);
	sim_for_each_disk(disk, machine) {
		expect_equal(size_after_a_while(machine), before);
		sim_disk_grow(disk, GROWN_SECTORS);
	}
	expect_at_least(size_after_a_while(machine), before * 3 / 2);
	sim_audit_cuts(machine, 0);

	sim_fill(machine->volumes);
	expect_equal(sim_scrub(machine), 0);
	sim_reboot(machine);
	sim_expect_redundant(machine);
	sim_finish(machine);
}

SIM_CASE(space_that_is_not_blank_is_left_alone, 2)
{
	static const u8 zeros[RZ_SECTOR_BYTES];
	struct sim_machine *machine = start_full();
	const u64 before = machine->volumes->nr_sectors, old_end = machine->layout.disk_sectors;
	struct sim_disk *disk, *joined = machine->disks[0];

	sim_for_each_disk(disk, machine)
		sim_disk_grow(disk, GROWN_SECTORS);
	sim_disk_scramble(joined, old_end, 1);
	expect_equal(size_after_a_while(machine), before);
	expect_equal(sim_member(machine, joined).used_disk_sectors, old_end);
	expect(!memcmp(sim_disk_peek(joined, GROWN_SECTORS - RZ_END_SECTORS), zeros,
		       sizeof(zeros)));

	sim_disk_poke(joined, old_end, zeros);
	sim_online(machine, joined);
	expect_at_least(size_after_a_while(machine), before + 1);
	sim_finish(machine);
}
