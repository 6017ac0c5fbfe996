// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <string.h>
#include <unistd.h>
#include <uuid/uuid.h>

#include "commands.h"
#include "engine/create.h"
#include "lib/engine_setup.h"
#include "lib/leftovers.h"
#include "lib/lifecycle.h"
#include "lib/new_disks.h"
#include "lib/size.h"
#include "lib/unfinished.h"
#include "lib/volume_devices.h"
#include "pool_args.h"
#include "space_advice.h"
#include "stopped_pools.h"
#include "vdev_report.h"

static int read_spec(const struct args *args, struct rz_new_vdevs *vdevs, struct rz_pool_spec *spec)
{
	uint64_t volume_bytes = 0, log_bytes = 0;
	const char *size = args->option[OPT_SIZE];
	struct rz_error error;

	if (rz_check_pool_name(args->operands[0], &error))
		return usage_error(args, "%s", error.text);
	if (options_exclude(args, OPT_SIZE, OPT_NO_VOLUME) || parse_vdevs(args, vdevs) ||
	    options_exclude(args, OPT_THIN, OPT_NO_VOLUME) ||
	    options_exclude(args, OPT_SECTOR_SIZE, OPT_NO_VOLUME) || check_sector_size(args) ||
	    option_record_shift(args, &spec->record_shift) ||
	    option_size(args, OPT_LOG_SIZE, &log_bytes) ||
	    (size && strcmp(size, "max") != 0 && parse_volume_size(args, size, &volume_bytes)))
		return EXIT_USAGE;
	if (args->option[OPT_LOG_SIZE] && !log_bytes)
		return usage_error(args, "--log-size cannot be 0: small writes need the log");

	snprintf(spec->name, sizeof(spec->name), "%s", args->operands[0]);
	uuid_generate_random(spec->uuid);
	spec->vdevs = vdevs->specs;
	spec->nr_vdevs = vdevs->count;
	spec->log_sectors = DIV_ROUND_UP(log_bytes, RZ_SECTOR_BYTES);
	spec->volume_properties = (args->option[OPT_THIN] ? BIT(RZ_PROPERTY_THIN) : 0) |
				  (wants_512e(args) ? BIT(RZ_PROPERTY_512E) : 0);
	spec->no_volume = args->option[OPT_NO_VOLUME];
	spec->volume_sectors = volume_bytes >> RZ_SECTOR_SHIFT;
	return 0;
}

/* Even with no volume yet, the pool has a right to its own name in /dev/mapper. */
static int check_names_free(const char *name, struct rz_error *error)
{
	int r = rz_mapper_need_module(error);

	if (!r)
		r = rz_mapper_check_free(rz_pool_dm_name(name).text, error);
	if (r == -EEXIST)
		return rz_fail(error, r, "a pool called '%s' is running; choose another name",
			       name);
	if (!r)
		r = rz_mapper_check_free(name, error);
	return r == -EEXIST ? rz_fail(error, r, "%s; choose another name", error->text) : r;
}

static int plan_pool(const struct rz_pool_spec *spec, const struct rz_devices *devices,
		     struct rz_plan *plan, struct rz_error *error)
{
	const struct rz_device *smallest = rz_smallest_device(devices, 0, devices->count);
	struct rz_why why;
	int r;

	rz_engine_setup();
	r = rz_plan(spec, plan, &why);
	if (r == -ENOSPC) {
		rz_fail(error, r, "%s (the smallest member, %s, has %s)", why.text, smallest->path,
			rz_size_format(smallest->bytes).text);
		shorten_sizes(error);
		return r;
	}
	return r ? rz_fail(error, r, "%s", why.text) : 0;
}

static int write_pool(const struct rz_pool_spec *spec, const struct rz_new_vdevs *vdevs,
		      const struct rz_devices *devices, struct rz_error *error)
{
	struct rz_error ignored;
	struct rz_disk **disks;
	struct rz_why why;
	int r = rz_new_disks_wipe(devices, error);

	if (r)
		return r;
	disks = rz_new_vdevs_disks(vdevs, devices);
	r = rz_create(spec, disks, &rz_tool_limits, &why);
	free(disks);

	/* Half a pool would only stand in the way of the next attempt. */
	for (size_t i = 0; r && i < devices->count; i++)
		rz_device_wipe_labels(devices->items[i], &ignored);
	return r ? rz_fail(error, r, "cannot create %s: %s", spec->name, why.text) : 0;
}

static void print_result(const struct rz_status *status)
{
	if (status->nr_volumes)
		printf("Created %s: /dev/mapper/%s has %s.\n", status->name, status->name,
		       rz_size_format(status->volumes[0].size_bytes).text);
	else
		printf("Created %s, with %s for 'raidzctl volume create'.\n", status->name,
		       rz_size_format(status->available_bytes).text);

	for (size_t i = 0; i < status->nr_members; i++)
		if (!status->members[i].devno)
			caution("member %u is missing, so there is less redundancy until 'raidzctl replace %s %u DEV'",
				status->members[i].index, status->name, status->members[i].index);
}

static int start_pool(const struct rz_pool_spec *spec, const struct rz_new_vdevs *vdevs,
		      struct rz_error *error)
{
	struct rz_devices members = { 0 };
	struct rz_running pool;
	struct rz_error ignored;
	int r = 0;

