// SPDX-License-Identifier: GPL-2.0
#include <linux/kernel.h>
#include <linux/math64.h>

#include "layout/draid.h"

/* Enough to even out two failures, and few enough for a real disk to hold them all. */
#define MIN_CYCLE_SLICES	2048

#define MAX_ROW_SECTORS		32768	/* 16 MiB of the smallest sectors */
#define FULL_ROW_SECTORS	4096
#define SMALL_ROW_SECTORS	64
#define WANTED_SLICES		512
#define WANTED_ROWS		64

static const char *check_shape(u32 children, u32 nr_data, u32 parity, u32 nr_spares)
{
	if (parity < 1 || parity > RZ_LAYOUT_MAX_PARITY)
		return "dRAID parity must be 1, 2 or 3";
	if (!nr_data)
		return "a dRAID group needs at least one data column";
	if (children > RZ_LAYOUT_MAX_WIDTH)
		return "a vdev has at most 255 members";
	if ((u64)nr_data + parity + nr_spares > children)
		return "data, parity and spares add up to more than the members";

	return NULL;
}

const char *rz_draid_init(struct rz_draid *d, u32 children, u32 nr_data, u32 parity,
			  u32 nr_spares, u32 row_sectors)
{
	const char *why = check_shape(children, nr_data, parity, nr_spares);
	u32 positions = children - nr_spares;

	if (why)
		return why;
	if (!row_sectors || row_sectors > MAX_ROW_SECTORS)
		return "the dRAID row height is out of range";

	d->children = children;
	d->nr_data = nr_data;
	d->parity = parity;
	d->nr_spares = nr_spares;
	d->group_width = nr_data + parity;
	d->row_sectors = row_sectors;
	d->nr_permutations = DIV_ROUND_UP(MIN_CYCLE_SLICES, children);

	d->nr_groups = 1;
	while (d->nr_groups * d->group_width % positions)
		d->nr_groups++;
	d->slice_rows = d->nr_groups * d->group_width / positions;

	return NULL;
}

u32 rz_draid_row_sectors(u32 children, u32 nr_data, u32 parity, u32 nr_spares,
			 u64 child_sectors)
{
	u32 height = FULL_ROW_SECTORS;
	struct rz_draid d;

	if (rz_draid_init(&d, children, nr_data, parity, nr_spares, height))
		return height;

	while (height > SMALL_ROW_SECTORS && child_sectors < height * d.slice_rows * WANTED_SLICES)
		height /= 2;
	while (height > 1 && child_sectors < height * WANTED_ROWS)
		height /= 2;

	return height;
}

u64 rz_draid_capacity(const struct rz_draid *d, u64 child_sectors)
{
	u64 cells = div_u64(child_sectors, d->row_sectors) * (d->children - d->nr_spares);

	return div_u64(cells, d->group_width) * rz_draid_group_sectors(d);
}

u32 rz_draid_child(const struct rz_draid *d, u64 slice, u32 position)
{
	u32 in_cycle, base;

	div_u64_rem(slice, rz_draid_cycle_slices(d), &in_cycle);
	base = in_cycle / d->children;

	return (d->permutations[base * d->children + position] + in_cycle) % d->children;
}

struct rz_place rz_draid_place(const struct rz_draid *d, u64 linear)
{
	u32 in_group, position;
	u64 group = div_u64_rem(linear, rz_draid_group_sectors(d), &in_group);
	u64 cell = group * d->group_width + in_group % d->group_width;
	u64 row = div_u64_rem(cell, d->children - d->nr_spares, &position);

	return (struct rz_place) {
		.child = rz_draid_child(d, div_u64(row, d->slice_rows), position),
		.sector = row * d->row_sectors + in_group / d->group_width,
	};
}

u32 rz_draid_spare_child(const struct rz_draid *d, u64 child_sector, u32 spare)
{
	u64 slice = div_u64(child_sector, d->slice_rows * d->row_sectors);

	return rz_draid_child(d, slice, d->children - d->nr_spares + spare);
}
