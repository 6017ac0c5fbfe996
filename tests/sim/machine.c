// SPDX-License-Identifier: GPL-2.0-only
#include <linux/random.h>
#include <stdlib.h>

#include "layout/stripe.h"
#include "sim/admin.h"
#include "sim/client.h"
#include "sim/machine.h"

/* A volume that is larger than this is modelled in a few windows. */
#define VAST_SECTORS SZ_256K
#define NR_WINDOWS 4

void sim_must_at(struct sim_machine *machine, int result, const char *text, const char *file,
		 int line)
{
	if (result && !machine->off)
		sim_fail("%s:%d: %s: %s: %s", file, line, text, strerror(-result),
			 machine->why.text);
	sim_progress();
}

static void forward_cut_point(struct sim_disk *disk, const struct rz_command *request)
{
	struct sim_machine *machine = disk->machine;

	if (machine->at_cut_point && !machine->off)
		machine->at_cut_point(machine, disk, request);
}

static struct sim_disk *plug_in(struct sim_machine *machine, struct sim_disk *disk)
{
	expect(machine->nr_disks < SIM_MAX_DISKS);
	disk->machine = machine;
	disk->at_cut_point = forward_cut_point;
	return machine->disks[machine->nr_disks++] = disk;
}

struct sim_disk *sim_add_disk(struct sim_machine *machine, u64 nr_sectors)
{
	struct sim_disk *disk;
	char name[16];

	scnprintf(name, sizeof(name), "disk%u", machine->nr_disks);
	disk = plug_in(machine, sim_disk_new(name, nr_sectors));
	if (machine->off)
		sim_disk_power_off(disk, SIM_LOSE_ALL);
	return disk;
}

static struct rz_limits random_limits(u32 record_shift)
{
	return (struct rz_limits){
		.buffer_sectors = (2U << record_shift) + sim_skewed(512),
		.cache_sectors = sim_skewed(256),
		.work_sectors = sim_skewed(256),
		.commit_interval_ms = 10 + sim_skewed(5000),
	};
}

static void trace_layout(const struct sim_layout *layout, const struct rz_limits *limits)
{
	static const char *const types[] = { "", "raidz", "draid", "mirror", "disk" };

	for (const struct rz_vdev_spec *v = layout->vdevs; v < layout->vdevs + layout->nr_vdevs;
	     v++)
		sim_trace(1, "%s of %u, parity %u, data %u, spares %u, slabs of %u", types[v->type],
			  v->nr_children, v->parity, v->nr_data, v->nr_spares, v->slab_sectors);
	sim_trace(1, "disks of %llu, records of %u, log of %llu, volume of %llu",
		  layout->disk_sectors, 1U << layout->record_shift, layout->log_sectors,
		  layout->volume_sectors);
	sim_trace(1, "buffer %u, cache %u, work %u, commits every %u ms%s", limits->buffer_sectors,
		  limits->cache_sectors, limits->work_sectors, limits->commit_interval_ms,
		  shim_memory_is_tight() ? ", memory is tight" : "");
}

struct sim_machine *sim_machine_new(struct sim_layout layout)
{
	struct sim_machine *machine = sim_alloc(sizeof(*machine));

	machine->layout = layout;
	machine->limits = random_limits(layout.record_shift);
	get_random_bytes(machine->uuid, sizeof(machine->uuid));
	memset(machine->tolerance, U8_MAX, sizeof(machine->tolerance));
	for (u32 vdev = 0; vdev < layout.nr_vdevs; vdev++)
		for (u32 child = 0; child < layout.vdevs[vdev].nr_children; child++)
			sim_add_disk(machine, layout.disk_sectors);
	trace_layout(&layout, &machine->limits);
	return machine;
}

void sim_machine_free(struct sim_machine *machine)
{
	struct sim_disk *disk;

	expect(!machine->engine);
	sim_for_each_disk(disk, machine)
		sim_disk_free(disk);
	for (u32 i = 0; i < SIM_MAX_VOLUMES; i++)
		model_free(&machine->volumes[i].model);
	free(machine);
}

