// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "block_map.h"

static const char parity_names[] = "PQR";

struct placed_cell {
	struct rz_place place;
	struct rz_cell cell;
};

static struct rz_place place_linear(const struct rz_vdev_map *vdev, uint64_t linear, bool moved)
{
	if (vdev->draid)
		return rz_draid_place(vdev->draid, linear);
	return rz_raidz_place(vdev->children - (vdev->reflowing && !moved), linear);
}

struct rz_place rz_vdev_map_place(const struct rz_vdev_map *vdev, const struct rz_stripe *block,
				  uint32_t row, uint32_t column)
{
	return place_linear(vdev, rz_stripe_linear(block, row, column),
			    rz_reflow_row_moved(block, row, vdev->reflow_point));
}

/* With several owners, a label starts with the owner's letters: a to z, then aa. */
static void label_cell(struct rz_cell *cell, bool name_owner, char letter, uint32_t number)
{
	char *label = cell->label;

	if (name_owner) {
		if (cell->owner >= 26)
			*label++ = (char)('a' + (cell->owner / 26 - 1) % 26);
		*label++ = (char)('a' + cell->owner % 26);
		*label++ = ':';
	}

	if (cell->kind == RZ_CELL_PADDING)
		sprintf(label, "pad");
	else if (number == UINT32_MAX)
		sprintf(label, "%c", letter);
	else
		sprintf(label, "%c%u", letter, number);
}

/* Fills block->nr_allocated entries. */
static void place_block(const struct rz_vdev_map *vdev, const struct rz_stripe *block,
			uint32_t owner, bool name_owner, struct placed_cell *out)
{
	bool end_moved = rz_reflow_row_moved(block, block->nr_rows - 1, vdev->reflow_point);

	for (uint32_t i = 0; i < block->nr_allocated; i++, out++) {
		uint32_t row = i / block->width;
		uint32_t column = i % block->width;

		out->cell.owner = owner;
		if (i >= block->nr_stored) {
			out->place = place_linear(vdev, block->start + i, end_moved);
			out->cell.kind = RZ_CELL_PADDING;
			label_cell(&out->cell, name_owner, 0, 0);
			continue;
		}

		out->place = rz_vdev_map_place(vdev, block, row, column);
		out->cell.kind = column < block->parity ? RZ_CELL_PARITY : RZ_CELL_DATA;
		if (column < block->parity)
			label_cell(&out->cell, name_owner, parity_names[column], row);
		else
			label_cell(&out->cell, name_owner, 'D',
				   rz_stripe_data_index(block, row, column));
	}
}

static int compare_sectors(const void *a, const void *b)
{
	uint64_t left = ((const struct placed_cell *)a)->place.sector;
	uint64_t right = ((const struct placed_cell *)b)->place.sector;

	return (left > right) - (left < right);
}

static void mark_spares(struct rz_picture *picture, const struct rz_draid *draid)
{
	for (size_t row = 0; row < picture->nr_rows; row++) {
		for (uint32_t spare = 0; spare < draid->nr_spares; spare++) {
			uint32_t child = rz_draid_spare_child(draid, picture->sectors[row], spare);
			struct rz_cell *cell = rz_picture_cell(picture, row, child);

			cell->kind = RZ_CELL_SPARE;
			label_cell(cell, false, 'S', spare);
		}
	}
}

/* Frees @placed. */
static int fill_grid(struct rz_picture *picture, struct placed_cell *placed, size_t count,
		     const struct rz_draid *draid)
{
	size_t rows = 1;

	qsort(placed, count, sizeof(*placed), compare_sectors);
	for (size_t i = 1; i < count; i++)
		rows += placed[i].place.sector != placed[i - 1].place.sector;

	picture->nr_rows = 0;
	picture->sectors = calloc(rows, sizeof(*picture->sectors));
	picture->cells = calloc(rows * picture->children, sizeof(*picture->cells));
	if (!picture->sectors || !picture->cells) {
		free(placed);
		return -ENOMEM;
	}

	for (size_t i = 0; i < count; i++) {
		if (!i || placed[i].place.sector != placed[i - 1].place.sector)
			picture->sectors[picture->nr_rows++] = placed[i].place.sector;
		*rz_picture_cell(picture, picture->nr_rows - 1,
				 placed[i].place.child) = placed[i].cell;
	}
	if (draid)
		mark_spares(picture, draid);

	free(placed);
	return 0;
}

int rz_picture_blocks(struct rz_picture *picture, const struct rz_vdev_map *vdev,
		      const struct rz_stripe *blocks, size_t nr_blocks)
{
	size_t count = blocks[0].nr_allocated;
	struct placed_cell *placed;

	for (size_t i = 1; i < nr_blocks; i++)
		count += blocks[i].nr_allocated;
	placed = calloc(count, sizeof(*placed));
	if (!placed)
		return -ENOMEM;

	count = 0;
	for (size_t i = 0; i < nr_blocks; i++) {
		place_block(vdev, &blocks[i], i, nr_blocks > 1, placed + count);
		count += blocks[i].nr_allocated;
	}

	picture->children = vdev->children;
	picture->row_sectors = 1;
	return fill_grid(picture, placed, count, vdev->draid);
}

int rz_picture_slice(struct rz_picture *picture, const struct rz_draid *draid, uint64_t slice)
{
	uint32_t count = draid->nr_groups * draid->group_width;
	struct placed_cell *placed = calloc(count, sizeof(*placed));

	if (!placed)
		return -ENOMEM;

	for (uint32_t i = 0; i < count; i++) {
		uint32_t column = i % draid->group_width;
		struct rz_cell *cell = &placed[i].cell;
		uint64_t group = slice * draid->nr_groups + i / draid->group_width;

		placed[i].place = rz_draid_place(draid,
						 group * rz_draid_group_sectors(draid) + column);
		cell->owner = i / draid->group_width;
		cell->kind = column < draid->parity ? RZ_CELL_PARITY : RZ_CELL_DATA;
		if (column < draid->parity)
			label_cell(cell, true, parity_names[column], UINT32_MAX);
		else
			label_cell(cell, true, 'D', column - draid->parity);
	}

	picture->children = draid->children;
	picture->row_sectors = draid->row_sectors;
	return fill_grid(picture, placed, count, draid);
}

void rz_picture_free(struct rz_picture *picture)
{
	free(picture->sectors);
	free(picture->cells);
}
