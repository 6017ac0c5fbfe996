// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

#include "commands.h"
#include "draw.h"
#include "geometry_args.h"
#include "output.h"
#include "lib/device.h"
#include "lib/permutation_search.h"
#include "lib/size.h"
#include "vdev/vdev.h"

#define DEFAULT_BLOCK_BYTES (128U << 10)
#define MAX_DRAWN_BYTES (16U << 20)
#define DEFAULT_DISK_BYTES (16ULL << 40)
#define MAX_SLICE (1U << 24)

struct map {
	struct rz_layout_spec layout;
	unsigned int ashift;
	struct rz_geometry geo;
	struct rz_vdev_map vdev;
	struct rz_draid draid;
	uint64_t slice;
	size_t nr_blocks; /* 0 when a slice is drawn */
	struct rz_stripe blocks[MAX_LISTED_SIZES];
};

static int check_option_kinds(const struct args *args, const struct rz_layout_spec *layout)
{
	static const struct {
		enum option_id id;
		enum rz_spec_kind kind;
	} only_for[] = {
		{ OPT_LOGICAL_WIDTH, RZ_SPEC_RAIDZ }, { OPT_REFLOW_OFFSET, RZ_SPEC_RAIDZ },
		{ OPT_BEFORE, RZ_SPEC_RAIDZ },	      { OPT_SLICE, RZ_SPEC_DRAID },
		{ OPT_DISK_SIZE, RZ_SPEC_DRAID },
	};
	const char *svg = args->option[OPT_SVG];

	for (size_t i = 0; i < sizeof(only_for) / sizeof(only_for[0]); i++)
		if (args->option[only_for[i].id] && layout->kind != only_for[i].kind)
			return usage_error(args, "--%s is only for %s",
					   option_specs[only_for[i].id].name,
					   only_for[i].kind == RZ_SPEC_RAIDZ ? "RAID-Z" : "dRAID");

	if (svg && !strcmp(svg, "-") && args->option[OPT_JSON])
		return usage_error(args, "--svg - and --json cannot share the standard output");
	if (options_exclude(args, OPT_SLICE, OPT_OFFSET))
		return EXIT_USAGE;
	return options_exclude(args, OPT_SLICE, OPT_SIZE);
}

/* The default is 0. */
static int option_sector(const struct args *args, enum option_id id, unsigned int ashift,
			 uint64_t *sector)
{
	uint64_t bytes = 0;

	if (option_size(args, id, &bytes))
		return EXIT_USAGE;
	if (bytes % (1U << ashift))
		return usage_error(args, "--%s must be a multiple of the sector size, %s",
				   option_specs[id].name, rz_size_format(1U << ashift).text);
	*sector = bytes >> ashift;
	return 0;
}

static int read_expansion(const struct args *args, struct map *map)
{
	bool expanded = args->option[OPT_REFLOW_OFFSET] || args->option[OPT_BEFORE];
	uint32_t widest = map->layout.children - expanded;
	uint64_t width = widest;

	if (widest <= map->layout.parity)
		return usage_error(args, "--children %u is too few to have been expanded to",
				   map->layout.children);
	if (option_count(args, OPT_LOGICAL_WIDTH, map->layout.parity + 1, widest, &width))
		return EXIT_USAGE;

	map->geo.width = width;
	map->vdev.reflowing = args->option[OPT_REFLOW_OFFSET] != NULL;
	return option_sector(args, OPT_REFLOW_OFFSET, map->ashift, &map->vdev.reflow_point);
}

