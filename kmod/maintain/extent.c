// SPDX-License-Identifier: GPL-2.0-only
/*
 * Equal slots say where every stripe is, so a run of them is rebuilt without
 * knowing what it holds.  Free slots in between are treated like the rest,
 * which costs less than a seek, and is harmless behind a fence.
 */
#include <linux/errno.h>
#include <linux/slab.h>

#include "maintain/extent.h"
#include "maintain/rows.h"

struct rebuild {
	const struct rz_extent *extent;
	struct rz_block block;		/* the slot in hand */
	struct rz_rows *rows;		/* the stored sectors, slot by slot */
};

static int init_slot(struct rz_store *store, const struct rz_extent *extent, u32 slot,
		     struct rz_block *block)
{
	const u64 start = extent->slots.start + (u64)slot * extent->slots.slot_sectors;

	return rz_block_init(store, block,
			     rz_address(extent->vdev->id, extent->slots.history, start),
			     rz_class_sectors(extent->slots.class), RZ_UNKNOWN_TXG);
}

static bool needs_building(const struct rz_block *block, u32 row, u64 linear)
{
	const struct rz_copy *copy;
	struct rz_copies copies;

	rz_for_each_copy(copy, &copies, block, row, linear)
		if (copy->online && copy->unbuilt)
			return true;
	return false;
}

/* Each column of a dRAID group stays on one child, so one row tells for all. */
static bool group_needs_building(struct rz_store *store, const struct rz_extent *extent)
{
	struct rz_block block;

	if (init_slot(store, extent, extent->slots.nr_slots - 1, &block))
		return false;

	for (u32 i = 1; i <= block.stripe.width; i++)
		if (needs_building(&block, 0, block.stripe.start + block.stripe.nr_allocated - i))
			return true;
	return false;
}

int rz_extent_find(struct rz_pool *pool, struct rz_vdev *vdev, u64 start, u64 end,
		   struct rz_extent *extent)
{
	struct rz_slot_run *slots = &extent->slots;
	int r = rz_space_find_used(&pool->space, vdev, start, end, slots);

	if (r || !slots->nr_slots)
		return r;

	extent->vdev = vdev;
	if (slots->class == RZ_CLASS_LOG ||
	    (vdev->type == RZ_VDEV_DRAID && !group_needs_building(&pool->store, extent)))
		slots->nr_slots = 0;
	return 0;
}

static bool ask(struct rebuild *rb, const struct rz_row_ref *row, u32 column)
{
	struct rz_cell *cell = rz_row_cell(row, column);
	struct rz_copy copy;

	if (cell->member)
		return cell->state != RZ_CELL_EMPTY || cell->asked;
	if (!rz_block_source(&rb->block, row->index, column, &copy))
		return false;

	rz_rows_queue_read(rb->rows, cell, &copy);
	return true;
}

static bool is_wanted(struct rebuild *rb, const struct rz_row_ref *row, u32 column)
{
	return needs_building(&rb->block, row->index,
			      rz_stripe_linear(row->stripe, row->index, column));
}

/*
 * Asks for as little as will do: the sector itself from a member that is being
 * replaced, or else the data and just enough parity.  Called again, it makes up
 * for the reads that failed.
 */
static void ask_row(struct rebuild *rb, const struct rz_row_ref *row)
{
	u32 nr_lacking = 0;
	bool solve = false;

	for (u32 column = 0; column < rz_row_nr_columns(row); column++)
		solve |= is_wanted(rb, row, column) && !ask(rb, row, column);
	if (!solve)
		return;

	for (u32 column = row->stripe->parity; column < rz_row_nr_columns(row); column++)
		nr_lacking += !ask(rb, row, column);
	for (u32 column = 0; nr_lacking && column < row->stripe->parity; column++)
		nr_lacking -= ask(rb, row, column);
}

static void write_sector(struct rebuild *rb, u32 row, u64 linear, struct rz_buf *buf)
{
	const struct rz_copy *copy;
	struct rz_copies copies;

	rz_for_each_copy(copy, &copies, &rb->block, row, linear)
		if (copy->online && copy->unbuilt)
			rz_batch_add(&rb->rows->batch, copy->drive, RZ_CMD_WRITE, copy->sector, buf,
				     NULL);
}

