// SPDX-License-Identifier: GPL-2.0-only
/*
 * Equal slots say where every stripe is, so a run of them is rebuilt without
 * knowing what it holds.  Free slots in between are treated like the rest,
 * which costs less than a seek, and is harmless behind a fence.
 */
#include <linux/errno.h>
#include <linux/slab.h>

#include "maintain/extent.h"
#include "vdev/batch.h"
#include "vdev/health.h"
#include "vdev/row.h"

struct rebuild {
	struct rz_store *store;
	const struct rz_extent *extent;
	struct rz_block block;		/* the slot in hand */
	struct rz_batch batch;
	u32 nr_cells;
	struct rz_buf *scratch[RZ_ROW_SCRATCH];
	void *columns[RZ_MAX_CHILDREN];
	struct rz_cell cells[];		/* slot by slot, row by row */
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

static bool ask(struct rebuild *rb, const struct rz_row *row, u32 column)
{
	struct rz_cell *cell = &row->cells[column];
	struct rz_copy copy;

	if (cell->member)
		return cell->state != RZ_CELL_EMPTY || cell->asked;
	if (!rz_block_source(&rb->block, row->index, column, &copy))
		return false;

	cell->member = copy.member;
	cell->asked = true;
	rz_batch_add(&rb->batch, copy.drive, RZ_CMD_READ, copy.sector, cell->buf, &cell->result);
	return true;
}

static u32 row_columns(const struct rz_row *row)
{
	return rz_stripe_row_columns(row->stripe, row->index);
}

static bool is_wanted(struct rebuild *rb, const struct rz_row *row, u32 column)
{
	return needs_building(&rb->block, row->index,
			      rz_stripe_linear(row->stripe, row->index, column));
}

/*
 * Asks for as little as will do: the sector itself from a member that is being
 * replaced, or else the data and just enough parity.  Called again, it makes up
 * for the reads that failed.
 */
static void ask_row(struct rebuild *rb, const struct rz_row *row)
{
	u32 nr_lacking = 0;
	bool solve = false;

	for (u32 column = 0; column < row_columns(row); column++)
		solve |= is_wanted(rb, row, column) && !ask(rb, row, column);
	if (!solve)
		return;

	for (u32 column = row->stripe->parity; column < row_columns(row); column++)
		nr_lacking += !ask(rb, row, column);
	for (u32 column = 0; nr_lacking && column < row->stripe->parity; column++)
		nr_lacking -= ask(rb, row, column);
}

static void probe_row(struct rebuild *rb, const struct rz_row *row)
{
	for (u32 column = 0; column < row_columns(row); column++)
		if (row->cells[column].result)
			rz_member_probe(rb->store, row->cells[column].member);
}

static void write_sector(struct rebuild *rb, u32 row, u64 linear, struct rz_buf *buf)
{
	const struct rz_copy *copy;
	struct rz_copies copies;

	rz_for_each_copy(copy, &copies, &rb->block, row, linear)
		if (copy->online && copy->unbuilt)
			rz_batch_add(&rb->batch, copy->drive, RZ_CMD_WRITE, copy->sector, buf,
				     NULL);
}

static void solve_row(struct rebuild *rb, const struct rz_row *row)
{
	bool solve = false;

	for (u32 column = 0; column < row_columns(row); column++)
		solve |= row->cells[column].state == RZ_CELL_EMPTY && is_wanted(rb, row, column);

	if (solve && rz_row_solve(row))
		rz_row_restore_parity(row, rb->scratch);
	else if (solve)
		probe_row(rb, row);
}

/* What was not solved is left for the scrub: a disk that replaces itself may still have it. */
static void write_row(struct rebuild *rb, const struct rz_row *row)
{
	const struct rz_stripe *stripe = row->stripe;

	for (u32 column = 0; column < row_columns(row); column++)
		if (row->cells[column].state != RZ_CELL_EMPTY)
			write_sector(rb, row->index, rz_stripe_linear(stripe, row->index, column),
				     row->cells[column].buf);

	for (u32 i = stripe->nr_stored;
	     row->index + 1 == stripe->nr_rows && i < stripe->nr_allocated; i++)
		write_sector(rb, row->index, stripe->start + i, rb->store->zeros);
}

static int visit_rows(struct rebuild *rb, void (*fn)(struct rebuild *rb, const struct rz_row *row))
{
	const struct rz_stripe *stripe = &rb->block.stripe;
	struct rz_row row = { stripe, .columns = rb->columns, .zeros = rb->store->zeros->data };
	int r = 0;

	for (u32 slot = 0; !r && slot < rb->extent->slots.nr_slots; slot++) {
		r = init_slot(rb->store, rb->extent, slot, &rb->block);
		for (row.index = 0; !r && row.index < stripe->nr_rows; row.index++) {
			row.cells =
				&rb->cells[slot * stripe->nr_stored + row.index * stripe->width];
			fn(rb, &row);
		}
	}

	/* Any other failure either has changed the generation, or is made up for. */
	return rz_batch_wait(&rb->batch) == -ETIMEDOUT ? -EAGAIN : r;
}

/* All that was read is believed.  Returns false if some read failed. */
static bool collect(struct rebuild *rb)
{
	bool all = true;

	for (u32 i = 0; i < rb->nr_cells; i++) {
		struct rz_cell *cell = &rb->cells[i];

		if (cell->asked && cell->result)
			all = false;
		else if (cell->asked)
			cell->state = RZ_CELL_GOOD;
		cell->asked = false;
	}
	return all;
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
	} while (!r && !collect(rb));

	/* Queued between two solutions, a sector would leave for a fast disk without the next. */
	return r ?: visit_rows(rb, solve_row) ?: visit_rows(rb, write_row);
}

int rz_extent_rebuild(struct rz_pool *pool, const struct rz_extent *extent)
{
	struct rz_vdev *vdev = extent->vdev;
	struct rz_store *store = &pool->store;
	struct rz_range fence;
	struct rz_block block;
	struct rebuild *rb;
	u32 nr_cells;
	LIST_HEAD(bufs);
	int r = init_slot(store, extent, 0, &block);

	if (r)
		return r;

	nr_cells = extent->slots.nr_slots * block.stripe.nr_stored;
	rb = kvzalloc(struct_size(rb, cells, nr_cells), GFP_KERNEL);
	if (!rb)
		return -ENOMEM;

	rb->store = store;
	rb->extent = extent;
	rb->nr_cells = nr_cells;
	rz_batch_init(&rb->batch, &store->iosched, RZ_IO_BACKGROUND | RZ_IO_STREAM);
	rz_bufs_get(&store->background_bufs, nr_cells + RZ_ROW_SCRATCH, &bufs);
	for (u32 i = 0; i < nr_cells; i++)
		rb->cells[i].buf = rz_buf_pop(&bufs);
	for (u32 i = 0; i < RZ_ROW_SCRATCH; i++)
		rb->scratch[i] = rz_buf_pop(&bufs);

	rz_range_fence(&vdev->ranges, &fence, extent->slots.start,
		       extent->slots.start +
			       (u64)extent->slots.nr_slots * extent->slots.slot_sectors);
	r = rebuild_fenced(pool, rb);
	rz_range_leave(&vdev->ranges, &fence);

	for (u32 i = 0; i < nr_cells; i++)
		rz_buf_put(rb->cells[i].buf);
	for (u32 i = 0; i < RZ_ROW_SCRATCH; i++)
		rz_buf_put(rb->scratch[i]);
	kvfree(rb);
	return r;
}
