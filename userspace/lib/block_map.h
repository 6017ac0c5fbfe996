/* SPDX-License-Identifier: GPL-2.0 */
/* Where each sector of a block lies on a vdev that need not exist, and pictures of that. */
#ifndef RZ_LIB_BLOCK_MAP_H
#define RZ_LIB_BLOCK_MAP_H

#include <stddef.h>
#include <stdint.h>

#include "layout/draid.h"

struct rz_vdev_map {
	uint32_t children;
	bool reflowing; /* from children - 1 to children */
	uint64_t reflow_point; /* a linear sector */
	const struct rz_draid *draid; /* or NULL */
};

struct rz_place rz_vdev_map_place(const struct rz_vdev_map *vdev, const struct rz_stripe *block,
				  uint32_t row, uint32_t column);

enum rz_cell_kind {
	RZ_CELL_EMPTY,
	RZ_CELL_PARITY,
	RZ_CELL_DATA,
	RZ_CELL_PADDING,
	RZ_CELL_SPARE,
};

struct rz_cell {
	enum rz_cell_kind kind;
	uint32_t owner; /* which block or group */
	char label[16];
};

/* A grid with a column for each child, and only those rows that hold something. */
struct rz_picture {
	char title[160];
	uint32_t children;
	uint32_t row_sectors;
	size_t nr_rows;
	uint64_t *sectors; /* where each row starts on the children, rising */
	struct rz_cell *cells;
};

static inline struct rz_cell *rz_picture_cell(const struct rz_picture *picture, size_t row,
					      uint32_t child)
{
	return &picture->cells[row * picture->children + child];
}

static inline bool rz_picture_gap_before(const struct rz_picture *picture, size_t row)
{
	return row && picture->sectors[row] != picture->sectors[row - 1] + picture->row_sectors;
}

/* These leave the title alone, and return 0 or -ENOMEM. Free the picture either way. */
int rz_picture_blocks(struct rz_picture *picture, const struct rz_vdev_map *vdev,
		      const struct rz_stripe *blocks, size_t nr_blocks);
int rz_picture_slice(struct rz_picture *picture, const struct rz_draid *draid, uint64_t slice);

void rz_picture_free(struct rz_picture *picture);

#endif
