// SPDX-License-Identifier: GPL-2.0-only
#include "sim/admin.h"
#include "sim/client.h"

#define MAX_HEALING_ROUNDS 8

struct rz_pool_info sim_pool_info(struct sim_machine *machine)
{
	struct rz_pool_info info;

	rz_engine_pool_info(machine->engine, &info);
	for (u32 job = 0; job < RZ_NR_JOBS; job++)
		expect_at_most(info.jobs[job].done_sectors, info.jobs[job].total_sectors);
	expect_equal(info.overhead_sectors + info.reserved_sectors + info.free_sectors,
		     info.size_sectors);
	return info;
}

struct rz_vdev_info sim_vdev_info(struct sim_machine *machine, u32 index)
{
	struct rz_vdev_info info;

	expect(rz_engine_vdev_info(machine->engine, index, &info));
	return info;
}

bool sim_find_member(struct sim_machine *machine, const struct sim_disk *disk,
		     struct rz_member_info *member)
{
	for (u32 i = 0; rz_engine_member_info(machine->engine, i, member); i++)
		if (member->disk == &disk->disk)
			return true;
	return false;
}

struct rz_member_info sim_member(struct sim_machine *machine, const struct sim_disk *disk)
{
	struct rz_member_info member;

	if (!sim_find_member(machine, disk, &member))
		sim_fail("%s is no member", disk->disk.name);
	return member;
}

bool sim_member_is_whole(const struct rz_member_info *member)
{
	return member->state == RZ_MEMBER_ONLINE && !member->missed_txg &&
	       !(member->flags & (RZ_MEMBER_REBUILDING | RZ_MEMBER_UNVERIFIED));
}

struct rz_location *sim_locate(struct sim_volume *volume, u64 sector)
{
	struct rz_location *location = sim_alloc(sizeof(*location));
	struct sim_machine *machine = volume->machine;

	must(machine,
	     rz_engine_locate(machine->engine, volume->name, sector, location, &machine->why));
	return location;
}

void sim_before_refusal(struct sim_machine *machine)
{
	machine->why.text[0] = '\0';
	sim_reset_counts(machine);
}

void sim_after_refusal(struct sim_machine *machine, int result, const char *call)
{
	const u64 nr_writes = sim_counts(machine).requests[RZ_CMD_WRITE];

	sim_trace(1, "refused: %s", machine->why.text);
	if (result >= 0 || !machine->why.text[0] || nr_writes)
		sim_fail("%s should be refused; it gives %d, \"%s\", and %llu writes", call, result,
			 machine->why.text, nr_writes);
}

/* @jobs has a bit for each that counts.  It may have to wait for the others. */
static bool are_idle(struct sim_machine *machine, u32 jobs, u64 *last_done)
{
	const struct rz_pool_info info = sim_pool_info(machine);
	bool idle = true;
	u64 done = 0;

	for (u32 job = 0; job < RZ_NR_JOBS; job++) {
		if (jobs & BIT(job))
			idle &= !info.jobs[job].pending || info.jobs[job].stalled;
		done += info.jobs[job].done_sectors;
	}

	if (done != *last_done)
		sim_progress();
	*last_done = done;
	return idle;
}

void sim_await_idle(struct sim_machine *machine)
{
	u64 done = 0;

	sim_trace(1, "waiting for all jobs");
	sim_await(machine, are_idle(machine, U32_MAX, &done));
}

void sim_await_job(struct sim_machine *machine, enum rz_job job)
{
	u64 done = 0;

	sim_await(machine, are_idle(machine, BIT(job), &done));
}

bool sim_await_progress(struct sim_machine *machine, enum rz_job job, u32 percent)
{
	for (;;) {
		const struct rz_job_info info = sim_pool_info(machine).jobs[job];

		if (!info.pending ||
		    (info.total_sectors && info.done_sectors * 100 >= info.total_sectors * percent))
			return info.pending;
		msleep(1);
	}
}

void sim_set(struct sim_machine *machine, enum rz_setting setting, u64 value)
{
	sim_trace(1, "setting %u is now %llu", setting, value);
	must(machine, rz_engine_set(machine->engine, setting, value, &machine->why));
}

