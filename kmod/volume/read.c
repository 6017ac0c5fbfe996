// SPDX-License-Identifier: GPL-2.0-only
/*
 * A user's read.  The quick way asks one member for each sector, and checks it
 * when it comes; nothing waits meanwhile.  Any sector for which that does not
 * work, whatever the reason, is left to the slow way: see recover.h.
 */
#include <linux/errno.h>

#include "volume/index.h"
#include "volume/map.h"
#include "volume/read.h"

#define PIECE_SECTORS		32
#define STREAM_SECTORS		16

/* Some sectors of one record. */
struct piece {
	struct rz_request *request;
	struct rz_fetcher fetcher;
	u32 index;		/* in the request */
	u32 nr_sectors;
	u64 sector;
	u32 unresolved;		/* bits */
	struct rz_buf *buffered[PIECE_SECTORS];
	const struct rz_position *logged[PIECE_SECTORS];
	u32 crcs[PIECE_SECTORS];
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

static void leave_to_slow(struct piece *piece, u32 sectors)
{
	for (; sectors; sectors &= sectors - 1)
		rz_fetch_miss(&piece->request->fetch, piece->index + __ffs(sectors), 1);
}

/* Sector i of the piece is sector @first + i of the block; that may wrap. */
static void read_from_block(struct piece *piece, u32 sectors, u64 address, u32 block_sectors,
			    u64 birth_txg, u32 first)
{
	while (sectors) {
		const u32 i = __ffs(sectors), count = __ffs64(~((u64)sectors >> i));

		rz_fetch_span(&piece->fetcher, &(struct rz_span) {
			address, birth_txg, block_sectors, first + i, piece->index + i, count,
			&piece->crcs[i] });
		sectors &= ~GENMASK(i + count - 1, i);
	}
}

static void read_buffered_and_logged(struct piece *piece)
{
	struct rz_request *request = piece->request;
	struct rz_volume *volume = request->volume;
	const u32 first = piece->sector & (rz_record_sectors(volume) - 1);
	u32 buffered = 0, logged = 0;
	const struct rz_dirty *dirty;
	struct rz_position *at;

	spin_lock(&volume->lock);
	dirty = rz_dirty_find(volume, piece->sector >> volume->record_shift);
	for (u32 i = 0; dirty && i < piece->nr_sectors; i++) {
		if (dirty->bufs[first + i]) {
			piece->buffered[i] = rz_buf_hold(dirty->bufs[first + i]);
			buffered |= BIT(i);
		}
	}
	rz_for_each_logged(at, volume, piece->sector, piece->sector + piece->nr_sectors) {
		piece->logged[at->volume_sector - piece->sector] = at;
		logged |= BIT(at->volume_sector - piece->sector);
	}
	spin_unlock(&volume->lock);

	piece->unresolved &= ~(buffered | logged);
	for (logged &= ~buffered; logged; logged &= logged - 1) {
		const u32 i = __ffs(logged);
		const struct rz_position *where = piece->logged[i];

		piece->crcs[i] = where->crc;
		read_from_block(piece, BIT(i), where->block_address, where->block_sectors,
				RZ_UNKNOWN_TXG, where->block_index - i);
	}

	for (; buffered; buffered &= buffered - 1) {
		struct rz_buf *buf = piece->buffered[__ffs(buffered)];

		request->ops->copy_out(request, piece->index + __ffs(buffered), buf->data);
		rz_buf_put(buf);
	}
}

static int read_mapped(struct piece *piece)
{
	struct rz_request *request = piece->request;
	struct rz_volume *volume = request->volume;
	const u32 first = piece->sector & (rz_record_sectors(volume) - 1);
	const u64 record = piece->sector >> volume->record_shift;
	const struct rz_disk_record *entry;
	u64 address, birth_txg;
	struct rz_node *leaf;
	u32 lost = 0, sectors;
	int r = rz_tree_get(&volume->map, record, RZ_TREE_USER, &leaf);

	if (r == -EBADMSG)
		leave_to_slow(piece, piece->unresolved);
	if (r)
		return r == -EBADMSG ? 0 : r;

	entry = rz_leaf_entry(leaf, record);
	spin_lock(&leaf->lock);
	address = le64_to_cpu(entry->address);
	birth_txg = le64_to_cpu(entry->birth_txg);
	for (u32 i = 0; i < piece->nr_sectors; i++) {
		piece->crcs[i] = le32_to_cpu(entry->crc[first + i]);
		lost |= (u32)rz_entry_is_lost(volume, entry, first + i) << i;
	}
	spin_unlock(&leaf->lock);

	/* Whoever reads the start of a leaf in large pieces is likely to go on. */
	if (request->nr_sectors >= STREAM_SECTORS && record == rz_leaf_first(leaf) && !first)
		rz_tree_prefetch(&volume->map, rz_leaf_end(leaf));
	rz_node_put(leaf);

	leave_to_slow(piece, piece->unresolved & lost);
	sectors = piece->unresolved & ~lost;
	if (sectors && birth_txg)
		read_from_block(piece, sectors, address, rz_record_sectors(volume), birth_txg,
				first);

	for (; !birth_txg && sectors; sectors &= sectors - 1)
		request->ops->copy_out(request, piece->index + __ffs(sectors),
				       volume->pool->store.zeros->data);
	return 0;
}

static void read_work(struct work_struct *work)
{
	struct rz_request *request = container_of(work, struct rz_request, work);
	struct rz_volume *volume = request->volume;
	struct rz_pool *pool = volume->pool;
	const u32 unit = min_t(u32, rz_record_sectors(volume), PIECE_SECTORS);
	struct piece piece;
	int r;

	piece.fetcher.fetch = &request->fetch;
	piece.fetcher.store = &pool->store;
	INIT_LIST_HEAD(&piece.fetcher.bufs);
	rz_plug_init(&piece.fetcher.plug, &pool->store.iosched);
	rz_bufs_get(&volume->all->read_bufs, request->nr_sectors, &piece.fetcher.bufs);
	request->pin = rz_pool_pin(pool);
	r = rz_store_state(&pool->store);

	piece.request = request;
	for (piece.index = 0; !r && piece.index < request->nr_sectors;
	     piece.index += piece.nr_sectors) {
		piece.sector = request->sector + piece.index;
		piece.nr_sectors = min_t(u32, request->nr_sectors - piece.index,
					 unit - (piece.sector & (unit - 1)));
		piece.unresolved = GENMASK(piece.nr_sectors - 1, 0);

		read_buffered_and_logged(&piece);
		if (piece.unresolved)
			r = read_mapped(&piece);
	}

	rz_bufs_put(&piece.fetcher.bufs);
	rz_unplug(&piece.fetcher.plug);
	request->error = !r || r == -ENOLINK ? r : -EIO;
	rz_fetch_end(&request->fetch);
}

void rz_read_start(struct rz_request *request)
{
	request->fetch.deliver = deliver;
	request->fetch.done = fetched;
	request->fetch.io_flags = RZ_IO_USER |
				  (request->nr_sectors >= STREAM_SECTORS ? RZ_IO_STREAM : 0);
	rz_fetch_begin(&request->fetch);
	INIT_WORK(&request->work, read_work);
	queue_work(request->volume->all->read_wq, &request->work);
}