	for (size_t i = 0; !r && i < vdevs->nr_paths; i++) {
		r = rz_devices_open(&members, vdevs->paths[i], RZ_ACCESS_READ, error);
		if (!r && !rz_device_is_of_pool(members.items[i], spec->uuid))
			r = rz_fail(error, -EIO, "%s has not kept its label", vdevs->paths[i]);
	}
	if (!r)
		r = rz_lifecycle_start(spec->name, &members, RZ_OPEN_WRITABLE, &pool, error);
	rz_devices_close(&members);
	if (!r) {
		r = rz_volumes_map(&pool, error);
		if (r)
			rz_mapper_remove(pool.mapping.name, false, &ignored);
		else
			print_result(&pool.status);
		rz_running_close(&pool);
	}
	if (r)
		rz_fail(error, r, "%s was made, but not started: %s", spec->name, error->text);
	return r;
}

/* The lock keeps udev's rule from assembling the pool as soon as the labels appear. */
static int make_pool(const struct rz_pool_spec *spec, const struct rz_new_vdevs *vdevs,
		     struct rz_devices *devices, struct rz_error *error)
{
	int lock = rz_mapper_lock(spec->uuid, error);
	int r;

	if (lock < 0)
		return lock;
	r = write_pool(spec, vdevs, devices, error);
	rz_devices_close(devices);
	if (!r)
		r = start_pool(spec, vdevs, error);
	close(lock);
	return r;
}

/* Returns whether the disks hold the pool @uuid, which this command began and did not finish. */
static bool undo_earlier_try(const struct args *args, const struct rz_new_vdevs *vdevs, u8 *uuid)
{
	const char *name = args->operands[0];
	struct rz_running pool;
	struct rz_error ignored;

	if (!args->option[OPT_DRY_RUN])
		rz_leftovers_clear(name);
	if (!rz_find_unfinished(name, vdevs->paths, vdevs->nr_paths, uuid))
		return false;
	if (!args->option[OPT_DRY_RUN] &&
	    !rz_running_open(rz_uuid_text(uuid).text, &pool, &ignored)) {
		/* The lock tells a create that is still at work from one that is dead. */
		pool.lock = rz_mapper_try_lock(uuid, &ignored);
		if (pool.lock >= 0)
			rz_lifecycle_stop(&pool, false, &ignored);
		rz_running_close(&pool);
	}
	return true;
}

static int run_create(const struct args *args)
{
	struct rz_disk_rules rules = { .force = args->option[OPT_FORCE] };
	u8 earlier_uuid[RZ_UUID_BYTES];
	struct rz_pool_spec spec = { 0 };
	struct rz_new_vdevs vdevs = { 0 };
	struct rz_devices devices;
	struct rz_error error;
	struct rz_plan plan;
	int r;

	if (read_spec(args, &vdevs, &spec))
		return EXIT_USAGE;
	if (undo_earlier_try(args, &vdevs, earlier_uuid))
		rules.abandoned_uuid = earlier_uuid;
	if ((!rules.force && rz_new_vdevs_check_parity(&vdevs, 0, &error)) ||
	    rz_new_disks_open(vdevs.paths, vdevs.nr_paths, &rules, &devices, &error))
		return fail("%s", error.text);

	r = rz_new_vdevs_measure(&vdevs, &devices, &error);
	if (!r)
		r = plan_pool(&spec, &devices, &plan, &error);
	if (!r)
		r = check_names_free(spec.name, &error);
	if (!r) {
		warn_of_uneven_members(&vdevs, &devices);
		warn_of_namesakes(spec.name, &devices);
	}

	if (!r && args->option[OPT_DRY_RUN]) {
		printf("Would create %s, with %s usable:\n", spec.name,
		       rz_size_format(plan.usable_sectors << RZ_SECTOR_SHIFT).text);
		print_new_vdevs(&vdevs);
	} else if (!r) {
		r = make_pool(&spec, &vdevs, &devices, &error);
	}
	rz_devices_close(&devices);
	return exit_code(r, &error);
}

const struct command create_command = {
	.name = "create",
	.operands = "POOL LAYOUT DEV... [LAYOUT DEV...]",
	.min_operands = 3,
	.max_operands = ANY_NUMBER,
	.summary = "make a pool, and a volume of all its space",
	.description =
		"Labels the devices, starts the pool, and makes one reserved volume, "
		"/dev/mapper/POOL. There is no initial sync. Nothing is written unless every device "
		"is unused, large enough and blank.\n\n"
		"Each LAYOUT starts a vdev: raidz1 (or raidz), raidz2, raidz3, mirror, disk, or "
		"draid[P][:Dd][:Cc][:Ss] for parity P, D data columns, C children and S distributed "
		"spares.\n\n"
		"The word 'missing' stands for a disk that is not free yet, such as one that still "
		"holds the data to be moved. The pool is degraded until 'raidzctl replace' fills that place. "
		"The later disk must be as large as the others.",
	.examples = "raidzctl create tank raidz2 /dev/sd[b-g]\n"
		    "raidzctl create vms mirror /dev/sd[bc] mirror /dev/sd[de] --no-volume\n"
		    "raidzctl create tank raidz1 /dev/sdb /dev/sdc missing\n"
		    "raidzctl create big draid2:4d:2s /dev/sd[b-y] --record-size 1M\n",
	.options =
		{
			RECORD_SIZE_OPTION,
			SECTOR_SIZE_OPTION,
			{OPT_THIN, "reserve nothing for the volume"},
			{OPT_SIZE, "of the volume; all the space by default"},
			{OPT_LOG_SIZE, "of the intent log: 1/32 of the pool by default, and no less "
				       "than four of its segments, of up to 4M each"},
			{OPT_NO_VOLUME, "leave the space for 'raidzctl volume create'"},
			{OPT_FORCE, "overwrite filesystems, partition tables and other pools' "
				    "labels; allow vdevs of unequal redundancy"},
			DRY_RUN_OPTION,
		},
	.run = run_create,
};