void sim_slow_down(struct sim_machine *machine)
{
	sim_set(machine, RZ_SETTING_MAINTENANCE_RATE,
		max(sim_pool_info(machine).used_sectors, 256ULL) / 8 + 1);
}

void sim_reload(struct sim_machine *machine)
{
	struct rz_disk *disks[SIM_MAX_DISKS];
	const u32 nr_disks = sim_present_disks(machine, disks);

	sim_trace(1, "reloading with %u disks", nr_disks);
	rz_engine_pause(machine->engine);
	must(machine, rz_engine_set_disks(machine->engine, disks, nr_disks));
	rz_engine_resume(machine->engine);
}

struct sim_disk *sim_hotplug(struct sim_machine *machine, u64 nr_sectors)
{
	struct sim_disk *disk = sim_add_disk(machine, nr_sectors);

	sim_reload(machine);
	return disk;
}

void sim_unplug(struct sim_machine *machine, struct sim_disk *disk)
{
	sim_trace(1, "%s is unplugged", disk->disk.name);
	disk->suspect = true;
	disk->absent = true;
	sim_reload(machine);
}

void sim_online(struct sim_machine *machine, struct sim_disk *disk)
{
	if (disk->absent) {
		disk->absent = false;
		sim_reload(machine);
	}
	sim_trace(1, "online %s", disk->disk.name);
	must(machine, rz_engine_online(machine->engine, &disk->disk, &machine->why));
}

void sim_offline(struct sim_machine *machine, struct sim_disk *disk)
{
	const struct rz_member_info member = sim_member(machine, disk);

	sim_trace(1, "offline %s", disk->disk.name);
	disk->suspect = true;
	must(machine, rz_engine_offline(machine->engine, member.uuid, false, false, &machine->why));
}

int sim_try_replace(struct sim_machine *machine, const struct rz_member_info *member,
		    struct sim_disk *successor)
{
	sim_trace(1, "replace member %u of vdev %u with %s", member->child, member->vdev,
		  successor ? successor->disk.name : "a spare");
	if (member->disk)
		to_sim_disk(member->disk)->suspect = true;
	if (successor)
		successor->suspect = true;
	return rz_engine_replace(machine->engine, member->uuid, successor ? &successor->disk : NULL,
				 false, &machine->why);
}

static u64 disk_sectors_for(struct sim_machine *machine, u32 vdev_id)
{
	struct rz_vdev_info vdev;

	for (u32 i = 0; rz_engine_vdev_info(machine->engine, i, &vdev); i++)
		if (vdev.id == vdev_id)
			return max(vdev.min_disk_sectors, machine->layout.disk_sectors);
	return machine->layout.disk_sectors;
}

struct sim_disk *sim_replace(struct sim_machine *machine, const struct rz_member_info *member)
{
	struct sim_disk *disk = sim_hotplug(machine, disk_sectors_for(machine, member->vdev));

	must(machine, sim_try_replace(machine, member, disk));
	return disk;
}

int sim_try_detach(struct sim_machine *machine, const struct rz_member_info *member)
{
	sim_trace(1, "detach %s", member->disk ? member->disk->name : "a member with no disk");
	return rz_engine_detach(machine->engine, member->uuid, false, &machine->why);
}

int sim_try_attach(struct sim_machine *machine, const struct rz_member_info *member,
		   struct sim_disk **added)
{
	struct sim_disk *disk = sim_hotplug(machine, disk_sectors_for(machine, member->vdev));

	sim_trace(1, "attach %s to vdev %u", disk->disk.name, member->vdev);
	if (added)
		*added = disk;
	return rz_engine_attach(machine->engine, member->uuid, &disk->disk, false, &machine->why);
}

int sim_try_add_hot_spare(struct sim_machine *machine, u32 vdev_id, struct sim_disk **added)
{
	struct sim_disk *disk = sim_hotplug(machine, disk_sectors_for(machine, vdev_id));
	struct rz_disk *disks[] = { &disk->disk };

	sim_trace(1, "add %s as a hot spare", disk->disk.name);
	if (added)
		*added = disk;
	return rz_engine_add_hot_spares(machine->engine, disks, 1, false, &machine->why);
}

