// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "raidzctl/commands.h"
#include "raidzctl/geometry_args.h"
#include "raidzctl/output.h"
#include "plan_report.h"
#include "lib/size.h"

#define MAX_VDEVS 4096
#define MAX_COMPARED_DISKS 4096
#define WIDEST_MIRROR (RZ_LAYOUT_MAX_PARITY + 1)

static int read_afr(const struct args *args, double *afr)
{
	const char *text = args->option[OPT_AFR];
	char *end;

	if (!text)
		return 0;

	*afr = strtod(text, &end) / 100;
	if ((*end && strcmp(end, "%") != 0) || !(*afr > 0 && *afr < 1))
		return usage_error(args, "--afr '%s' must be a percentage above 0 and below 100",
				   text);
	return 0;
}

static int read_disk(const struct args *args, struct plan_request *request,
		     struct rz_pool_shape *shape)
{
	uint64_t swap_bytes = 0;

	if (option_size(args, OPT_DISK_SIZE, &request->disk_bytes) ||
	    option_size(args, OPT_SWAP, &swap_bytes))
		return EXIT_USAGE;
	if (!request->disk_bytes)
		return usage_error(args, "--disk-size cannot be zero");
	if (request->disk_bytes > INT64_MAX / request->disks)
		return usage_error(args,
				   "--disk-size is too large: %u such disks are 8 EiB or more",
				   request->disks);

	if (swap_bytes)
		swap_bytes += RZ_PLAN_GPT_BYTES;
	if (swap_bytes >= request->disk_bytes)
		return usage_error(args, "--swap leaves nothing of --disk-size");
	shape->member_bytes = request->disk_bytes - swap_bytes;
	return 0;
}

static int read_shape(const struct args *args, struct rz_pool_shape *shape)
{
	const char *word = args->operands[0];
	struct rz_layout_spec *layout = &shape->layout;
	uint64_t children = 0, vdevs = 1;

	if (read_layout(args, word, layout, &children) ||
	    option_count(args, OPT_VDEVS, 1, MAX_VDEVS, &vdevs))
		return EXIT_USAGE;
	shape->vdevs = vdevs;

	/* Each plain disk is a vdev of its own. */
	if (layout->kind == RZ_SPEC_DISK) {
		shape->vdevs *= children;
		children = 1;
	}
	/* Only OpenZFS has wider mirrors, but its figure is still worth giving. */
	if (layout->kind == RZ_SPEC_MIRROR && children > WIDEST_MIRROR) {
		*layout = (struct rz_layout_spec){ RZ_SPEC_MIRROR, children, children - 1, 1, 0 };
		return 0;
	}
	return resolve_layout(args, word, layout, children);
}

static int count_disks(const struct args *args, struct rz_pool_shape *shape, uint32_t *disks)
{
	uint64_t count = 0;

	if (args->nr_operands) {
		if (read_shape(args, shape))
			return EXIT_USAGE;
		*disks = shape->layout.children * shape->vdevs;
		return 0;
	}

	if (args->option[OPT_VDEVS])
		return usage_error(args, "--vdevs needs a layout; without one, --children counts "
					 "all the disks");
	if (!args->option[OPT_CHILDREN])
		return usage_error(args, "--children is needed: how many disks are there?");
	if (option_count(args, OPT_CHILDREN, 1, MAX_COMPARED_DISKS, &count))
		return EXIT_USAGE;
	*disks = count;
	return 0;
}

/* A pool that only one of the two can make still gets its report. */
static int check_any_fits(const struct args *args, const struct rz_pool_shape *shapes, size_t count)
{
	struct rz_capacity_plan plan = { 0 };

	for (size_t i = 0; i < count; i++) {
		rz_capacity_plan(&shapes[i], &plan);
		if (plan.creatable || plan.zfs_creatable)
			return 0;
	}
	return usage_error(args, "--disk-size %s is too small for a pool%s",
			   args->option[OPT_DISK_SIZE],
			   args->option[OPT_SWAP] ? ", once --swap is taken off" : "");
}

static int run_plan(const struct args *args)
{
	struct rz_pool_shape shape = { .record_bytes = RZ_SECTOR_BYTES << RZ_DEFAULT_RECORD_SHIFT };
	struct plan_request request = { .disks = 1, .json = args->option[OPT_JSON] != NULL };
	struct rz_pool_shape shapes[RZ_PLAN_MAX_CANDIDATES];
	size_t count = 1;

	if (count_disks(args, &shape, &request.disks) || read_disk(args, &request, &shape) ||
	    option_ashift(args, &shape.ashift) ||
	    option_size(args, OPT_RECORD_SIZE, &shape.record_bytes) ||
	    check_record_size(args, shape.record_bytes, shape.ashift) ||
	    read_afr(args, &request.afr))
		return EXIT_USAGE;

	if (args->nr_operands)
		shapes[0] = shape;
	else
		count = rz_plan_candidates(&shape, request.disks, shapes);
	if (check_any_fits(args, shapes, count))
		return EXIT_USAGE;

	if (args->nr_operands)
		report_plan(&request, &shape);
	else
		report_comparison(&request, shapes, count);
	return 0;
}

const struct command plan_command = {
	.name = "plan",
	.operands = "[LAYOUT]",
	.min_operands = 0,
	.max_operands = 1,
	.summary = "work out a pool's capacity before buying disks",
	.description = "Shows the steps from raw bytes to the volume that 'create' gives on such "
		       "disks, what OpenZFS would report for them, and the efficiency at each record "
		       "size. With no layout, it compares the sensible ones for that many disks. "
		       "Needs no pool and no root.",
	.examples = "raidzctl plan --children 12 --disk-size 18TB --afr 1.5\n"
		    "raidzctl plan raidz2 --children 7 --vdevs 2 --disk-size 18TB --swap 2G\n",
	.options = {
		{OPT_CHILDREN, "members of each vdev; with no layout, all the disks"},
		{OPT_DISK_SIZE, "size of each disk: 18TB is decimal, 16T binary", true},
		{OPT_VDEVS, "how many such vdevs (default 1)"},
		{OPT_RECORD_SIZE, "the volume's record size (default 128K)"},
		{OPT_ASHIFT, "sectors have 2^N bytes, 9 to 16; dm-raidz has only 12, the default"},
		{OPT_SWAP, "take a swap partition of this size, and the GPT, off each disk"},
		{OPT_AFR, "yearly failure rate of a disk, for the chance of losing the pool"},
		JSON_OPTION,
	},
	.run = run_plan,
};
