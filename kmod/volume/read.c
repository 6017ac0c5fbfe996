// SPDX-License-Identifier: GPL-2.0-only
/*
 * A user's read, the fast way.  It starts in the caller's context, which for a bio is the
 * map function, and takes a piece of a record at a time:
 *
 *	buffered sectors	are copied at once
 *	logged sectors		are fetched from their log blocks
 *	the others		are fetched from the record's block, or are zeros
 *
 * Nothing waits.  If a leaf of the map is not cached, or there are no buffers, a worker goes
 * on from that piece.  A sector that the fetch misses is left to the slow way (recover.h).
 *
 * A healthy read of a cached leaf writes to no memory that the whole pool shares.  Pins and
 * buffers are per CPU, the write buffer and the log's index can say "not here" without a
 * lock, and the only locks are those of one hash bucket and of each drive that is asked.
 */
#include <linux/errno.h>

#include "vdev/place.h"
#include "volume/read.h"
#include "volume/recover.h"
#include "volume/volume.h"

#define PIECE_SECTORS		32
#define STREAM_SECTORS		16

/* Where some sectors of one record are.  Each is in exactly one of the sets of bits. */
struct piece {
	u32 index;		/* in the request */
	u32 nr_sectors;
	u64 sector;
	u32 buffered;
	u32 logged;
	u32 mapped;

	struct rz_buf *bufs[PIECE_SECTORS];
	const struct rz_position *positions[PIECE_SECTORS];
	struct rz_ref ref;
	u32 crcs[PIECE_SECTORS];
	unsigned long lost;	/* mapped sectors that the fast way cannot deliver */
};

static void deliver(struct rz_fetch *fetch, u32 index, const void *data)
{
	struct rz_request *request = container_of(fetch, struct rz_request, fetch);

	request->ops->copy_out(request, index, data);
}

static void fetched(struct rz_fetch *fetch)
{
	rz_recover_and_end(container_of(fetch, struct rz_request, fetch));
}

static void put_buffered(const struct piece *piece)
{
	for (u32 rest = piece->buffered; rest; rest &= rest - 1)
		rz_buf_put(piece->bufs[__ffs(rest)]);
}

/* Finds every sector before any is asked for, so that a failure leaves the piece untouched. */
static int resolve(struct rz_volume *volume, struct piece *piece, u32 tree_flags)
{
	const struct rz_window window = {
		piece->sector & (rz_record_sectors(volume) - 1), piece->nr_sectors, piece->crcs,
		&piece->lost
	};
	int r;

	piece->buffered = rz_buffer_lookup(volume, piece->sector, piece->nr_sectors, piece->bufs);
	piece->logged = rz_index_lookup(&volume->logged, piece->sector, piece->nr_sectors,
					piece->positions) & ~piece->buffered;
	piece->mapped = GENMASK(piece->nr_sectors - 1, 0) & ~(piece->buffered | piece->logged);
	if (!piece->mapped)
		return 0;

	r = rz_map_lookup(&volume->map, piece->sector >> volume->record_shift, tree_flags,
			  &piece->ref, &window);
	if (r == -EBADMSG) {
		piece->lost = piece->mapped;
		return 0;
	}
	if (r)
		put_buffered(piece);
	return r;
}

static void read_logged(struct rz_fetcher *fetcher, const struct piece *piece, u32 i)
{
	const struct rz_position *at = piece->positions[i];
	const struct rz_span span = {
		.address = at->block_address,
		.birth_txg = RZ_UNKNOWN_TXG,
		.block_sectors = at->block_sectors,
		.first = at->block_index,
		.index = piece->index + i,
		.count = 1,
		.crcs = &at->crc,
	};

	rz_fetch_span(fetcher, &span);
}

static void read_mapped(struct rz_fetcher *fetcher, const struct piece *piece, u32 i, u32 count)
{
	const struct rz_span span = {
		.address = piece->ref.address,
		.birth_txg = piece->ref.birth_txg,
		.block_sectors = piece->ref.nr_sectors,
		.first = (piece->sector + i) & (piece->ref.nr_sectors - 1),
		.index = piece->index + i,
		.count = count,
		.crcs = &piece->crcs[i],
	};

	if (rz_ref_has_block(&piece->ref))
		rz_fetch_span(fetcher, &span);
	else
		while (count--)
			deliver(fetcher->fetch, span.index + count, fetcher->store->zeros->data);
}