static void hotplug_many(struct sim_machine *machine, struct rz_disk **disks, u32 nr_disks,
			 u64 nr_sectors)
{
	for (u32 i = 0; i < nr_disks; i++)
		disks[i] = &sim_add_disk(machine, nr_sectors)->disk;
	sim_reload(machine);
}

int sim_try_expand(struct sim_machine *machine, u32 vdev_id, u32 nr_disks)
{
	struct rz_disk *disks[SIM_MAX_DISKS];

	hotplug_many(machine, disks, nr_disks, disk_sectors_for(machine, vdev_id));
	sim_trace(1, "expand vdev %u by %u", vdev_id, nr_disks);
	return rz_engine_expand(machine->engine, vdev_id, disks, nr_disks, false, &machine->why);
}

int sim_try_add(struct sim_machine *machine, struct rz_vdev_spec spec)
{
	struct rz_disk *disks[SIM_MAX_DISKS];

	spec.disk_sectors = machine->layout.disk_sectors;
	hotplug_many(machine, disks, spec.nr_children, spec.disk_sectors);
	sim_trace(1, "add a vdev of type %u: %u children, parity %u", spec.type, spec.nr_children,
		  spec.parity);
	return rz_engine_add(machine->engine, &spec, disks, false, &machine->why);
}

int sim_try_create_volume(struct sim_machine *machine, u64 nr_sectors, u32 record_shift, bool thin,
			  struct sim_volume **created)
{
	struct sim_volume *volume = sim_new_volume(machine, record_shift, thin);
	int r;

	if (!volume)
		return -E2BIG;

	sim_trace(1, "create %s volume %s of %llu, records of %u", thin ? "thin" : "reserved",
		  volume->name, nr_sectors, 1U << record_shift);
	r = rz_engine_create_volume(machine->engine, volume->name, nr_sectors, record_shift, thin,
				    false, &machine->why);
	if (machine->off)
		return -EIO;

	if (r)
		sim_forget_volume(volume);
	else
		sim_adopt_volume(volume);
	*created = volume;
	return r;
}

struct sim_volume *sim_create_volume(struct sim_machine *machine, u64 nr_sectors, u32 record_shift,
				     bool thin)
{
	struct sim_volume *volume = NULL;

	must(machine, sim_try_create_volume(machine, nr_sectors, record_shift, thin, &volume));
	return volume;
}

int sim_try_resize_volume(struct sim_volume *volume, u64 nr_sectors)
{
	struct sim_machine *machine = volume->machine;
	int r;

	sim_trace(1, "resize \"%s\" to %llu", volume->name, nr_sectors);
	r = rz_engine_resize_volume(machine->engine, volume->name, nr_sectors, false,
				    &machine->why);
	if (!r && !machine->off) {
		sim_adopt_volume(volume);
		expect_at_least(volume->nr_sectors, nr_sectors);
	}
	return r;
}

/* A change that met a suspended pool may yet become durable, or be lost in a power cut. */
static int end_alteration(struct sim_volume *volume, int result)
{
	struct sim_machine *machine = volume->machine;
	struct rz_why why;

	if (result == -EAGAIN)
		sim_await(machine, !rz_engine_commit(machine->engine, &why));
	if (!machine->off)
		sim_adopt_volume(volume);
	return result;
}

int sim_try_shrink_volume(struct sim_volume *volume, u64 nr_sectors)
{
	struct sim_machine *machine = volume->machine;
	const u32 old_size = sim_size(volume);
	u32 started;
	int r = rz_engine_shrink_volume(machine->engine, volume->name, nr_sectors, true,
					&machine->why);

	if (r)
		return r;

	sim_trace(1, "shrink \"%s\" to %llu", volume->name, nr_sectors);
	volume->state = SIM_VOLUME_IN_DOUBT;
	sim_await(machine, !volume->nr_users);
	if (machine->off)
		return -EIO;

	started = model_tick(&volume->model);
	for (u32 sector = nr_sectors; sector < old_size; sector++)
		model_start_write(&volume->model, sector, started, MODEL_ZEROS);
	volume->nr_sectors = nr_sectors;

	r = rz_engine_shrink_volume(machine->engine, volume->name, nr_sectors, false,
				    &machine->why);
	for (u32 sector = nr_sectors; !machine->off && sector < old_size; sector++)
		model_end_write(&volume->model, sector, started,
				r ? MODEL_UNCERTAIN : MODEL_DURABLE);
	return end_alteration(volume, r);
}