/* Half the time all disks fare alike, or "all" and "none" would hardly ever happen. */
static enum sim_loss pick_loss(u32 common)
{
	return common < SIM_NR_LOSSES ? common : sim_below(SIM_NR_LOSSES);
}

struct sim_machine *sim_machine_after_cut(const struct sim_machine *machine)
{
	struct sim_machine *copy = sim_alloc(sizeof(*copy));
	const u32 common = sim_below(2ULL * SIM_NR_LOSSES);
	const struct sim_disk *disk;

	copy->layout = machine->layout;
	copy->limits = machine->limits;
	copy->nr_volumes_ever = machine->nr_volumes_ever;
	copy->tables_ruined = machine->tables_ruined;
	memcpy(copy->uuid, machine->uuid, sizeof(copy->uuid));
	memcpy(copy->tolerance, machine->tolerance, sizeof(copy->tolerance));

	sim_for_each_disk(disk, machine) {
		struct sim_disk *twin = plug_in(copy, sim_disk_after_cut(disk, pick_loss(common)));

		twin->absent = disk->absent;
		twin->suspect = disk->suspect;
		twin->treacherous = disk->treacherous;
	}

	for (u32 i = 0; i < SIM_MAX_VOLUMES; i++) {
		struct sim_volume *volume = &copy->volumes[i];

		*volume = machine->volumes[i];
		volume->machine = copy;
		volume->handle = NULL;
		volume->nr_users = 0;
		model_copy(&volume->model, &machine->volumes[i].model);
		model_cut_power(&volume->model);
	}
	return copy;
}

struct sim_volume *sim_new_volume(struct sim_machine *machine, u32 record_shift, bool thin)
{
	for (u32 i = 0; i < SIM_MAX_VOLUMES; i++) {
		struct sim_volume *volume = &machine->volumes[i];

		if (volume->state != SIM_VOLUME_UNUSED)
			continue;

		*volume = (struct sim_volume){
			.machine = machine,
			.state = SIM_VOLUME_IN_DOUBT,
			.serial = machine->nr_volumes_ever++,
			.record_shift = record_shift,
			.thin = thin,
		};
		scnprintf(volume->name, sizeof(volume->name), "v%u", volume->serial);
		return volume;
	}
	return NULL;
}

void sim_forget_volume(struct sim_volume *volume)
{
	model_free(&volume->model);
	volume->state = SIM_VOLUME_UNUSED;
}

bool sim_volume_info(const struct sim_volume *volume, struct rz_volume_info *info)
{
	for (u32 i = 0; rz_engine_volume_info(volume->machine->engine, i, info); i++)
		if (strcmp(info->name, volume->name) == 0 ||
		    (volume->name_in_doubt && strcmp(info->name, volume->old_name) == 0))
			return true;
	return false;
}

static void adopt_size(struct sim_volume *volume, u64 nr_sectors)
{
	if (nr_sectors < volume->nr_sectors)
		sim_broken_promise("volume \"%s\" has shrunk from %llu to %llu sectors",
				   volume->name, volume->nr_sectors, nr_sectors);
	volume->nr_sectors = nr_sectors;

	if (!volume->window_stride)
		volume->window_stride =
			nr_sectors < VAST_SECTORS ?
				SIM_WINDOW_SECTORS :
				round_down((nr_sectors - SIM_WINDOW_SECTORS) / (NR_WINDOWS - 1),
					   SIM_WINDOW_SECTORS);
	model_grow(&volume->model, volume->window_stride == SIM_WINDOW_SECTORS ?
					   max_t(u64, nr_sectors, volume->model.nr_sectors) :
					   NR_WINDOWS * SIM_WINDOW_SECTORS);
}