static void read_piece(struct rz_fetcher *fetcher, const struct piece *piece)
{
	u32 rest;

	for (rest = piece->logged; rest; rest &= rest - 1)
		read_logged(fetcher, piece, __ffs(rest));

	for (rest = piece->mapped & piece->lost; rest; rest &= rest - 1)
		rz_fetch_miss(fetcher->fetch, piece->index + __ffs(rest), 1);

	for (rest = piece->mapped & ~piece->lost; rest;) {
		const u32 i = __ffs(rest), count = __ffs64(~((u64)rest >> i));

		read_mapped(fetcher, piece, i, count);
		rest &= ~GENMASK(i + count - 1, i);
	}

	for (rest = piece->buffered; rest; rest &= rest - 1)
		deliver(fetcher->fetch, piece->index + __ffs(rest), piece->bufs[__ffs(rest)]->data);
	put_buffered(piece);
}

static int read_pieces(struct rz_request *request, struct rz_fetcher *fetcher, bool may_wait)
{
	struct rz_volume *volume = request->volume;
	const u32 unit = min_t(u32, rz_record_sectors(volume), PIECE_SECTORS);
	struct piece piece;

	for (; request->progress < request->nr_sectors; request->progress += piece.nr_sectors) {
		int r;

		piece.index = request->progress;
		piece.sector = request->sector + piece.index;
		piece.nr_sectors = min_t(u32, request->nr_sectors - piece.index,
					 unit - (piece.sector & (unit - 1)));
		piece.lost = 0;

		r = resolve(volume, &piece, RZ_TREE_USER | RZ_TREE_CACHED);
		if (r == -EWOULDBLOCK && may_wait) {
			rz_unplug(&fetcher->plug);
			r = resolve(volume, &piece, RZ_TREE_USER);
		}
		if (r)
			return r;

		read_piece(fetcher, &piece);
		if (request->nr_sectors >= STREAM_SECTORS &&
		    !(piece.sector & (rz_record_sectors(volume) - 1)))
			rz_map_read_ahead(&volume->map, piece.sector >> volume->record_shift);
	}
	return 0;
}

/* Returns false if the rest of the request has to wait for something, and may not. */
static bool try_read(struct rz_request *request, bool may_wait)
{
	struct rz_buf_pool *bufs = &request->volume->all->read_bufs;
	const u32 nr_sectors = request->nr_sectors - request->progress;
	struct rz_pins *pins = &request->volume->pool->pins;
	struct rz_store *store = &request->volume->pool->store;
	struct rz_fetcher fetcher = {
		&request->fetch, store, bufs, LIST_HEAD_INIT(fetcher.bufs), { &store->iosched }
	};
	int r;

	if (may_wait)
		rz_bufs_get(bufs, nr_sectors, &fetcher.bufs);
	else if (!rz_bufs_try_get(bufs, nr_sectors, &fetcher.bufs))
		return false;

	/* A request that has not begun holds no pin, so that commits do not wait for a backlog. */
	if (!request->progress)
		request->pin = rz_pin(pins);
	r = rz_store_state(store) ?: read_pieces(request, &fetcher, may_wait);
	rz_bufs_put(&fetcher.bufs);
	rz_unplug(&fetcher.plug);
	if (r == -EWOULDBLOCK && !may_wait) {
		if (!request->progress)
			rz_unpin(pins, request->pin);
		return false;
	}

	request->error = !r || r == -ENOLINK ? r : -EIO;
	rz_fetch_end(&request->fetch);
	return true;
}

static void read_work(struct work_struct *work)
{
	try_read(container_of(work, struct rz_request, work), true);
}

void rz_read_start(struct rz_request *request)
{
	struct rz_volume *volume = request->volume;
	struct rz_fetch *fetch = &request->fetch;

	fetch->deliver = deliver;
	fetch->done = fetched;
	fetch->io_flags = RZ_IO_USER | (request->nr_sectors >= STREAM_SECTORS ? RZ_IO_STREAM : 0);
	rz_fetch_begin(fetch);
	request->progress = 0;

	if (!try_read(request, false)) {
		INIT_WORK(&request->work, read_work);
		queue_work(volume->all->read_wq, &request->work);
	}
}
