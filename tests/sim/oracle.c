// SPDX-License-Identifier: GPL-2.0-only
#include <linux/bitmap.h>

#include "sim/admin.h"
#include "sim/client.h"
#include "sim/oracle.h"

/* Enough for every bad sector of a case to fail a few times, at two minutes each. */
#define PATIENCE_SECONDS (6 * 3600)
/* A pool that suspends and resumes over and over is getting nowhere, whatever it says. */
#define LASTING_SECONDS 900

void sim_expect_nothing_lost(struct sim_machine *machine)
{
	struct sim_machine *copy = sim_machine_after_cut(machine);
	struct sim_disk *disk;

	sim_trace(1, "oracle: is all the data there?");
	sim_count("checks that nothing is lost", 1);
	sim_for_each_disk(disk, copy)
		disk->absent = false;
	sim_boot_read_only(copy);
	sim_verify(copy);
	sim_stop(copy);
	sim_machine_free(copy);
}

struct claim {
	u8 tolerance[RZ_MAX_VDEVS];
};

static void read_claim(struct sim_machine *machine, struct claim *claim)
{
	struct rz_vdev_info vdev;

	for (u32 i = 0; rz_engine_vdev_info(machine->engine, i, &vdev); i++) {
		/* A root that raises the tolerance may be on the very members that go. */
		const u32 durable = min_t(u32, vdev.tolerance, machine->tolerance[vdev.id]);
		const u32 left = vdev.tolerance_left;

		claim->tolerance[vdev.id] = min_t(u32, claim->tolerance[vdev.id],
						  left - min(left, vdev.tolerance - durable));
	}
}

/* False if more members have failed unnoticed than the claim covers. */
static bool remove_claimed(struct sim_machine *machine, struct sim_machine *copy,
			   struct claim *claim)
{
	struct rz_member_info member;
	u32 order[SIM_MAX_DISKS];

	sim_shuffle(order, copy->nr_disks);
	for (u32 round = 0; round < 2; round++) {
		for (u32 i = 0; i < copy->nr_disks; i++) {
			struct sim_disk *disk = copy->disks[order[i]];

			if (disk->treacherous == round ||
			    !sim_find_member(machine, machine->disks[order[i]], &member))
				continue;
			if (!claim->tolerance[member.vdev] && disk->treacherous)
				return false;
			if (!claim->tolerance[member.vdev])
				continue;

			sim_trace(1, "%s is removed", disk->disk.name);
			claim->tolerance[member.vdev]--;
			disk->absent = true;
		}
	}
	return true;
}

void sim_expect_claimed_tolerance(struct sim_machine *machine)
{
	struct sim_machine *copy;
	struct claim claim;

	/* The claim is the lesser of those just before and just after the copy is taken. */
	memset(claim.tolerance, U8_MAX, sizeof(claim.tolerance));
	read_claim(machine, &claim);
	copy = sim_machine_after_cut(machine);
	read_claim(machine, &claim);

	sim_trace(1, "oracle: may that many members fail?");
	if (remove_claimed(machine, copy, &claim) && !machine->off) {
		sim_count("checks of the claimed tolerance", 1);
		sim_boot_read_only(copy);
		sim_verify(copy);
		sim_stop(copy);
	}
	sim_machine_free(copy);
}

static bool is_busy(struct sim_machine *machine, const struct rz_pool_info *info)
{
	const struct sim_volume *volume;
	bool busy = false;

	sim_for_each_volume(volume, machine)
		busy |= volume->nr_users;
	for (u32 job = 0; job < RZ_NR_JOBS; job++)
		busy |= info->jobs[job].pending && !info->jobs[job].stalled;
	return busy;
}

void sim_expect_an_end(struct sim_machine *machine)
{
	u32 suspended_seconds = 0;

	sim_trace(1, "oracle: does everything end?");
	sim_count("checks that everything ends", 1);
	for (u32 second = 0; second < PATIENCE_SECONDS; second++) {
		const struct rz_pool_info info = sim_pool_info(machine);

		suspended_seconds = info.state == RZ_POOL_SUSPENDED ? suspended_seconds + 1 : 0;
		if (machine->off || suspended_seconds == LASTING_SECONDS ||
		    (!suspended_seconds && !is_busy(machine, &info)))
			return;

		sim_progress();
		msleep(1000);
	}
	sim_broken_promise("a request or a job neither ends nor says why");
}