void sim_adopt_volume(struct sim_volume *volume)
{
	struct sim_machine *machine = volume->machine;
	struct rz_volume_info info;

	if (!sim_volume_info(volume, &info))
		sim_broken_promise("volume \"%s\" is gone", volume->name);
	expect_equal(info.record_shift, volume->record_shift);
	expect(volume->thin_in_doubt || !!(info.flags & RZ_VOLUME_THIN) == volume->thin);
	volume->thin = info.flags & RZ_VOLUME_THIN;
	volume->thin_in_doubt = false;
	memcpy(volume->name, info.name, sizeof(volume->name));
	volume->name_in_doubt = false;

	if (!volume->handle)
		must(machine, rz_engine_open_volume(machine->engine, volume->name, &volume->handle,
						    &machine->why));
	adopt_size(volume, info.nr_sectors);
	volume->state = SIM_VOLUME_LIVE;
}

static void adopt_volumes(struct sim_machine *machine)
{
	struct rz_volume_info info;
	u32 nr_live = 0;

	for (u32 i = 0; i < SIM_MAX_VOLUMES; i++) {
		struct sim_volume *volume = &machine->volumes[i];

		if (volume->state == SIM_VOLUME_IN_DOUBT && !sim_volume_info(volume, &info))
			sim_forget_volume(volume);
		if (volume->state != SIM_VOLUME_UNUSED) {
			sim_adopt_volume(volume);
			nr_live++;
		}
	}
	if (rz_engine_volume_info(machine->engine, nr_live, &info))
		sim_broken_promise("a destroyed volume is back");
}

int sim_try_create(struct sim_machine *machine)
{
	struct rz_pool_spec spec = sim_pool_spec(&machine->layout);
	struct rz_disk *disks[SIM_MAX_DISKS];
	struct sim_volume *volume;
	int r;

	for (u32 i = 0; i < machine->nr_disks; i++)
		disks[i] = machine->disks[i]->absent ? NULL : &machine->disks[i]->disk;
	memcpy(spec.uuid, machine->uuid, sizeof(spec.uuid));

	r = rz_create(&spec, disks, &machine->limits, &machine->why);
	if (r || spec.no_volume)
		return r;

	volume = sim_new_volume(machine, spec.record_shift, false);
	volume->name[0] = '\0';
	volume->state = SIM_VOLUME_LIVE;
	return 0;
}

static struct sim_machine *create_and_boot(struct sim_machine *machine)
{
	must(machine, sim_try_create(machine));
	sim_boot(machine);
	return machine;
}

struct sim_machine *sim_start(struct sim_layout layout)
{
	return create_and_boot(sim_machine_new(layout));
}

struct sim_machine *sim_start_calm(struct sim_layout layout)
{
	struct sim_machine *machine = sim_machine_new(layout);

	sim_calm_down();
	machine->limits = (struct rz_limits){ .commit_interval_ms = 60000 };
	/* The defaults would only make each assembly of a tiny pool slow. */
	if (layout.disk_sectors < SZ_32M / RZ_SECTOR_BYTES)
		machine->limits = (struct rz_limits){ 600, 128, 64, 60000 };
	return create_and_boot(machine);
}

void sim_finish(struct sim_machine *machine)
{
	machine->at_cut_point = NULL;
	sim_verify(machine);
	sim_stop(machine);
	sim_check(machine);
	sim_machine_free(machine);
}

u32 sim_present_disks(const struct sim_machine *machine, struct rz_disk **disks)
{
	u32 order[SIM_MAX_DISKS];
	u32 count = 0;

	sim_shuffle(order, machine->nr_disks);
	for (u32 i = 0; i < machine->nr_disks; i++)
		if (!machine->disks[order[i]]->absent)
			disks[count++] = &machine->disks[order[i]]->disk;
	return count;
}

static void count_event(void *context)
{
	struct sim_machine *machine = context;

	might_sleep();
	machine->nr_events++;
}

static u64 nr_writes(const struct sim_machine *machine)
{
	return sim_counts(machine).requests[RZ_CMD_WRITE];
}

