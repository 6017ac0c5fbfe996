// SPDX-License-Identifier: GPL-2.0-only
/* Adding and removing top-level vdevs, and hot spares. */
#include <errno.h>
#include <string.h>

#include "commands.h"
#include "follow.h"
#include "hot_spares.h"
#include "lib/new_disks.h"
#include "lib/size.h"
#include "raidz/interface.h"
#include "space_advice.h"
#include "vdev_report.h"

static uint32_t least_tolerance(const struct rz_status *status)
{
	uint32_t least = RZ_LAYOUT_MAX_PARITY;

	for (size_t i = 0; i < status->nr_vdevs; i++)
		if (!status->vdevs[i].removing)
			least = min(least, status->vdevs[i].tolerance);
	return least;
}

static int give_vdevs(struct rz_running *pool, const struct rz_new_vdevs *vdevs,
		      const struct rz_devices *devices, bool dry_run, struct rz_error *error)
{
	static const char *const types[] = RZ_VDEV_TYPE_NAMES;
	int r = 0;

	for (size_t i = 0; !r && i < vdevs->count; i++) {
		const struct rz_vdev_spec *spec = &vdevs->specs[i];
		const struct rz_devices children = { devices->items + vdevs->first_path[i],
						     spec->nr_children };
		const bool has_parity = spec->type == RZ_VDEV_RAIDZ || spec->type == RZ_VDEV_DRAID;
		char message[96];

		snprintf(message, sizeof(message), RZ_MESSAGE_ADD " %s %u %u %u %llu",
			 types[spec->type], has_parity ? spec->parity : 0, spec->nr_data,
			 spec->nr_spares, spec->seed);
		r = rz_new_disks_give(pool, &children, message, dry_run, error);
		if (r && i && !dry_run)
			rz_fail(error, r, "%s; the vdevs before it were added", error->text);
	}
	return r;
}

static int start_add(const struct args *args, struct rz_running *pool)
{
	const struct rz_disk_rules rules = { .force = args->option[OPT_FORCE], .pool = pool };
	const bool dry_run = args->option[OPT_DRY_RUN];
	struct rz_devices devices = { 0 };
	struct rz_new_vdevs vdevs;
	struct rz_error error;
	int r = 0;

	if (parse_vdevs(args, &vdevs))
		return EXIT_USAGE;
	if (!rules.force)
		r = rz_new_vdevs_check_parity(&vdevs, least_tolerance(&pool->status), &error);
	if (!r)
		r = rz_new_disks_open(vdevs.paths, vdevs.nr_paths, &rules, &devices, &error);
	if (!r)
		r = rz_new_vdevs_measure(&vdevs, &devices, &error);
	if (!r && !dry_run && vdevs.count > 1)
		r = give_vdevs(pool, &vdevs, &devices, true, &error);
	if (!r)
		r = give_vdevs(pool, &vdevs, &devices, dry_run, &error);
	if (!r)
		warn_of_uneven_members(&vdevs, &devices);
	rz_devices_close(&devices);
	if (r)
		return fail("cannot add to %s: %s", pool->status.name, error.text);

	printf("%s to %s:\n", dry_run ? "Would add" : "Added", pool->status.name);
	print_new_vdevs(&vdevs);
	if (!dry_run && pool->status.available_bytes)
		printf("%s is available for 'raidzctl resize' and 'raidzctl volume create'.\n",
		       rz_size_format(pool->status.available_bytes).text);
	return EXIT_SUCCESS;
}

static bool adds_spares(const struct args *args)
{
	return !strcmp(args->operands[1], RZ_WORD_SPARE);
}

static int add_to_pool(const struct args *args, struct rz_running *pool)
{
	return start_work(args, pool, adds_spares(args) ? add_hot_spares : start_add);
}

static int run_add(const struct args *args)
{
	struct rz_new_vdevs vdevs;

	if (adds_spares(args))
		return with_pool(args, add_to_pool);
	if (parse_vdevs(args, &vdevs))
		return EXIT_USAGE;
	if (vdevs.nr_missing)
		return usage_error(args, "only 'raidzctl create' takes a member that is missing");
	return with_pool(args, add_to_pool);
}

const struct command add_command = {
	.name = "add",
	.operands = "POOL LAYOUT DEV... [LAYOUT DEV...] | POOL spare DEV...",
	.min_operands = 3,
	.max_operands = ANY_NUMBER,
	.summary = "add a top-level vdev, or hot spares",
	.description = "Its space can be used at once, and writes are spread over the vdevs by their "
		       "free space. The layouts are those of 'raidzctl create'. To make a vdev wider "
		       "instead, use 'raidzctl expand'.\n\n"
"A hot spare waits unused, and stands in for any member that it is large enough for: at once if that is faulted, and after ten times member-timeout if it is missing. It is free again when the member is back or has been replaced.",
	.examples = "raidzctl add tank raidz2 /dev/sd[h-m]\n"
		    "raidzctl add vms mirror /dev/sdf /dev/sdg --dry-run\n"
"raidzctl add tank spare /dev/sdn\n",
	.options =
		{
			{OPT_FORCE, "overwrite filesystems, partition tables and other pools' "
				    "labels; allow less redundancy than the pool has"},
			DRY_RUN_OPTION,
		},
	.run = run_add,
};

static int start_remove(const struct args *args, struct rz_running *pool)
{
	const struct rz_vdev_status *vdev = find_vdev(&pool->status, args->operands[1]);
	const bool dry_run = args->option[OPT_DRY_RUN];
	struct rz_error error;
	int r;

	if (!vdev)
		return EXIT_FAILURE;
	r = rz_running_send(pool, NULL, &error, "%s" RZ_MESSAGE_REMOVE " %u",
			    dry_run ? RZ_PREFIX_DRY_RUN " " : "", vdev->id);
	if (r == -ENOSPC)
		advise_on_space(&pool->status, NULL, &error);
	if (r)
		return fail("cannot remove vdev %u of %s: %s", vdev->id, pool->status.name,
			    error.text);
	printf("%s %s from vdev %u to the others; its disks are then wiped and released.\n",
	       dry_run ? "Would move" : "Moving", rz_size_format(vdev->used_bytes).text, vdev->id);
	return EXIT_SUCCESS;
}

static int remove_from_pool(const struct args *args, struct rz_running *pool)
{
	uint64_t id;

	return start_work(args, pool,
			  rz_count_parse(args->operands[1], &id) ? remove_hot_spare : start_remove);
}

const struct command remove_command = {
	.name = "remove",
	.operands = "POOL VDEV|SPARE",
	.min_operands = 2,
	.max_operands = 2,
	.summary = "empty a top-level vdev and remove it, or remove a hot spare",
	.description =
		"Moves the vdev's data to the others while the pool is in use, then wipes its "
		"labels and releases its disks. It is refused up front if the rest cannot hold "
		"the data and the reservations. VDEV is its number in 'raidzctl status'. After "
		"'raidzctl add', this moves a pool from any layout to any other. 'raidzctl cancel POOL remove' keeps the vdev after all.\n\n"
		"SPARE is the path or the UUID of a hot spare that is not in use.",
	.examples = "raidzctl remove tank 0 --wait\n"
		    "raidzctl remove tank /dev/sdn\n",
	.options = { WAIT_OPTION, DRY_RUN_OPTION },
	.run_on_pool = remove_from_pool,
};