int sim_try_rename_volume(struct sim_volume *volume, const char *name)
{
	struct sim_machine *machine = volume->machine;
	int r = rz_engine_rename_volume(machine->engine, volume->name, name, true, &machine->why);

	if (r)
		return r;

	sim_trace(1, "rename \"%s\" to \"%s\"", volume->name, name);
	memcpy(volume->old_name, volume->name, sizeof(volume->name));
	scnprintf(volume->name, sizeof(volume->name), "%s", name);
	volume->name_in_doubt = true;
	r = rz_engine_rename_volume(machine->engine, volume->old_name, name, false, &machine->why);
	volume->name_in_doubt = r || machine->off;
	return end_alteration(volume, r);
}

int sim_try_set_volume(struct sim_volume *volume, enum rz_property property, bool on)
{
	struct sim_machine *machine = volume->machine;
	int r;

	sim_trace(1, "property %u of \"%s\" becomes %u", property, volume->name, on);
	if (property == RZ_PROPERTY_THIN) {
		volume->thin = true;
		volume->thin_in_doubt = true;
	}

	r = rz_engine_set_volume(machine->engine, volume->name, property, on, false, &machine->why);
	if (!r && !machine->off && property == RZ_PROPERTY_THIN) {
		volume->thin = on;
		volume->thin_in_doubt = false;
	}
	return end_alteration(volume, r);
}

void sim_destroy_volume(struct sim_volume *volume)
{
	struct sim_machine *machine = volume->machine;

	sim_trace(1, "destroy \"%s\"", volume->name);
	volume->state = SIM_VOLUME_IN_DOUBT;
	sim_await(machine, !volume->nr_users);
	if (machine->off)
		return;

	rz_engine_close_volume(volume->handle);
	volume->handle = NULL;
	must(machine, rz_engine_destroy_volume(machine->engine, volume->name, &machine->why));
	if (!machine->off)
		sim_forget_volume(volume);
}

u64 sim_scrub(struct sim_machine *machine)
{
	struct rz_scrub_info scrub;

	if (sim_pool_info(machine).scrub.state == RZ_SCAN_PAUSED)
		must(machine, rz_engine_scrub(machine->engine, RZ_SCRUB_START, &machine->why));
	sim_await_idle(machine);

	sim_trace(1, "scrub");
	must(machine, rz_engine_scrub(machine->engine, RZ_SCRUB_START, &machine->why));
	sim_await_idle(machine);
	scrub = sim_pool_info(machine).scrub;
	expect(scrub.state == RZ_SCAN_DONE || machine->off);
	return scrub.repaired_sectors;
}

static bool repair_is_over(struct sim_machine *machine)
{
	struct rz_pool_info info;
	const struct rz_job_info *job = &info.jobs[RZ_JOB_REPAIR];

	rz_engine_pool_info(machine->engine, &info);
	machine->why = info.repair_failure;
	return !job->pending || job->stalled == info.repair_failure.text;
}

static int await_repair(struct sim_machine *machine, int result)
{
	if (result)
		return result;

	sim_await(machine, repair_is_over(machine));
	sim_progress();
	return machine->off || machine->why.text[0] ? -EBADMSG : 0;
}

int sim_try_repair(struct sim_machine *machine)
{
	sim_trace(1, "repair");
	return await_repair(machine, rz_engine_repair(machine->engine, &machine->why));
}

int sim_try_clear_lost(struct sim_machine *machine)
{
	sim_trace(1, "giving up what is lost");
	return await_repair(machine, rz_engine_clear_lost(machine->engine, &machine->why));
}