static void solve_row(struct rebuild *rb, const struct rz_row_ref *row)
{
	bool solve = false;

	for (u32 column = 0; column < rz_row_nr_columns(row); column++)
		solve |= rz_row_cell(row, column)->state == RZ_CELL_EMPTY &&
			 is_wanted(rb, row, column);

	if (solve && !rz_rows_solve(rb->rows, row))
		rz_rows_probe(rb->rows, row->cells, rz_row_nr_columns(row));
}

/* What was not solved is left for the scrub: a disk that replaces itself may still have it. */
static void write_row(struct rebuild *rb, const struct rz_row_ref *row)
{
	const struct rz_stripe *stripe = row->stripe;

	for (u32 column = 0; column < rz_row_nr_columns(row); column++)
		if (rz_row_cell(row, column)->state != RZ_CELL_EMPTY)
			write_sector(rb, row->index, rz_stripe_linear(stripe, row->index, column),
				     rz_row_cell(row, column)->buf);

	for (u32 i = stripe->nr_stored;
	     row->index + 1 == stripe->nr_rows && i < stripe->nr_allocated; i++)
		write_sector(rb, row->index, stripe->start + i, rb->rows->store->zeros);
}

/* Returns what rz_rows_wait() says of the I/O that @fn has queued. */
static int visit_rows(struct rebuild *rb,
		      void (*fn)(struct rebuild *rb, const struct rz_row_ref *row))
{
	const struct rz_stripe *stripe = &rb->block.stripe;
	struct rz_row_ref row = { stripe };
	int r = 0, io_result;

	for (u32 slot = 0; !r && slot < rb->extent->slots.nr_slots; slot++) {
		r = init_slot(rb->rows->store, rb->extent, slot, &rb->block);
		for (row.index = 0; !r && row.index < stripe->nr_rows; row.index++) {
			row.cells = &rb->rows->cells[slot * stripe->nr_stored +
						     row.index * stripe->width];
			fn(rb, &row);
		}
	}

	/* A write that fails has faulted its member, and so keeps the step from counting. */
	io_result = rz_rows_wait(rb->rows);
	return r ?: io_result;
}

static int rebuild_fenced(struct rz_pool *pool, struct rebuild *rb)
{
	const struct rz_extent *extent = rb->extent;
	const struct rz_slab slab =
		rz_space_slab_at(&pool->space, extent->vdev, extent->slots.start);
	int r;

	/* If the slab has changed hands, all that it holds was written to the new member too. */
	if (slab.class != extent->slots.class || slab.history != extent->slots.history)
		return 0;

	do {
		r = visit_rows(rb, ask_row);
	} while (r == -EBADMSG);

	/* Queued between two solutions, a sector would leave for a fast disk without the next. */
	return r ?: visit_rows(rb, solve_row) ?: visit_rows(rb, write_row);
}

int rz_extent_rebuild(struct rz_pool *pool, const struct rz_extent *extent)
{
	const struct rz_slot_run *slots = &extent->slots;
	struct rebuild rb = { .extent = extent };
	struct rz_range fence;
	u32 nr_cells;
	int r = init_slot(&pool->store, extent, 0, &rb.block);

	if (r)
		return r;

	nr_cells = slots->nr_slots * rb.block.stripe.nr_stored;
	rb.rows = rz_rows_alloc(&pool->store, nr_cells);
	if (!rb.rows)
		return -ENOMEM;

	rz_rows_begin(rb.rows, nr_cells);
	rz_range_fence(&extent->vdev->ranges, &fence, slots->start,
		       slots->start + (u64)slots->nr_slots * slots->slot_sectors);
	r = rebuild_fenced(pool, &rb);
	rz_range_leave(&extent->vdev->ranges, &fence);
	rz_rows_end(rb.rows);
	kvfree(rb.rows);
	return r;
}
