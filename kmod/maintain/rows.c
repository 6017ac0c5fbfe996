// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/slab.h>

#include "maintain/rows.h"
#include "vdev/health.h"

struct rz_rows *rz_rows_alloc(struct rz_store *store, u32 max_cells)
{
	struct rz_rows *rows = kvzalloc(struct_size(rows, cells, max_cells), GFP_KERNEL);

	if (rows)
		rows->store = store;
	return rows;
}

void rz_rows_begin(struct rz_rows *rows, u32 nr_cells)
{
	LIST_HEAD(bufs);

	rows->nr_cells = nr_cells;
	rz_batch_init(&rows->batch, &rows->store->iosched, RZ_IO_BACKGROUND | RZ_IO_STREAM);
	rz_bufs_get(&rows->store->background_bufs, nr_cells + RZ_ROW_SCRATCH, &bufs);
	for (u32 i = 0; i < nr_cells; i++)
		rows->cells[i] = (struct rz_cell) { .buf = rz_buf_pop(&bufs) };
	for (u32 i = 0; i < RZ_ROW_SCRATCH; i++)
		rows->scratch[i] = rz_buf_pop(&bufs);
}

void rz_rows_end(struct rz_rows *rows)
{
	for (u32 i = 0; i < rows->nr_cells; i++)
		rz_buf_put(rows->cells[i].buf);
	for (u32 i = 0; i < RZ_ROW_SCRATCH; i++)
		rz_buf_put(rows->scratch[i]);
}

void rz_rows_queue_read(struct rz_rows *rows, struct rz_cell *cell, const struct rz_copy *copy)
{
	cell->member = copy->member;
	cell->asked = true;
	rz_batch_add(&rows->batch, copy->drive, RZ_CMD_READ, copy->sector, cell->buf,
		     &cell->result);
}

int rz_rows_wait(struct rz_rows *rows)
{
	int r = 0;

	if (rz_batch_wait(&rows->batch) == -ETIMEDOUT)
		return -EAGAIN;

	for (u32 i = 0; i < rows->nr_cells; i++) {
		struct rz_cell *cell = &rows->cells[i];

		if (cell->asked && cell->result)
			r = -EBADMSG;
		else if (cell->asked)
			cell->state = RZ_CELL_GOOD;
		cell->asked = false;
	}
	return r;
}

/* Turns linear order into the order of columns, which vdev/row.h wants, or back again. */
static void reorder(const struct rz_row_ref *row)
{
	if (row->stripe->swapped)
		swap(row->cells[0], row->cells[1]);
}

static struct rz_row by_column(struct rz_rows *rows, const struct rz_row_ref *row)
{
	reorder(row);
	return (struct rz_row) {
		.stripe = row->stripe,
		.index = row->index,
		.cells = row->cells,
		.columns = rows->columns,
		.zeros = rows->store->zeros->data,
	};
}

bool rz_rows_solve(struct rz_rows *rows, const struct rz_row_ref *row)
{
	const struct rz_row columns = by_column(rows, row);
	const bool solved = rz_row_solve(&columns);

	if (solved)
		rz_row_restore_parity(&columns, rows->scratch);
	reorder(row);
	return solved;
}

bool rz_rows_check(struct rz_rows *rows, const struct rz_row_ref *row)
{
	struct rz_row columns;
	bool fits;

	for (u32 i = 0; i < rz_row_nr_columns(row); i++)
		if (row->cells[i].state == RZ_CELL_EMPTY)
			return false;

	columns = by_column(rows, row);
	fits = !rz_row_check_parity(&columns, rows->scratch);
	reorder(row);
	return fits;
}

void rz_rows_probe(struct rz_rows *rows, const struct rz_cell *cells, u32 nr_cells)
{
	const struct rz_member *probed = NULL;

	for (u32 i = 0; i < nr_cells; i++) {
		if (cells[i].result && cells[i].member != probed) {
			rz_member_probe(rows->store, cells[i].member);
			probed = cells[i].member;
		}
	}
}
