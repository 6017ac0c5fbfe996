// SPDX-License-Identifier: GPL-2.0-only
#include <linux/overflow.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "parity/checksum.h"
#include "vdev/fetch-degraded.h"
#include "vdev/latency.h"
#include "vdev/row.h"

#define MAX_DATA_SECTORS	32

struct reconstruction {
	struct rz_fetch *fetch;
	struct rz_stripe stripe;
	void *zeros;
	u32 index;		/* the caller's number for the first data sector */
	atomic_t nr_pending;
	bool failed;		/* something else is wrong too, which the slow way has to mend */
	u32 crcs[MAX_DATA_SECTORS];
	void **columns;		/* behind the cells */
	struct rz_cell cells[];	/* by row, then by column */
};

static bool verify(void *context, u32 data_index, const void *data)
{
	const struct reconstruction *rec = context;

	return rz_crc_sector(data) == rec->crcs[data_index];
}

static bool solve(struct reconstruction *rec)
{
	struct rz_row row = {
		.stripe = &rec->stripe,
		.columns = rec->columns,
		.zeros = rec->zeros,
		.verify = verify,
		.context = rec,
	};

	for (; row.index < rec->stripe.nr_rows; row.index++) {
		row.cells = &rec->cells[row.index * rec->stripe.width];
		if (!rz_row_solve(&row))
			return false;
	}
	return true;
}

static void put(struct reconstruction *rec)
{
	const struct rz_stripe *stripe = &rec->stripe;
	struct rz_fetch *fetch = rec->fetch;
	LIST_HEAD(bufs);
	bool solved;

	if (!atomic_dec_and_test(&rec->nr_pending))
		return;

	solved = !READ_ONCE(rec->failed) && solve(rec);
	if (!solved)
		rz_fetch_miss(fetch, rec->index, stripe->nr_data);

	for (u32 n = 0; n < stripe->nr_stored; n++) {
		const u32 row = n / stripe->width, column = n % stripe->width;
		struct rz_buf *buf = rec->cells[n].buf;

		if (solved && column >= stripe->parity)
			fetch->deliver(fetch,
				       rec->index + rz_stripe_data_index(stripe, row, column),
				       buf->data);
		/* A disk that hangs may still hold the buffer, but does not use its link. */
		list_add_tail(&buf->link, &bufs);
	}
	rz_bufs_put(&bufs);
	kfree(rec);
	rz_fetch_end(fetch);
}

/* The cookie is the number of the run's first cell. */
static void run_arrived(struct rz_io *io, int error)
{
	struct reconstruction *rec = io->context;
	const struct rz_stripe *stripe = &rec->stripe;
	const u32 row = io->cookie / stripe->width, column = io->cookie % stripe->width;

	for (u32 i = 0; i < io->nr_sectors; i++) {
		struct rz_cell *cell = &rec->cells[io->cookie + i * stripe->width];

		if (!error && column < stripe->parity)
			cell->state = RZ_CELL_READ;
		else if (!error && verify(rec, rz_stripe_data_index(stripe, row + i, column),
					  cell->buf->data))
			cell->state = RZ_CELL_GOOD;
		else
			WRITE_ONCE(rec->failed, true);
	}
	put(rec);
}

static void ask(struct rz_fetcher *fetcher, struct reconstruction *rec,
		const struct rz_block *block, u32 row, u32 column, u32 count)
{
	const u32 width = block->stripe.width;
	struct rz_copy last;
	struct rz_io *io;

	if (!rz_block_source(block, row + count - 1, column, &last) || rz_copy_avoid(&last))
		return;

	io = rz_io_try_alloc(fetcher->plug.iosched);
	if (!io) {
		WRITE_ONCE(rec->failed, true);
		return;
	}

	io->op = RZ_CMD_READ;
	io->flags = rec->fetch->io_flags;
	io->sector = last.sector + 1 - count;
	io->nr_sectors = count;
	io->done = run_arrived;
	io->context = rec;
	io->cookie = row * width + column;
	for (u32 i = 0; i < count; i++)
		io->bufs[i] = rec->cells[io->cookie + i * width].buf;

	atomic_inc(&rec->nr_pending);
	rz_plug_queue(&fetcher->plug, last.drive, io);
}

/* The data's buffers are the fetcher's.  Those for the parity come on top. */
static struct reconstruction *alloc_reconstruction(struct rz_fetcher *fetcher,
						   const struct rz_stripe *stripe)
{
	struct reconstruction *rec = NULL;
	const size_t bytes = struct_size(rec, cells, stripe->nr_stored);

	if (!rz_bufs_try_get(fetcher->pool, stripe->nr_stored - stripe->nr_data, &fetcher->bufs))
		return NULL;

	rec = kzalloc(bytes + stripe->nr_columns * sizeof(void *), GFP_NOWAIT | __GFP_NOWARN);
	if (!rec)
		return NULL;

	rec->stripe = *stripe;
	rec->columns = (void **)((u8 *)rec + bytes);
	for (u32 n = 0; n < stripe->nr_stored; n++)
		rec->cells[n].buf = rz_buf_pop(&fetcher->bufs);
	return rec;
}

bool rz_fetch_degraded(struct rz_fetcher *fetcher, const struct rz_span *span,
		       const struct rz_block *block)
{
	const struct rz_stripe *stripe = &block->stripe;
	const u32 run_sectors = rz_block_stride(block) == stripe->width ? RZ_IO_SECTORS : 1;
	struct reconstruction *rec;

	if (span->count != stripe->nr_data || span->count > MAX_DATA_SECTORS)
		return false;

	rec = alloc_reconstruction(fetcher, stripe);
	if (!rec)
		return false;

	rec->fetch = fetcher->fetch;
	rec->zeros = fetcher->store->zeros->data;
	rec->index = span->index;
	memcpy(rec->crcs, span->crcs, span->count * sizeof(*span->crcs));
	atomic_set(&rec->nr_pending, 1);
	atomic_inc(&rec->fetch->nr_pending);

	for (u32 column = 0; column < rz_stripe_row_columns(stripe, 0); column++) {
		const u32 height = stripe->nr_rows - (column >= stripe->last_row_columns);

		for (u32 row = 0; row < height; row += run_sectors)
			ask(fetcher, rec, block, row, column, min(height - row, run_sectors));
	}
	put(rec);
	return true;
}
