// SPDX-License-Identifier: GPL-2.0-only
/*
 * Equal slots say which row a sector is in.  If its slot is free, or is about
 * to be written, the result is garbage that nothing will read.
 */
#include <linux/errno.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "maintain/reconstruct.h"
#include "vdev/batch.h"
#include "vdev/row.h"

struct reconstruction {
	struct rz_block block;
	struct rz_row row;
	u32 column;		/* that is wanted */
	struct rz_buf *scratch[RZ_MAX_PARITY];
	void *columns[RZ_MAX_CHILDREN];
	struct rz_cell cells[RZ_MAX_CHILDREN];
};

static int find_block(struct rz_pool *pool, const struct rz_vdev *vdev, u64 linear,
		      struct rz_block *block)
{
	struct rz_space *space = &pool->space;
	struct rz_slab slab;
	struct rz_slot slot;
	u64 address;
	bool found;

	spin_lock(&space->lock);
	slab = space->vdevs[vdev->id]->slab[div_u64(linear, vdev->slab_sectors)];
	address = rz_address(vdev->id, slab.history, linear);
	found = slab.nr_used && rz_slot_find(space, slab.class, address, &slot);
	spin_unlock(&space->lock);

	if (!found)
		return -ENODATA;
	if (slab.class == RZ_CLASS_LOG)
		return -EOPNOTSUPP;
	return rz_block_init(&pool->store, block, address - slot.offset,
			     rz_class_sectors(slab.class), RZ_UNKNOWN_TXG);
}

static int find_cell(struct reconstruction *rec, u64 linear)
{
	const struct rz_stripe *stripe = &rec->block.stripe;
	const u32 offset = linear - stripe->start;

	if (offset >= stripe->nr_stored)
		return -ENODATA;

	rec->row.index = offset / stripe->width;
	while (rz_stripe_linear(stripe, rec->row.index, rec->column) != linear)
		rec->column++;
	return 0;
}

static int read_others(struct rz_store *store, struct reconstruction *rec, u32 nr_cells)
{
	struct rz_batch batch;
	struct rz_copy copy;

	rz_batch_init(&batch, &store->bus, RZ_IO_BACKGROUND);
	for (u32 i = 0; i < nr_cells; i++) {
		struct rz_cell *cell = &rec->cells[i];

		cell->asked = i != rec->column &&
			      rz_block_source(&rec->block, rec->row.index, i, &copy);
		if (cell->asked)
			rz_batch_add(&batch, copy.drive, RZ_DISK_READ, copy.sector, cell->buf,
				     &cell->result);
	}
	if (rz_batch_wait(&batch) == -ETIMEDOUT)
		return -EAGAIN;

	for (u32 i = 0; i < nr_cells; i++)
		if (rec->cells[i].asked && !rec->cells[i].result)
			rec->cells[i].state = RZ_CELL_GOOD;
	return 0;
}

/* Whoever holds a pool's buffers may be waiting at the fence, so these are not waited for. */
static int solve(struct rz_store *store, struct reconstruction *rec, void *data)
{
	const u32 nr_cells = rz_stripe_row_columns(rec->row.stripe, rec->row.index);
	int r;

	for (u32 i = 0; i < nr_cells; i++)
		rec->cells[i].buf = rz_buf_get_now(&store->background_bufs);
	for (u32 i = 0; i < RZ_MAX_PARITY; i++)
		rec->scratch[i] = rz_buf_get_now(&store->background_bufs);

	r = read_others(store, rec, nr_cells);
	if (!r && !rz_row_solve(&rec->row))
		r = -ENODATA;
	if (!r) {
		rz_row_restore_parity(&rec->row, rec->scratch);
		memcpy(data, rec->cells[rec->column].buf->data, RZ_SECTOR_BYTES);
	}

	for (u32 i = 0; i < nr_cells; i++)
		rz_buf_put(rec->cells[i].buf);
	for (u32 i = 0; i < RZ_MAX_PARITY; i++)
		rz_buf_put(rec->scratch[i]);
	return r;
}

int rz_reconstruct_sector(struct rz_pool *pool, const struct rz_vdev *vdev, u64 linear, void *data)
{
	struct reconstruction *rec = kvzalloc(sizeof(*rec), GFP_KERNEL);
	int r;

	if (!rec)
		return -ENOMEM;

	rec->row = (struct rz_row) {
		.stripe = &rec->block.stripe,
		.cells = rec->cells,
		.columns = rec->columns,
		.zeros = pool->store.zeros->data,
	};
	r = find_block(pool, vdev, linear, &rec->block) ?: find_cell(rec, linear) ?:
	    solve(&pool->store, rec, data);
	kvfree(rec);
	return r;
}
