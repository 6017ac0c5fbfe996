// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "maintain/piece.h"
#include "pool/usage.h"
#include "vdev/batch.h"
#include "vdev/health.h"
#include "vdev/place.h"
#include "vdev/row.h"

#define PIECE_ROWS	(2 * RZ_COMMAND_SECTORS)

struct moved_sector {
	struct rz_buf *buf;
	struct rz_member *member;
	int result;
	bool doubted;		/* the first in the piece of a row that failed the check */
};

struct rz_piece {
	struct rz_pool *pool;
	struct rz_vdev *vdev;
	struct rz_shape shape;
	u32 max_sectors;

	u64 start;
	u64 end;
	/* The rows at both ends are read whole. */
	u64 read_start;
	u32 nr_read;
	struct rz_doubt unchecked;

	struct rz_buf *scratch[RZ_ROW_SCRATCH];
	struct rz_cell cells[RZ_MAX_CHILDREN];
	void *columns[RZ_MAX_CHILDREN];
	struct moved_sector sectors[];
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
	struct rz_piece *piece = kvzalloc(struct_size(piece, sectors,
						      max_sectors + 2 * margin(shape)), GFP_KERNEL);

	if (piece) {
		piece->pool = pool;
		piece->vdev = vdev;
		piece->shape = *shape;
		piece->max_sectors = max_sectors;
	}
	return piece;
}

void rz_piece_free(struct rz_piece *piece)
{
	kvfree(piece);
}

u32 rz_piece_max_sectors(const struct rz_piece *piece)
{
	return piece->max_sectors;
}

void rz_piece_begin(struct rz_piece *piece, u64 start, u32 count)
{
	const u32 extra = margin(&piece->shape);
	LIST_HEAD(bufs);

	piece->start = start;
	piece->end = start + count;
	piece->read_start = start - min_t(u64, start, extra);
	piece->nr_read = max(min(piece->end + extra, rz_vdev_capacity(piece->vdev)), piece->end) -
			 piece->read_start;
	piece->unchecked = (struct rz_doubt) { };

	rz_bufs_get(&piece->pool->store.background_bufs, piece->nr_read + RZ_ROW_SCRATCH, &bufs);
	for (u32 i = 0; i < piece->nr_read; i++)
		piece->sectors[i] = (struct moved_sector) { .buf = rz_buf_pop(&bufs) };
	for (u32 i = 0; i < RZ_ROW_SCRATCH; i++)
		piece->scratch[i] = rz_buf_pop(&bufs);
}

void rz_piece_end(struct rz_piece *piece)
{
	for (u32 i = 0; i < piece->nr_read; i++)
		rz_buf_put(piece->sectors[i].buf);
	for (u32 i = 0; i < RZ_ROW_SCRATCH; i++)
		rz_buf_put(piece->scratch[i]);
}

static struct moved_sector *sector_at(struct rz_piece *piece, u64 linear)
{
	return &piece->sectors[linear - piece->read_start];
}

static void read_sector(struct rz_piece *piece, struct rz_batch *batch, u64 linear)
{
	const struct rz_shape *shape = &piece->shape;
	const bool in_scratch = shape->in_scratch && linear < shape->point;
	struct moved_sector *sector = sector_at(piece, linear);
	const struct rz_copy *copy;
	struct rz_copies copies;

	rz_copies_start_at(&copies, piece->vdev,
			   rz_drive_place(in_scratch ? shape->nr_children : shape->old_children,
					  linear, in_scratch));
	do {
		copy = rz_copies_next(&copies);
	} while (copy && !copy->trusted);

	sector->result = -ENODEV;
	sector->member = copy ? copy->member : NULL;
	if (copy)
		rz_batch_add(batch, copy->drive, RZ_CMD_READ, copy->sector, sector->buf,
			     &sector->result);
}

static void write_sector(struct rz_piece *piece, struct rz_batch *batch, u64 linear)
{
	const struct rz_shape *shape = &piece->shape;
	const struct rz_copy *copy;
	struct rz_copies copies;

	rz_copies_start_at(&copies, piece->vdev,
			   rz_drive_place(shape->nr_children, linear,
					  shape->in_scratch && !shape->point));
	while ((copy = rz_copies_next(&copies)))
		if (copy->online)
			rz_batch_add(batch, copy->drive, RZ_CMD_WRITE, copy->sector,
				     sector_at(piece, linear)->buf, NULL);
}

static bool row_is_sound(struct rz_piece *piece, const struct rz_stripe *stripe, u32 index)
{
	const struct rz_row row = {
		.stripe = stripe,
		.index = index,
		.cells = piece->cells,
		.columns = piece->columns,
		.zeros = piece->pool->store.zeros->data,
	};

	for (u32 column = 0; column < rz_stripe_row_columns(stripe, index); column++) {
		const struct moved_sector *sector =
			sector_at(piece, rz_stripe_linear(stripe, index, column));

		if (sector->result)
			return false;
		row.cells[column] = (struct rz_cell) { .buf = sector->buf, .state = RZ_CELL_READ };
	}
	return !rz_row_check_parity(&row, piece->scratch);
}

static void check_block(struct rz_piece *piece, const struct rz_stripe *stripe)
{
	for (u32 row = 0; row < stripe->nr_rows; row++) {
		const u64 start = stripe->start + (u64)row * stripe->width;
		const u64 end = start + rz_stripe_row_columns(stripe, row);

		if (start < piece->end && end > piece->start && !row_is_sound(piece, stripe, row))
			sector_at(piece, max(start, piece->start))->doubted = true;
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

static int note_failed_reads(struct rz_piece *piece)
{
	const struct rz_member *probed = NULL;

	for (u32 i = 0; i < piece->nr_read; i++) {
		const struct moved_sector *sector = &piece->sectors[i];

		if (!sector->result)
			continue;
		if (sector->member && sector->member != probed)
			rz_member_probe(&piece->pool->store, sector->member);
		if (!sector->member || !rz_member_online_drive(sector->member))
			return -EAGAIN;

		probed = sector->member;
		memset(sector->buf->data, 0, RZ_SECTOR_BYTES);
	}
	return 0;
}

int rz_piece_copy(struct rz_piece *piece)
{
	struct rz_batch batch;

	rz_batch_init(&batch, &piece->pool->store.iosched, RZ_IO_BACKGROUND | RZ_IO_STREAM);
	for (u32 i = 0; i < piece->nr_read; i++)
		read_sector(piece, &batch, piece->read_start + i);
	if (rz_batch_wait(&batch) == -ETIMEDOUT || note_failed_reads(piece))
		return -EAGAIN;

	check_rows(piece);
	for (u64 linear = piece->start; linear < piece->end; linear++)
		write_sector(piece, &batch, linear);
	return rz_batch_wait(&batch) ? -EAGAIN : 0;
}

struct rz_doubt rz_piece_doubted(const struct rz_piece *piece)
{
	struct rz_doubt doubt = { };

	for (u64 linear = piece->start; linear < piece->end; linear++)
		if (piece->sectors[linear - piece->read_start].doubted &&
		    rz_space_may_be_used(&piece->pool->space, piece->vdev, linear))
			rz_doubt_add(&doubt, (struct rz_doubt) { linear, linear + 1 });
	return doubt;
}

struct rz_doubt rz_piece_unchecked(const struct rz_piece *piece)
{
	return piece->unchecked;
}