int sim_try_open(struct sim_machine *machine, bool read_only)
{
	const u64 nr_writes_before = nr_writes(machine);
	struct rz_disk *disks[SIM_MAX_DISKS];
	struct rz_open_args args = {
		.disks = disks,
		.nr_disks = sim_present_disks(machine, disks),
		.read_only = read_only,
		.force = machine->force,
		.rewind = machine->rewind,
		.limits = machine->limits,
		.event = count_event,
		.context = machine,
	};
	struct rz_engine *engine;
	int r;

	expect(!machine->engine);
	sim_trace(1, "opening %u disks%s", args.nr_disks, read_only ? ", read-only" : "");
	memcpy(args.pool_uuid, machine->uuid, sizeof(args.pool_uuid));
	machine->why.text[0] = '\0';
	r = rz_engine_open(&args, &engine, &machine->why);
	expect_equal(nr_writes(machine), nr_writes_before);
	sim_progress();
	if (r) {
		expect(machine->why.text[0]);
		return r;
	}

	machine->engine = engine;
	machine->read_only = read_only;
	if (read_only)
		sim_forbid_writes(machine, true);
	return 0;
}

static void read_tolerances(struct sim_machine *machine, u8 *tolerance)
{
	struct rz_vdev_info vdev;

	memcpy(tolerance, machine->tolerance, sizeof(machine->tolerance));
	for (u32 i = 0; rz_engine_vdev_info(machine->engine, i, &vdev); i++)
		tolerance[vdev.id] = vdev.tolerance;
}

int sim_try_boot(struct sim_machine *machine, bool read_only)
{
	u8 tolerance[RZ_MAX_VDEVS];
	int r = sim_try_open(machine, read_only);

	if (r)
		return r;

	read_tolerances(machine, tolerance);
	r = rz_engine_start(machine->engine, &machine->why);
	if (r) {
		sim_close(machine);
		return r;
	}

	sim_trace(1, "started");
	sim_progress();
	if (!read_only)
		memcpy(machine->tolerance, tolerance, sizeof(tolerance));
	adopt_volumes(machine);
	return 0;
}

static void expect_assembly(const struct sim_machine *machine, int result)
{
	if (result)
		sim_broken_promise("the pool does not assemble: %s: %s", strerror(-result),
				   machine->why.text);
}

void sim_open(struct sim_machine *machine)
{
	expect_assembly(machine, sim_try_open(machine, true));
}

void sim_boot(struct sim_machine *machine)
{
	int r;

	/* As raidzctl does, after a member has failed in the replay. */
	for (u32 i = 0; (r = sim_try_boot(machine, false)) == -EAGAIN && i < RZ_LAYOUT_MAX_PARITY;
	     i++)
		sim_count("assemblies that were repeated", 1);
	expect_assembly(machine, r);
	if (machine->tables_ruined)
		sim_repair(machine);
}

void sim_boot_read_only(struct sim_machine *machine)
{
	expect_assembly(machine, sim_try_boot(machine, true));
}

void sim_commit(struct sim_machine *machine)
{
	struct rz_volume_info infos[SIM_MAX_VOLUMES];
	u8 tolerance[RZ_MAX_VDEVS];
	struct sim_volume *volume;

	read_tolerances(machine, tolerance);
	sim_for_each_volume(volume, machine)
		expect(sim_volume_info(volume, &infos[volume - machine->volumes]));

	sim_trace(1, "commit");
	must(machine, rz_engine_commit(machine->engine, &machine->why));
	if (machine->off)
		return;

	memcpy(machine->tolerance, tolerance, sizeof(tolerance));
	sim_for_each_volume(volume, machine)
		adopt_size(volume, infos[volume - machine->volumes].nr_sectors);
}

