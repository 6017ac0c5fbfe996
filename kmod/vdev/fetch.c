// SPDX-License-Identifier: GPL-2.0-only
#include "parity/checksum.h"
#include "vdev/fetch-degraded.h"
#include "vdev/latency.h"
#include "vdev/write.h"

#define MIRROR_RUN_SHIFT	8	/* a side serves this much before the next */

/* The sectors of a span that one I/O can read. */
struct run {
	u32 offset;		/* in the span */
	u32 count;
	struct rz_copy last;	/* where its last sector is */
};

void rz_fetch_miss(struct rz_fetch *fetch, u32 index, u32 count)
{
	while (count--)
		set_bit(index++, fetch->missed);
}

static void run_arrived(struct rz_io *io, int error)
{
	struct rz_fetch *fetch = io->context;

	for (u32 i = 0; i < io->nr_sectors; i++) {
		const struct rz_buf *buf = io->bufs[i];

		if (!error && rz_crc_sector(buf->data) == buf->crc)
			fetch->deliver(fetch, io->cookie + i, buf->data);
		else
			rz_fetch_miss(fetch, io->cookie + i, 1);
	}
	rz_bufs_put_array(io->bufs, io->nr_sectors);
	rz_fetch_end(fetch);
}

static bool find_source(const struct rz_block *block, u32 row, u32 column, struct rz_copy *source)
{
	const struct rz_stripe *stripe = &block->stripe;

	if (block->vdev->type != RZ_VDEV_MIRROR)
		return rz_block_source(block, row, column, source) && !rz_copy_avoid(source);

	column = (u32)(stripe->start >> MIRROR_RUN_SHIFT) / stripe->width;
	for (u32 i = 0; i < stripe->width; i++)
		if (rz_block_source(block, row, (column + i) % stripe->width, source) &&
		    !rz_copy_avoid(source))
			return true;
	return false;
}

/*
 * Sets the length of the run at @run->offset, and returns whether a member has it.
 * A column is in one piece unless the vdev has been expanded since the block was
 * written.  A member that is being rebuilt has the whole run if it has its end.
 */
static bool find_run(const struct rz_block *block, const struct rz_span *span, struct run *run)
{
	const struct rz_stripe *stripe = &block->stripe;
	u32 row, column;

	rz_stripe_find(stripe, span->first + run->offset, &row, &column);
	run->count = 1;
	if (span->count > 1 && rz_block_stride(block) == stripe->width) {
		const u32 height = stripe->nr_rows - (column >= stripe->last_row_columns);

		run->count = min3(height - row, span->count - run->offset, (u32)RZ_IO_SECTORS);
	}
	return find_source(block, row + run->count - 1, column, &run->last);
}

static bool ask(struct rz_fetcher *fetcher, const struct rz_span *span, const struct run *run)
{
	struct rz_io *io = rz_io_try_alloc(fetcher->plug.iosched);

	if (!io)
		return false;

	io->op = RZ_CMD_READ;
	io->flags = fetcher->fetch->io_flags;
	io->sector = run->last.sector + 1 - run->count;
	io->nr_sectors = run->count;
	io->done = run_arrived;
	io->context = fetcher->fetch;
	io->cookie = span->index + run->offset;
	for (u32 i = 0; i < run->count; i++) {
		io->bufs[i] = rz_buf_pop(&fetcher->bufs);
		io->bufs[i]->crc = span->crcs[run->offset + i];
	}

	atomic_inc(&fetcher->fetch->nr_pending);
	rz_plug_queue(&fetcher->plug, run->last.drive, io);
	return true;
}

static bool has_all_sources(const struct rz_block *block, const struct rz_span *span)
{
	for (struct run run = { }; run.offset < span->count; run.offset += run.count)
		if (!find_run(block, span, &run))
			return false;
	return true;
}

static void copy_unflushed(struct rz_fetch *fetch, const struct rz_span *span,
			   const struct rz_write *write)
{
	for (u32 i = 0; i < span->count; i++) {
		const u32 n = span->first + i;

		if (n < write->nr_sectors && write->bufs[n]->crc == span->crcs[i])
			fetch->deliver(fetch, span->index + i, write->bufs[n]->data);
		else
			rz_fetch_miss(fetch, span->index + i, 1);
	}
}

void rz_fetch_span(struct rz_fetcher *fetcher, const struct rz_span *span)
{
	struct rz_write *write = rz_write_find(fetcher->store, span->address);
	struct rz_block block;

	if (write) {
		copy_unflushed(fetcher->fetch, span, write);
		rz_write_put(write);
		return;
	}

	if (rz_block_init(fetcher->store, &block, span->address, span->block_sectors,
			  span->birth_txg)) {
		rz_fetch_miss(fetcher->fetch, span->index, span->count);
		return;
	}

	/* A row that has to be reconstructed is read whole, so its other sectors come with it. */
	if (span->count > 1 && READ_ONCE(block.vdev->degraded) && !has_all_sources(&block, span)) {
		if (!rz_fetch_degraded(fetcher, span, &block))
			rz_fetch_miss(fetcher->fetch, span->index, span->count);
		return;
	}

	for (struct run run = { }; run.offset < span->count; run.offset += run.count)
		if (!find_run(&block, span, &run) || !ask(fetcher, span, &run))
			rz_fetch_miss(fetcher->fetch, span->index + run.offset, run.count);
}