void sim_repair(struct sim_machine *machine)
{
	must(machine, sim_try_repair(machine));
	sim_count("repairs", 1);
	machine->tables_ruined &= machine->off;
}

void sim_pass_seconds(u32 seconds)
{
	while (seconds--) {
		sim_progress();
		msleep(1000);
	}
}

static bool all_are_whole(struct sim_machine *machine)
{
	struct rz_member_info member;

	for (u32 i = 0; rz_engine_member_info(machine->engine, i, &member); i++) {
		if (!sim_member_is_whole(&member)) {
			sim_trace(1, "member %u of vdev %u: state %u, flags %#x, missed txg %llu",
				  member.child, member.vdev, member.state, member.flags,
				  member.missed_txg);
			return false;
		}
	}
	return true;
}

void sim_expect_healthy(struct sim_machine *machine)
{
	const struct rz_pool_info info = sim_pool_info(machine);
	const bool whole = all_are_whole(machine);
	struct sim_disk *disk;

	sim_commit(machine);
	if (machine->off)
		return;

	if (info.nr_lost_ranges)
		sim_broken_promise("the pool lists %u lost ranges", info.nr_lost_ranges);
	expect(whole);
	expect_equal(info.state, RZ_POOL_ONLINE);
	for (u32 job = 0; job < RZ_NR_JOBS; job++)
		if (info.jobs[job].pending)
			sim_fail("job %u is left: %s", job,
				 info.jobs[job].stalled ?: "not stalled");
	sim_for_each_disk(disk, machine) {
		disk->suspect = false;
		disk->treacherous = false;
	}
}

void sim_expect_recovery(struct sim_machine *machine)
{
	sim_await_idle(machine);
	sim_await(machine, all_are_whole(machine));
	expect_equal(sim_scrub(machine), 0);
	sim_expect_healthy(machine);
}

static void mend_disks(struct sim_machine *machine)
{
	bool any_absent = false;
	struct sim_disk *disk;

	sim_for_each_disk(disk, machine) {
		sim_disk_mend(disk);
		any_absent |= disk->absent;
		disk->absent = false;
	}

	/* Long enough for what hung to come back. */
	msleep(200);
	if (any_absent)
		sim_reload(machine);
}

/* Disks that are no members, or have lost their labels, are refused. */
static void offer_disks(struct sim_machine *machine)
{
	struct rz_member_info member;
	struct sim_disk *disk;

	sim_for_each_disk(disk, machine) {
		if (sim_find_member(machine, disk, &member) && member.state == RZ_MEMBER_ONLINE)
			continue;
		if (rz_engine_online(machine->engine, &disk->disk, &machine->why))
			sim_trace(1, "%s stays out: %s", disk->disk.name, machine->why.text);
	}
}

static void replace_one_that_is_out(struct sim_machine *machine)
{
	struct rz_member_info member;

	for (u32 i = 0; rz_engine_member_info(machine->engine, i, &member); i++) {
		if (member.state == RZ_MEMBER_ONLINE)
			continue;
		if (!member.disk || member.hot_spare)
			sim_replace(machine, &member);
		else if (sim_try_replace(machine, &member, to_sim_disk(member.disk)))
			sim_trace(1, "not replaced: %s", machine->why.text);
		return;
	}
}

void sim_heal(struct sim_machine *machine)
{
	struct sim_volume *volume;

	sim_trace(1, "healing");
	mend_disks(machine);
	for (u32 round = 0; round < MAX_HEALING_ROUNDS && !machine->off; round++) {
		must(machine, rz_engine_clear(machine->engine, &machine->why));
		offer_disks(machine);

		/* What the disks took while they were faulty must be where a scrub finds it. */
		sim_for_each_volume(volume, machine)
			sim_flush(volume);
		sim_commit(machine);
		must(machine,
		     rz_engine_resume_job(machine->engine, RZ_NR_JOBS, false, &machine->why));
		sim_await_idle(machine);

		replace_one_that_is_out(machine);
		sim_scrub(machine);
		if (all_are_whole(machine))
			break;
	}
	sim_expect_healthy(machine);
}
