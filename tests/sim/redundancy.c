// SPDX-License-Identifier: GPL-2.0-only
#include <linux/bitmap.h>
#include <stdlib.h>

#include "sim/admin.h"
#include "sim/client.h"
#include "sim/harm.h"
#include "sim/redundancy.h"

struct members {
	struct rz_member_info all[SIM_MAX_DISKS];
	u32 order[SIM_MAX_DISKS];
	u32 count;
};

static bool is_bad(const struct rz_member_info *member)
{
	return !sim_member_is_whole(member) || (member->disk && to_sim_disk(member->disk)->suspect);
}

static u32 pick_in_vdev(const struct members *members, u32 vdev, u32 tolerance, bool even_bad,
			struct sim_disk **disks)
{
	DECLARE_BITMAP(bad, RZ_MAX_CHILDREN) = { 0 };
	u32 nr_picked = 0;
	u32 nr_bad = 0;

	for (u32 i = 0; i < members->count; i++)
		if (members->all[i].vdev == vdev && is_bad(&members->all[i]))
			nr_bad += !__test_and_set_bit(members->all[i].child, bad);

	/* The pool may need each of them: they went at the same time, and lack little. */
	if (nr_bad > tolerance)
		return 0;

	for (u32 i = 0; i < members->count; i++) {
		const struct rz_member_info *member = &members->all[members->order[i]];

		if (member->vdev != vdev || !member->disk)
			continue;

		if (test_bit(member->child, bad) ? even_bad && sim_one_in(2) : nr_bad < tolerance) {
			nr_bad += !__test_and_set_bit(member->child, bad);
			disks[nr_picked++] = to_sim_disk(member->disk);
		}
	}
	return nr_picked;
}

u32 sim_pick_expendable(struct sim_machine *machine, bool even_bad, struct sim_disk **disks)
{
	struct members *members = sim_resize(NULL, sizeof(*members));
	struct rz_vdev_info vdev;
	u32 count = 0;

	for (members->count = 0;
	     rz_engine_member_info(machine->engine, members->count, &members->all[members->count]);)
		members->count++;
	sim_shuffle(members->order, members->count);

	/* A root that raises the tolerance may be on the very members that go. */
	for (u32 i = 0; rz_engine_vdev_info(machine->engine, i, &vdev); i++)
		count += pick_in_vdev(members, vdev.id,
				      min_t(u32, vdev.tolerance, machine->tolerance[vdev.id]),
				      even_bad, disks + count);
	free(members);
	return count;
}

u32 sim_remove_members(struct sim_machine *machine)
{
	struct sim_disk *disks[SIM_MAX_DISKS];
	u32 count;

	sim_open(machine);
	count = sim_pick_expendable(machine, true, disks);
	sim_close(machine);

	for (u32 i = 0; i < count; i++) {
		sim_trace(1, "%s is removed", disks[i]->disk.name);
		disks[i]->absent = true;
		disks[i]->suspect = true;
	}
	return count;
}

static void fail_soon(void *argument)
{
	struct sim_disk *disk = argument;

	shim_sleep_ns(sim_skewed(200000) * NSEC_PER_USEC);
	if (sim_one_in(4)) {
		sim_trace(1, "%s hangs", disk->disk.name);
		disk->suspect = true;
		disk->faults.hung_until_ns = sim_clock_ns() + sim_skewed(100) * NSEC_PER_SEC;
	} else {
		sim_break_disk(disk);
	}
}

void sim_boot_while_members_fail(struct sim_machine *machine)
{
	struct sim_disk *disks[SIM_MAX_DISKS];
	struct sim_thread *threads;
	u32 count;

	sim_open(machine);
	count = sim_pick_expendable(machine, true, disks);
	sim_close(machine);

	threads = sim_resize(NULL, (count + 1) * sizeof(*threads));
	for (u32 i = 0; i < count; i++)
		sim_thread_start(&threads[i], fail_soon, disks[i], "failure");
	sim_boot(machine);
	for (u32 i = 0; i < count; i++)
		sim_thread_join(&threads[i]);
	free(threads);
}

void sim_expect_redundant(struct sim_machine *machine)
{
	for (u32 round = 0; round < 3; round++) {
		struct sim_machine *copy = sim_machine_after_cut(machine);

		expect(sim_remove_members(copy));
		sim_boot_read_only(copy);
		sim_finish(copy);
	}
}

void sim_begin_outage(struct sim_disk *disk)
{
	sim_trace(1, "%s loses power", disk->disk.name);
	disk->suspect = true;
	sim_disk_power_off(disk, sim_below(SIM_NR_LOSSES));
}

void sim_end_outage(struct sim_machine *machine)
{
	struct rz_member_info member;
	struct sim_disk *disk;

	sim_for_each_disk(disk, machine) {
		const bool unnoticed = disk->off && sim_find_member(machine, disk, &member) &&
				       member.state == RZ_MEMBER_ONLINE;

		/* Then all disks are off, and not by the outage. */
		if (machine->off)
			return;
		if (!disk->off)
			continue;

		/* A disk that lost writes unnoticed says so at its next flush. */
		if (unnoticed)
			disk->faults.fails_next_flush = disk->lost_writes;
		disk->treacherous = true;
		sim_trace(1, "%s has power again", disk->disk.name);
		sim_disk_power_on(disk);
	}
}