/* The row height and the permutations follow from the members' size, as in a real vdev. */
static int read_draid(const struct args *args, struct map *map)
{
	const struct rz_layout_spec *layout = &map->layout;
	uint64_t disk_bytes = DEFAULT_DISK_BYTES;
	struct rz_permutation_choice choice;
	uint64_t child_bytes, row_bytes;

	if (option_size(args, OPT_DISK_SIZE, &disk_bytes) ||
	    option_count(args, OPT_SLICE, 0, MAX_SLICE, &map->slice))
		return EXIT_USAGE;

	child_bytes = rz_child_sectors(disk_bytes >> RZ_SECTOR_SHIFT) << RZ_SECTOR_SHIFT;
	row_bytes = (uint64_t)RZ_SECTOR_BYTES *
		    rz_draid_row_sectors(layout->children, layout->nr_data, layout->parity,
					 layout->nr_spares, child_bytes >> RZ_SECTOR_SHIFT);
	if (child_bytes < row_bytes ||
	    rz_draid_init(&map->draid, layout->children, layout->nr_data, layout->parity,
			  layout->nr_spares, row_bytes >> map->ashift))
		return usage_error(args, "--disk-size is too small");
	if (rz_permutation_search(&map->draid, child_bytes >> map->ashift, &choice))
		rz_must(NULL);

	map->draid.permutations = rz_must(calloc(map->draid.nr_permutations, layout->children));
	rz_draid_generate(&map->draid, choice.seed);
	map->vdev.draid = &map->draid;
	return 0;
}

/* The first block goes where it is told; a later one moves on to the next group. */
static int fit_in_group(const struct args *args, const struct map *map, uint32_t allocated,
			uint64_t *start)
{
	uint32_t group = rz_draid_group_sectors(&map->draid);
	uint32_t room = group - *start % group;

	if (*start % map->geo.width)
		return usage_error(args, "--offset must be a multiple of a group's row, %u bytes",
				   (uint32_t)map->geo.width << map->ashift);
	if (allocated > group)
		return usage_error(args, "--size is more than a group holds on such members");
	if (allocated <= room)
		return 0;
	if (!map->nr_blocks)
		return usage_error(args,
				   "at that --offset the block would cross into the next group, "
				   "which starts at %" PRIu64,
				   (*start + room) << map->ashift);
	*start += room;
	return 0;
}

static int read_blocks(const struct args *args, struct map *map)
{
	struct size_list sizes = { 1, { DEFAULT_BLOCK_BYTES } };
	uint64_t start = 0, total = 0;

	if (option_size_list(args, OPT_SIZE, &sizes) ||
	    option_sector(args, OPT_OFFSET, map->ashift, &start))
		return EXIT_USAGE;

	for (; map->nr_blocks < sizes.count; map->nr_blocks++) {
		uint64_t bytes = sizes.bytes[map->nr_blocks];
		uint32_t sectors = ((bytes - 1) >> map->ashift) + 1;

		total += bytes;
		if (total > MAX_DRAWN_BYTES)
			return usage_error(args, "--size can be at most %s in all",
					   rz_size_format(MAX_DRAWN_BYTES).text);
		if (map->vdev.draid &&
		    fit_in_group(args, map, rz_stripe_allocated(&map->geo, sectors), &start))
			return EXIT_USAGE;

		rz_stripe_init(&map->blocks[map->nr_blocks], &map->geo, start, sectors);
		start += map->blocks[map->nr_blocks].nr_allocated;
	}
	return 0;
}

static int read_map(const struct args *args, struct map *map)
{
	if (option_vdev(args, args->operands[0], &map->layout, &map->ashift) ||
	    check_option_kinds(args, &map->layout))
		return EXIT_USAGE;

	map->geo = rz_layout_spec_geometry(&map->layout, map->ashift);
	map->vdev.children = map->layout.children;
	if (map->layout.kind == RZ_SPEC_RAIDZ && read_expansion(args, map))
		return EXIT_USAGE;
	if (map->layout.kind == RZ_SPEC_DRAID && read_draid(args, map))
		return EXIT_USAGE;
	return args->option[OPT_SLICE] ? 0 : read_blocks(args, map);
}

static void add_sectors(json_object *list, const struct map *map, size_t index)
{
	const struct rz_stripe *block = &map->blocks[index];

	for (uint32_t i = 0; i < block->nr_stored; i++) {
		uint32_t row = i / block->width, column = i % block->width;
		struct rz_place place = rz_vdev_map_place(&map->vdev, block, row, column);
		json_object *sector = json_add_object(list, NULL);

		if (map->nr_blocks > 1)
			json_add_u64(sector, "block", index);
		json_add_u64(sector, "row", row);
		json_add_u64(sector, "column", column);
		json_add_u64(sector, "child", place.child);
		json_add_u64(sector, "offset", place.sector << map->ashift);
		if (column < block->parity)
			json_add_null(sector, "data");
		else
			json_add_u64(sector, "data", rz_stripe_data_index(block, row, column));
	}
}