void sim_close(struct sim_machine *machine)
{
	struct sim_disk *disk;

	for (u32 i = 0; i < SIM_MAX_VOLUMES; i++) {
		struct sim_volume *volume = &machine->volumes[i];

		expect_equal(volume->nr_users, 0);
		if (volume->handle)
			rz_engine_close_volume(volume->handle);
		volume->handle = NULL;
		model_cut_power(&volume->model);
	}

	rz_engine_close(machine->engine);
	sim_trace(1, "closed");
	sim_progress();
	machine->engine = NULL;
	if (machine->read_only)
		sim_forbid_writes(machine, false);

	sim_for_each_disk(disk, machine) {
		expect(list_empty(&disk->in_flight));
		if (machine->off)
			sim_disk_power_on(disk);
	}
	machine->off = false;
}

void sim_stop(struct sim_machine *machine)
{
	struct sim_volume *volume;

	sim_trace(1, "stopping");
	must(machine, rz_engine_pause(machine->engine));
	sim_for_each_volume(volume, machine)
		model_end_flush(&volume->model, model_tick(&volume->model));
	sim_close(machine);
}

void sim_reboot(struct sim_machine *machine)
{
	sim_stop(machine);
	sim_boot(machine);
}

void sim_cut_power(struct sim_machine *machine)
{
	const u32 common = sim_below(2ULL * SIM_NR_LOSSES);
	struct sim_disk *disk;

	sim_trace(1, "the power is cut");
	sim_count("power cuts", 1);
	machine->off = true;
	sim_for_each_disk(disk, machine) {
		sim_disk_power_off(disk, pick_loss(common));
		disk->faults.fails_next_flush = false;
	}
	rz_engine_kill(machine->engine);
}

void sim_crash(struct sim_machine *machine)
{
	sim_cut_power(machine);
	sim_close(machine);
}

struct rz_check_result sim_try_check(struct sim_machine *machine)
{
	struct rz_check_result result;

	sim_open(machine);
	must(machine, rz_engine_check(machine->engine, &result, &machine->why));
	sim_close(machine);
	return result;
}

/* The pool then claims no redundancy from it. */
static bool has_unverified_member(struct sim_machine *machine)
{
	struct rz_member_info member;
	bool any = false;

	sim_open(machine);
	for (u32 i = 0; rz_engine_member_info(machine->engine, i, &member); i++)
		any |= member.flags & RZ_MEMBER_UNVERIFIED;
	sim_close(machine);
	return any;
}

void sim_check(struct sim_machine *machine)
{
	const struct rz_check_result result = sim_try_check(machine);
	const struct sim_disk *disk;
	bool may_be_damaged = false;

	if (result.lost_sectors || result.lost_nodes)
		sim_broken_promise("the check finds %llu sectors and %llu nodes lost",
				   result.lost_sectors, result.lost_nodes);
	expect_equal(result.leaked_slots, 0);
	expect_equal(result.doubly_used_slots, 0);
	expect_equal(result.unallocated_slots, 0);
	expect_equal(result.wrong_counts, 0);

	sim_for_each_disk(disk, machine)
		may_be_damaged |= disk->suspect && !disk->absent;
	if (result.damaged_sectors && !may_be_damaged && !has_unverified_member(machine))
		sim_broken_promise("%llu sectors lack their redundancy", result.damaged_sectors);
}

struct sim_disk_counts sim_counts(const struct sim_machine *machine)
{
	struct sim_disk_counts sum = { 0 };
	const struct sim_disk *disk;

	sim_for_each_disk(disk, machine) {
		for (u32 op = 0; op < RZ_NR_CMDS; op++) {
			sum.requests[op] += disk->counts.requests[op];
			sum.sectors[op] += disk->counts.sectors[op];
		}
	}
	return sum;
}

void sim_reset_counts(struct sim_machine *machine)
{
	struct sim_disk *disk;

	sim_for_each_disk(disk, machine)
		disk->counts = (struct sim_disk_counts){ 0 };
}

void sim_forbid_writes(struct sim_machine *machine, bool forbid)
{
	struct sim_disk *disk;

	sim_for_each_disk(disk, machine)
		disk->must_not_be_written = forbid;
}
