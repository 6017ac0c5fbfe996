// SPDX-License-Identifier: GPL-2.0-only
#include "sim/admin.h"
#include "sim/membership.h"
#include "sim/redundancy.h"

static struct rz_member_info random_member(struct sim_machine *machine)
{
	struct rz_member_info member, chosen = { 0 };

	for (u32 i = 0; rz_engine_member_info(machine->engine, i, &member);)
		if (sim_one_in(++i))
			chosen = member;
	return chosen;
}

static bool has_sides(struct sim_machine *machine, u32 vdev_id)
{
	struct rz_vdev_info vdev;

	for (u32 i = 0; rz_engine_vdev_info(machine->engine, i, &vdev); i++)
		if (vdev.id == vdev_id)
			return vdev.type == RZ_VDEV_MIRROR || vdev.type == RZ_VDEV_DISK;
	return false;
}

void sim_chaos_change_hot_spares(struct sim_chaos *chaos)
{
	struct sim_machine *machine = chaos->machine;
	struct rz_hot_spare_info spare;

	if (rz_engine_hot_spare_info(machine->engine, sim_below(4), &spare))
		sim_chaos_accepted(machine,
				   rz_engine_remove_hot_spare(machine->engine, spare.uuid, false,
							      &machine->why),
				   "hot spares removed");
	else if (machine->nr_disks < SIM_CHAOS_MAX_DISKS)
		sim_chaos_accepted(machine,
				   sim_try_add_hot_spare(machine, random_member(machine).vdev,
							 NULL),
				   "hot spares added");
}

void sim_chaos_attach(struct sim_chaos *chaos)
{
	struct sim_machine *machine = chaos->machine;
	const struct rz_member_info member = random_member(machine);

	/* The old tolerance must be on record before it can rise. */
	sim_commit(machine);
	if (machine->nr_disks < SIM_CHAOS_MAX_DISKS && has_sides(machine, member.vdev))
		sim_chaos_accepted(machine, sim_try_attach(machine, &member, NULL),
				   "sides attached");
}

static bool is_expendable(struct sim_machine *machine, const struct rz_member_info *member)
{
	struct sim_disk *disks[SIM_MAX_DISKS];
	u32 count = sim_pick_expendable(machine, true, disks);

	while (count && &disks[count - 1]->disk != member->disk)
		count--;
	return count;
}

/* The pool cannot know of silent faults, so only what it could lose anyway is let go. */
void sim_chaos_detach(struct sim_chaos *chaos)
{
	struct sim_machine *machine = chaos->machine;

	for (u32 i = 0; i < 8 && !machine->off; i++) {
		const struct rz_member_info member = random_member(machine);

		if ((member.content != RZ_CONTENT_BLANK && !is_expendable(machine, &member)) ||
		    rz_engine_detach(machine->engine, member.uuid, true, &machine->why))
			continue;

		sim_chaos_accepted(machine, sim_try_detach(machine, &member), "members detached");
		sim_commit(machine);
		return;
	}
}

void sim_chaos_grow_members(struct sim_chaos *chaos)
{
	struct sim_machine *machine = chaos->machine;
	const u32 vdev = random_member(machine).vdev;
	struct rz_member_info member;

	sim_count("vdevs whose disks grew", 1);
	for (u32 i = 0; rz_engine_member_info(machine->engine, i, &member); i++)
		if (member.vdev == vdev && member.disk && !to_sim_disk(member.disk)->suspect)
			sim_disk_grow(to_sim_disk(member.disk),
				      member.disk->nr_sectors + sim_between(256, 700));
}

void sim_chaos_control_job(struct sim_chaos *chaos)
{
	struct sim_machine *machine = chaos->machine;
	const struct rz_pool_info info = sim_pool_info(machine);
	enum rz_job job = RZ_NR_JOBS;

	for (enum rz_job each = 0; each < RZ_NR_JOBS; each++)
		if (info.jobs[each].pending && !sim_one_in(4))
			job = each;

	sim_trace(1, "pause or cancel job %u", job);
	if (job < RZ_NR_JOBS && sim_one_in(2)) {
		sim_chaos_accepted(machine,
				   rz_engine_cancel_job(machine->engine, job, false, &machine->why),
				   "jobs cancelled");
		sim_commit(machine);
		return;
	}

	sim_chaos_accepted(machine, rz_engine_pause_job(machine->engine, job, false, &machine->why),
			   "jobs paused");
	msleep(sim_skewed(3000));
	if (!sim_one_in(4))
		sim_chaos_accepted(machine,
				   rz_engine_resume_job(machine->engine, RZ_NR_JOBS, false,
							&machine->why),
				   "jobs resumed");
}
