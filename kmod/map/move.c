// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>

#include "map/move.h"
#include "map/update.h"
#include "parity/checksum.h"
#include "pool/pool.h"

struct move {
	struct rz_record_read read;
	struct rz_write *write;
};

static void deliver(struct rz_record_read *read, u32 index, const void *data)
{
	struct rz_buf *buf = container_of(read, struct move, read)->write->bufs[index];

	buf->crc = rz_copy_crc_sector(buf->data, data);
}

static int read_block(struct move *move, const struct rz_ref *old)
{
	struct rz_record_read *read = &move->read;
	struct rz_pool *pool = read->map->tree.pool;
	const u32 pin = rz_pin(&pool->pins);
	struct rz_ref ref;
	unsigned long i;
	int r;

	bitmap_set(read->wanted, 0, old->nr_sectors);
	r = rz_map_read(read, &ref);
	rz_unpin(&pool->pins, pin);

	for_each_set_bit(i, read->lost, old->nr_sectors)
		deliver(read, i, pool->store.zeros->data);
	if (!r && read->unreadable)
		r = -EBADMSG;
	return r ?: (rz_ref_equal(&ref, old) ? 0 : -EAGAIN);
}

static int write_block(struct move *move, const struct rz_ref *old)
{
	const struct rz_record_read *read = &move->read;
	struct rz_map_update update;
	struct rz_ref present;
	int r = rz_map_prepare(&update, read->map, read->record, move->write, read->lost);

	if (r)
		return r;

	r = rz_map_begin(&update);
	if (!r) {
		present = rz_map_old_ref(&update);
		if (rz_ref_equal(&present, old)) {
			rz_map_replace(&update);
		} else {
			rz_map_abort(&update);
			r = -EAGAIN;
		}
		rz_txn_end(read->map->tree.pool);
	}
	rz_map_finish(&update);
	return r;
}

int rz_map_move(struct rz_map *map, u64 record, const struct rz_ref *old,
		struct rz_buf_pool *bufs, unsigned long *lost)
{
	struct move move = { { map, record, RZ_READ_BACKGROUND, .deliver = deliver } };
	int r;

	move.write = rz_write_alloc_with_bufs(&map->tree.pool->store, old->nr_sectors, bufs);
	r = read_block(&move, old) ?: write_block(&move, old);
	rz_write_put(move.write);

	bitmap_or(lost, lost, move.read.lost, old->nr_sectors);
	return r;
}
