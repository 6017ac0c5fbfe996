// SPDX-License-Identifier: GPL-2.0-only
#include <linux/bitmap.h>
#include <linux/errno.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "maintain/piece.h"
#include "maintain/rows.h"
#include "pool/usage.h"

#define PIECE_ROWS	(2 * RZ_COMMAND_SECTORS)

struct rz_piece {
	struct rz_pool *pool;
	struct rz_vdev *vdev;
	struct rz_shape shape;
	u32 max_sectors;

	u64 start;
	u64 end;
	/* The rows at both ends are read whole. */
	u64 read_start;
	struct rz_rows *rows;		/* from read_start on */
	struct rz_doubt unchecked;
	/* From start on: the first sector in the piece of each row that failed the check. */
	unsigned long doubted[];
};

/* No row is wider than the vdev was. */
static u32 margin(const struct rz_shape *shape)
{
	return shape->old_children - 1;
}

struct rz_piece *rz_piece_alloc(struct rz_pool *pool, struct rz_vdev *vdev,
				const struct rz_shape *shape)
{
	const u32 max_sectors = min_t(u32, shape->nr_children * PIECE_ROWS,
				      pool->store.background_bufs.capacity / 2);
	struct rz_piece *piece = kzalloc(struct_size(piece, doubted, BITS_TO_LONGS(max_sectors)),
					 GFP_KERNEL);

	if (!piece)
		return NULL;

	piece->pool = pool;
	piece->vdev = vdev;
	piece->shape = *shape;
	piece->max_sectors = max_sectors;
	piece->rows = rz_rows_alloc(&pool->store, max_sectors + 2 * margin(shape));
	if (piece->rows)
		return piece;

	kfree(piece);
	return NULL;
}

void rz_piece_free(struct rz_piece *piece)
{
	kvfree(piece->rows);
	kfree(piece);
}

u32 rz_piece_max_sectors(const struct rz_piece *piece)
{
	return piece->max_sectors;
}

void rz_piece_begin(struct rz_piece *piece, u64 start, u32 count)
{
	const u32 extra = margin(&piece->shape);
	const u64 end = start + count;
	const u64 read_end = max(min(end + extra, rz_vdev_capacity(piece->vdev)), end);

	piece->start = start;
	piece->end = end;
	piece->read_start = start - min_t(u64, start, extra);
	piece->unchecked = (struct rz_doubt) { };
	bitmap_zero(piece->doubted, piece->max_sectors);
	rz_rows_begin(piece->rows, read_end - piece->read_start);
}

void rz_piece_end(struct rz_piece *piece)
{
	rz_rows_end(piece->rows);
}

static struct rz_cell *cell_at(struct rz_piece *piece, u64 linear)
{
	return &piece->rows->cells[linear - piece->read_start];
}

static void read_sector(struct rz_piece *piece, u64 linear)
{
	const struct rz_shape *shape = &piece->shape;
	const bool in_scratch = shape->in_scratch && linear < shape->point;
	const struct rz_copy *copy;
	struct rz_copies copies;

	rz_copies_start_at(&copies, piece->vdev,
			   rz_drive_place(in_scratch ? shape->nr_children : shape->old_children,
					  linear, in_scratch));
	do {
		copy = rz_copies_next(&copies);
	} while (copy && !copy->trusted);

	if (copy)
		rz_rows_queue_read(piece->rows, cell_at(piece, linear), copy);
}

static void write_sector(struct rz_piece *piece, u64 linear)
{
	const struct rz_shape *shape = &piece->shape;
	const struct rz_copy *copy;
	struct rz_copies copies;

	rz_copies_start_at(&copies, piece->vdev,
			   rz_drive_place(shape->nr_children, linear,
					  shape->in_scratch && !shape->point));
	while ((copy = rz_copies_next(&copies)))
		if (copy->online)
			rz_batch_add(&piece->rows->batch, copy->drive, RZ_CMD_WRITE, copy->sector,
				     cell_at(piece, linear)->buf, NULL);
}

static void check_block(struct rz_piece *piece, const struct rz_stripe *stripe)
{
	struct rz_row_ref row = { stripe };

	for (row.index = 0; row.index < stripe->nr_rows; row.index++) {
		const u64 start = stripe->start + (u64)row.index * stripe->width;

		if (start >= piece->end || start + rz_row_nr_columns(&row) <= piece->start)
			continue;

		row.cells = cell_at(piece, start);
		if (!rz_rows_check(piece->rows, &row))
			__set_bit(max(start, piece->start) - piece->start, piece->doubted);
	}
}

/* Free slots are checked too: to read a bitmap may mean to heal it, behind this very fence. */
static void check_rows(struct rz_piece *piece)
{
	for (u64 linear = piece->start, next; linear < piece->end; linear = next) {
		struct rz_block block;
		struct rz_slot_run slot;
		bool found;

		found = rz_space_slot_at(&piece->pool->space, piece->vdev, linear, &slot);
		next = found ? slot.start + slot.slot_sectors : linear + 1;
		if (found && slot.class == RZ_CLASS_LOG)
			rz_doubt_add(&piece->unchecked,
				     (struct rz_doubt) { linear, min(next, piece->end) });
		else if (found &&
			 !rz_block_init(&piece->pool->store, &block,
					rz_address(piece->vdev->id, slot.history, slot.start),
					rz_class_sectors(slot.class), RZ_UNKNOWN_TXG))
			check_block(piece, &block.stripe);
	}
}

/* A bad sector is copied as zeros, and its row is in doubt.  False if a member has left. */
static bool blank_unread_cells(struct rz_rows *rows)
{
	rz_rows_probe(rows, rows->cells, rows->nr_cells);
	for (u32 i = 0; i < rows->nr_cells; i++) {
		const struct rz_cell *cell = &rows->cells[i];

		if (cell->state != RZ_CELL_EMPTY)
			continue;
		if (!cell->member || !rz_member_online_drive(cell->member))
			return false;
		memset(cell->buf->data, 0, RZ_SECTOR_BYTES);
	}
	return true;
}

int rz_piece_copy(struct rz_piece *piece)
{
	struct rz_rows *rows = piece->rows;

	for (u32 i = 0; i < rows->nr_cells; i++)
		read_sector(piece, piece->read_start + i);
	if (rz_rows_wait(rows) == -EAGAIN || !blank_unread_cells(rows))
		return -EAGAIN;

	check_rows(piece);
	for (u64 linear = piece->start; linear < piece->end; linear++)
		write_sector(piece, linear);
	return rz_batch_wait(&rows->batch) ? -EAGAIN : 0;
}

struct rz_doubt rz_piece_doubted(const struct rz_piece *piece)
{
	struct rz_doubt doubt = { };

	for (u64 linear = piece->start; linear < piece->end; linear++)
		if (test_bit(linear - piece->start, piece->doubted) &&
		    rz_space_may_be_used(&piece->pool->space, piece->vdev, linear))
			rz_doubt_add(&doubt, (struct rz_doubt) { linear, linear + 1 });
	return doubt;
}

struct rz_doubt rz_piece_unchecked(const struct rz_piece *piece)
{
	return piece->unchecked;
}
