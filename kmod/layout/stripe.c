// SPDX-License-Identifier: GPL-2.0
#include <linux/kernel.h>

#include "layout/stripe.h"

/* Single parity changes member with every MiB of linear space. */
#define SWAP_BYTE_SHIFT 20

bool rz_geometry_valid(const struct rz_geometry *geo)
{
	return geo->parity <= RZ_LAYOUT_MAX_PARITY &&
	       geo->width > geo->parity && geo->width <= RZ_LAYOUT_MAX_WIDTH &&
	       geo->ashift >= RZ_LAYOUT_MIN_ASHIFT && geo->ashift <= RZ_LAYOUT_MAX_ASHIFT;
}

static u32 count_rows(const struct rz_geometry *geo, u32 data_sectors)
{
	u32 data_columns = geo->width - geo->parity;

	return DIV_ROUND_UP(data_sectors, data_columns);
}

/* Each row carries full parity, even a short last one: 5 sectors on 4+2 take 9. */
u32 rz_stripe_allocated(const struct rz_geometry *geo, u32 data_sectors)
{
	u32 rows = count_rows(geo, data_sectors);
	u32 unit = geo->full_rows ? geo->width : geo->parity + 1;

	return DIV_ROUND_UP(data_sectors + rows * geo->parity, unit) * unit;
}

void rz_stripe_init(struct rz_stripe *s, const struct rz_geometry *geo, u64 start,
		    u32 data_sectors)
{
	s->start = start;
	s->width = geo->width;
	s->parity = geo->parity;
	s->nr_data = data_sectors;
	s->nr_rows = count_rows(geo, data_sectors);
	s->nr_stored = data_sectors + s->nr_rows * geo->parity;
	s->nr_allocated = rz_stripe_allocated(geo, data_sectors);
	s->last_row_columns = s->nr_stored - (s->nr_rows - 1) * geo->width;
	s->nr_columns = geo->full_rows ? geo->width : rz_stripe_row_columns(s, 0);
	s->swapped = geo->parity == 1 && !geo->full_rows &&
		     ((start >> (SWAP_BYTE_SHIFT - geo->ashift)) & 1);
}

u32 rz_stripe_data_index(const struct rz_stripe *s, u32 row, u32 column)
{
	u32 index = (column - s->parity) * s->nr_rows + row;

	/* Each earlier column that misses the last row is one sector shorter. */
	if (column > s->last_row_columns)
		index -= column - s->last_row_columns;

	return index;
}

void rz_stripe_find(const struct rz_stripe *s, u32 data_index, u32 *row, u32 *column)
{
	u32 in_tall_columns = (s->last_row_columns - s->parity) * s->nr_rows;
	u32 first_column = s->parity;
	u32 height = s->nr_rows;

	if (data_index >= in_tall_columns) {
		data_index -= in_tall_columns;
		first_column = s->last_row_columns;
		height--;
	}

	*row = data_index % height;
	*column = first_column + data_index / height;
}
