/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Reading rows whose checksums are not at hand, as the rebuild and the reflow do.
 * Each sector of a run gets a cell.  What was read is believed, and the parity of a
 * row can then make up for the cells that were not, or show that some cell is wrong.
 */
#ifndef RZ_MAINTAIN_ROWS_H
#define RZ_MAINTAIN_ROWS_H

#include "vdev/batch.h"
#include "vdev/row.h"

struct rz_rows {
	struct rz_store *store;
	struct rz_batch batch;		/* for the caller's writes too */
	u32 nr_cells;
	struct rz_buf *scratch[RZ_ROW_SCRATCH];
	void *columns[RZ_MAX_CHILDREN];
	struct rz_cell cells[];		/* those of a row are adjacent, in linear order */
};

/* One row among the cells. */
struct rz_row_ref {
	const struct rz_stripe *stripe;
	u32 index;			/* in the stripe */
	struct rz_cell *cells;		/* its first */
};

/* The caller frees it with kvfree(). */
struct rz_rows *rz_rows_alloc(struct rz_store *store, u32 max_cells);

/* Gives so many empty cells a buffer each.  That may wait, so it comes before any fence. */
void rz_rows_begin(struct rz_rows *rows, u32 nr_cells);
void rz_rows_end(struct rz_rows *rows);

static inline u32 rz_row_nr_columns(const struct rz_row_ref *row)
{
	return rz_stripe_row_columns(row->stripe, row->index);
}

static inline struct rz_cell *rz_row_cell(const struct rz_row_ref *row, u32 column)
{
	return &row->cells[rz_stripe_linear(row->stripe, 0, column) - row->stripe->start];
}

void rz_rows_queue_read(struct rz_rows *rows, struct rz_cell *cell, const struct rz_copy *copy);

/*
 * Waits for all I/O of the batch, and makes good the cells that were read.  Returns
 * -EAGAIN if a disk has kept a buffer, and -EBADMSG if one of those reads has failed.
 */
int rz_rows_wait(struct rz_rows *rows);

/* Computes the cells of @row that are empty.  False if too many are. */
bool rz_rows_solve(struct rz_rows *rows, const struct rz_row_ref *row);

/* Whether all cells of @row were read, and its parity fits its data. */
bool rz_rows_check(struct rz_rows *rows, const struct rz_row_ref *row);

/* Faults the members whose reads of these cells failed because the whole disk is gone. */
void rz_rows_probe(struct rz_rows *rows, const struct rz_cell *cells, u32 nr_cells);

#endif
