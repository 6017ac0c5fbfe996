// SPDX-License-Identifier: GPL-2.0-only
/*
 * Each data sector has a checksum of its own, so the bad ones are known.  The
 * parity has none, so only the choice of parity columns has to be searched:
 * three tries at most.
 *
 * One wrong sector in four billion has the right checksum all the same.  The
 * data of its row then looks good, and all parity looks wrong.  But parity that
 * is really wrong leads to no sector with the right checksum.  So before parity
 * is replaced, each data column is computed from it.  If another version of a
 * sector passes its checksum and every parity agrees with it, they outvote the
 * stored version.  A single parity cannot, since it may be the one that is wrong.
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

/* The data columns to compute, in rising order. */
struct erasure {
	u8 columns[RZ_MAX_PARITY];
	u32 count;
};

static bool try_parity(const struct rz_row *row, const struct erasure *lost, u32 parity_mask)
{
	const struct rz_stripe *stripe = row->stripe;

	rz_parity_reconstruct(row->columns, stripe->parity, stripe->nr_columns - stripe->parity,
			      RZ_SECTOR_BYTES, lost->columns, lost->count, parity_mask);

	for (u32 i = 0; row->verify && i < lost->count; i++)
		if (!row->verify(row->context,
				 rz_stripe_data_index(stripe, row->index, lost->columns[i]),
				 row->columns[lost->columns[i]]))
			return false;
	return true;
}

static u32 available_parity(const struct rz_row *row)
{
	u32 mask = 0;

	for (u32 i = 0; i < row->stripe->parity; i++)
		if (row->cells[i].state != RZ_CELL_EMPTY)
			mask |= BIT(i);
	return mask;
}

static bool try_each_parity(const struct rz_row *row, const struct erasure *lost)
{
	const u32 available = available_parity(row);

	for (u32 mask = 1; mask <= available; mask++)
		if (!(mask & ~available) && hweight32(mask) == lost->count &&
		    try_parity(row, lost, mask))
			return true;
	return false;
}

bool rz_row_solve(const struct rz_row *row)
{
	const struct rz_stripe *stripe = row->stripe;
	struct erasure lost = { };

	for (u32 i = stripe->parity; i < rz_stripe_row_columns(stripe, row->index); i++) {
		if (row->cells[i].state == RZ_CELL_GOOD)
			continue;
		if (lost.count == stripe->parity)
			return false;
		lost.columns[lost.count++] = i;
	}
	if (!lost.count)
		return true;

	point_columns(row);
	if (!try_each_parity(row, &lost))
		return false;

	for (u32 i = 0; i < lost.count; i++) {
		row->cells[lost.columns[i]].state = RZ_CELL_GOOD;
		row->cells[lost.columns[i]].computed = true;
	}
	return true;
}

/* Leaves in @scratch the parity of the data that row->columns points at. */
static u32 compare_parity(const struct rz_row *row, struct rz_buf **scratch)
{
	const struct rz_stripe *stripe = row->stripe;
	u32 wrong = 0;

	for (u32 i = 0; i < stripe->parity; i++)
		row->columns[i] = scratch[i]->data;
	rz_parity_generate(row->columns, stripe->parity, stripe->nr_columns - stripe->parity,
			   RZ_SECTOR_BYTES);

	for (u32 i = 0; i < stripe->parity; i++)
		if (row->cells[i].state != RZ_CELL_EMPTY &&
		    memcmp(row->cells[i].buf->data, scratch[i]->data, RZ_SECTOR_BYTES))
			wrong |= BIT(i);
	return wrong;
}

u32 rz_row_check_parity(const struct rz_row *row, struct rz_buf **scratch)
{
	point_columns(row);
	return compare_parity(row, scratch);
}

/* Computes into @rivals what the row would hold if @suspect were wrong.  False if that fails. */
static bool find_rivals(const struct rz_row *row, u32 suspect, struct erasure *lost,
			struct rz_buf **rivals)
{
	const struct rz_stripe *stripe = row->stripe;

	point_columns(row);
	lost->count = 0;
	for (u32 i = stripe->parity; i < rz_stripe_row_columns(stripe, row->index); i++) {
		if (i == suspect || row->cells[i].computed) {
			row->columns[i] = rivals[lost->count]->data;
			lost->columns[lost->count++] = i;
		}
	}
	return try_each_parity(row, lost);
}

/* All @nr_votes parities to spare are against the data.  False if that stays undecided. */
static bool hold_vote(const struct rz_row *row, u32 nr_votes, struct rz_buf **scratch)
{
	struct rz_buf **rivals = scratch + RZ_MAX_PARITY;
	const struct rz_stripe *stripe = row->stripe;
	bool contested = false;
	struct erasure lost;

	for (u32 i = stripe->parity; i < rz_stripe_row_columns(stripe, row->index); i++) {
		if (row->cells[i].computed || !find_rivals(row, i, &lost, rivals))
			continue;

		contested = true;
		if (nr_votes < 2 || compare_parity(row, scratch))
			continue;

		for (u32 j = 0; j < lost.count; j++)
			swap(row->cells[lost.columns[j]].buf, rivals[j]);
		row->cells[i].damaged |= !!row->cells[i].member;
		return true;
	}
	return !contested;
}

static u32 nr_spare_parities(const struct rz_row *row)
{
	u32 count = hweight32(available_parity(row));

	for (u32 i = row->stripe->parity; i < rz_stripe_row_columns(row->stripe, row->index); i++)
		count -= row->cells[i].computed;
	return count;
}

bool rz_row_restore_parity(const struct rz_row *row, struct rz_buf **scratch)
{
	u32 wrong = rz_row_check_parity(row, scratch);
	bool decided = true;

	if (wrong && row->verify && hweight32(wrong) == nr_spare_parities(row)) {
		decided = hold_vote(row, hweight32(wrong), scratch);
		wrong = rz_row_check_parity(row, scratch);
	}

	for (u32 i = 0; i < row->stripe->parity; i++) {
		struct rz_cell *cell = &row->cells[i];

		if (!decided && (wrong & BIT(i)))
			continue;

		if (cell->state == RZ_CELL_EMPTY || (wrong & BIT(i))) {
			cell->damaged |= cell->state != RZ_CELL_EMPTY && cell->member;
			swap(cell->buf, scratch[i]);
		}
		cell->state = RZ_CELL_GOOD;
	}
	return decided;
}