static void print_blocks_json(const struct map *map)
{
	uint64_t allocated = 0, padding = 0;
	json_object *root = json_new();
	json_object *sectors;

	for (size_t i = 0; i < map->nr_blocks; i++) {
		allocated += map->blocks[i].nr_allocated;
		padding += map->blocks[i].nr_allocated - map->blocks[i].nr_stored;
	}
	json_add_u64(root, "allocated_bytes", allocated << map->ashift);
	json_add_u64(root, "padding_sectors", padding);
	sectors = json_add_array(root, "sectors");
	for (size_t i = 0; i < map->nr_blocks; i++)
		add_sectors(sectors, map, i);
	json_print(root);
}

static void print_slice_json(const struct map *map)
{
	const struct rz_draid *d = &map->draid;
	uint64_t linear = map->slice * d->nr_groups * rz_draid_group_sectors(d);
	json_object *root = json_new();
	json_object *list;

	json_add_u64(root, "slice", map->slice);
	json_add_u64(root, "row_bytes", (uint64_t)d->row_sectors << map->ashift);
	list = json_add_array(root, "groups");
	for (uint32_t i = 0; i < d->nr_groups; i++, linear += rz_draid_group_sectors(d)) {
		json_object *group = json_add_array(list, NULL);

		for (uint32_t column = 0; column < d->group_width; column++) {
			struct rz_place place = rz_draid_place(d, linear + column);
			json_object *entry = json_add_object(group, NULL);

			json_add_u64(entry, "child", place.child);
			json_add_u64(entry, "offset", place.sector << map->ashift);
		}
	}

	list = json_add_array(root, "spares");
	for (uint32_t position = d->children - d->nr_spares; position < d->children; position++)
		json_add_u64(list, NULL, rz_draid_child(d, map->slice, position));
	json_print(root);
}

static void make_picture(const struct map *map, const struct rz_vdev_map *vdev,
			 struct rz_picture *picture)
{
	char detail[64] = "";

	if (map->nr_blocks ? rz_picture_blocks(picture, vdev, map->blocks, map->nr_blocks) :
			     rz_picture_slice(picture, &map->draid, map->slice))
		rz_must(NULL);

	if (!map->nr_blocks)
		snprintf(detail, sizeof(detail), ", slice %" PRIu64, map->slice);
	else if (vdev->reflowing)
		snprintf(detail, sizeof(detail), ", expanded as far as %s",
			 rz_size_format(vdev->reflow_point << map->ashift).text);
	else if (!vdev->draid && map->geo.width < vdev->children)
		snprintf(detail, sizeof(detail), ", expanded from %u", map->geo.width);

	snprintf(picture->title, sizeof(picture->title), "%s on %u member%s%s",
		 rz_layout_spec_format(&map->layout).text, vdev->children,
		 vdev->children == 1 ? "" : "s", detail);
}

static void print_block_table(const struct map *map)
{
	struct table *table = table_new("BLOCK", ">OFFSET", ">DATA", ">PARITY", ">PADDING",
					">ALLOCATED", ">EFFICIENCY", NULL);

	for (size_t i = 0; i < map->nr_blocks; i++) {
		const struct rz_stripe *block = &map->blocks[i];
		const uint64_t sectors[] = { block->nr_data, block->nr_stored - block->nr_data,
					     block->nr_allocated - block->nr_stored,
					     block->nr_allocated };

		table_cell(table, "%c", (int)('a' + i));
		table_cell(table, "%llu", block->start << map->ashift);
		for (size_t j = 0; j < sizeof(sectors) / sizeof(sectors[0]); j++)
			table_size_cell(table, sectors[j] << map->ashift);
		table_cell(table, "%.1f%%", 100.0 * block->nr_data / block->nr_allocated);
	}
	putchar('\n');
	table_print(table);
}

