// SPDX-License-Identifier: GPL-2.0-only
/*
 * Each data sector has a checksum of its own, so the bad ones are known.  The
 * parity has none, so only the choice of parity columns has to be searched:
 * three tries at most.
 */
#include <linux/bitops.h>
#include <linux/string.h>

#include "vdev/row.h"

static void point_columns(const struct rz_row *row)
{
	const u32 nr_stored = rz_stripe_row_columns(row->stripe, row->index);

	for (u32 i = 0; i < row->stripe->nr_columns; i++)
		row->columns[i] = i < nr_stored ? row->cells[i].buf->data : row->zeros;
}

static bool try_parity(const struct rz_row *row, const u8 *lost, u32 nr_lost, u32 parity_mask)
{
	const struct rz_stripe *stripe = row->stripe;

	rz_parity_reconstruct(row->columns, stripe->parity, stripe->nr_columns - stripe->parity,
			      RZ_SECTOR_BYTES, lost, nr_lost, parity_mask);

	for (u32 i = 0; row->verify && i < nr_lost; i++)
		if (!row->verify(row->context, rz_stripe_data_index(stripe, row->index, lost[i]),
				 row->columns[lost[i]]))
			return false;

	for (u32 i = 0; i < nr_lost; i++)
		row->cells[lost[i]].state = RZ_CELL_GOOD;
	return true;
}

bool rz_row_solve(const struct rz_row *row)
{
	const struct rz_stripe *stripe = row->stripe;
	u32 nr_lost = 0, available = 0;
	u8 lost[RZ_MAX_PARITY];

	for (u32 i = 0; i < rz_stripe_row_columns(stripe, row->index); i++) {
		const enum rz_cell_state state = row->cells[i].state;

		if (i < stripe->parity) {
			if (state != RZ_CELL_EMPTY)
				available |= BIT(i);
		} else if (state != RZ_CELL_GOOD) {
			if (nr_lost == stripe->parity)
				return false;
			lost[nr_lost++] = i;
		}
	}
	if (!nr_lost)
		return true;

	point_columns(row);
	for (u32 mask = 1; mask <= available; mask++)
		if (!(mask & ~available) && hweight32(mask) == nr_lost &&
		    try_parity(row, lost, nr_lost, mask))
			return true;
	return false;
}

void rz_row_restore_parity(const struct rz_row *row, struct rz_buf **scratch)
{
	const struct rz_stripe *stripe = row->stripe;

	point_columns(row);
	for (u32 i = 0; i < stripe->parity; i++)
		row->columns[i] = scratch[i]->data;
	rz_parity_generate(row->columns, stripe->parity, stripe->nr_columns - stripe->parity,
			   RZ_SECTOR_BYTES);

	for (u32 i = 0; i < stripe->parity; i++) {
		struct rz_cell *cell = &row->cells[i];

		if (cell->state == RZ_CELL_EMPTY ||
		    memcmp(cell->buf->data, scratch[i]->data, RZ_SECTOR_BYTES)) {
			cell->damaged |= cell->state != RZ_CELL_EMPTY && cell->member;
			swap(cell->buf, scratch[i]);
		}
		cell->state = RZ_CELL_GOOD;
	}
}