static bool is_a_disk(const char *path)
{
	struct rz_device *device;
	struct rz_error ignored;
	struct stat info;
	bool labelled;

	if (stat(path, &info))
		return false;
	if (!S_ISREG(info.st_mode) || rz_device_open(path, RZ_ACCESS_READ, &device, &ignored))
		return S_ISBLK(info.st_mode);

	labelled = rz_device_is_labelled(device);
	rz_device_close(device);
	return labelled;
}

static int save_svg(const char *path, const struct rz_picture *pictures, size_t count,
		    unsigned int ashift)
{
	FILE *file;

	if (is_a_disk(path))
		return fail("the --svg file %s is a disk, or an image of one", path);

	file = fopen(path, "w");
	if (file) {
		bool written;

		draw_svg(file, pictures, count, ashift);
		written = !ferror(file);
		if (!fclose(file) && written)
			return 0;
	}
	return fail("cannot write the --svg file %s: %s", path, strerror(errno));
}

static int show(const struct args *args, const struct map *map, const struct rz_picture *pictures,
		size_t count)
{
	const char *svg = args->option[OPT_SVG];

	if (svg && !strcmp(svg, "-")) {
		draw_svg(stdout, pictures, count, map->ashift);
		return 0;
	}
	if (svg && save_svg(svg, pictures, count, map->ashift))
		return EXIT_FAILURE;

	if (!args->option[OPT_JSON]) {
		draw_text(pictures, count, map->ashift);
		if (map->nr_blocks)
			print_block_table(map);
	} else if (map->nr_blocks) {
		print_blocks_json(map);
	} else {
		print_slice_json(map);
	}
	return 0;
}

static int run_map(const struct args *args)
{
	struct rz_picture pictures[2] = { 0 };
	struct map map = { 0 };
	size_t count = 0;
	int r = read_map(args, &map);

	if (!r) {
		const struct rz_vdev_map before = {
			.children = map.vdev.reflowing ? map.vdev.children - 1 : map.geo.width,
		};

		if (args->option[OPT_BEFORE])
			make_picture(&map, &before, &pictures[count++]);
		make_picture(&map, &map.vdev, &pictures[count++]);
		r = show(args, &map, pictures, count);
	}

	while (count)
		rz_picture_free(&pictures[--count]);
	free(map.draid.permutations);
	return r;
}

const struct command map_command = {
	.name = "map",
	.operands = "LAYOUT",
	.min_operands = 1,
	.max_operands = 1,
	.summary = "draw how blocks lie across the members",
	.description = "Draws the parity, data and padding of one block, or of several in a row. "
		       "Each column is a member, and each line an offset in its allocatable space. "
		       "P, Q and R carry the number of their row, and D that of the sector in the "
		       "block's data. Needs no pool and no root.",
	.examples = "raidzctl map raidz2 --children 7 --offset 0 --size 128K\n"
		    "raidzctl map raidz1 --children 5 --size 16K,4K,32K --before --svg map.svg\n"
		    "raidzctl map draid2:4d:2s --children 11 --slice 0\n",
	.options = {
		{OPT_CHILDREN, "members of the vdev"},
		{OPT_OFFSET, "where the first block starts in the vdev (default 0)"},
		{OPT_SIZE, "the block's data, or several between commas (default 128K)"},
		{OPT_ASHIFT, "sectors have 2^N bytes, 9 to 16 (default 12)"},
		{OPT_LOGICAL_WIDTH, "members that the vdev had when the block was written"},
		{OPT_REFLOW_OFFSET, "how far an expansion by one member has come"},
		{OPT_BEFORE, "also draw the blocks before the expansion"},
		{OPT_SLICE, "draw the groups and spares of that dRAID slice"},
		{OPT_DISK_SIZE, "size of each dRAID member, for the row height (default 16T)"},
		{OPT_SVG, "write the picture to a file; - is the standard output"},
		JSON_OPTION,
	},
	.run = run_map,
};
