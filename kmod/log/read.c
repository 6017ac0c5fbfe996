// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>

#include "log/read.h"
#include "parity/checksum.h"
#include "pool/pool.h"

struct logged_read {
	struct rz_log_read log_read;
	struct rz_record_read *record;
};

static bool verify_logged(const struct rz_read *read, u32 index, const void *data)
{
	const struct rz_log_read *log_read = container_of(read, struct rz_log_read, read);

	return rz_crc_sector(data) == rz_ring_sibling(log_read->log, log_read->at, index)->crc;
}

void rz_log_read_init(struct rz_log_read *log_read, const struct rz_log *log,
		      const struct rz_position *at, u32 flags)
{
	*log_read = (struct rz_log_read) {
		.read = {
			.address = at->block_address,
			.birth_txg = RZ_UNKNOWN_TXG,
			.nr_sectors = at->block_sectors,
			.flags = flags,
			.verify = verify_logged,
		},
		.log = log,
		.at = at,
	};
}

static u32 index_in_record(const struct logged_read *logged, u32 block_index)
{
	const struct rz_log_read *log_read = &logged->log_read;

	return rz_ring_sibling(log_read->log, log_read->at, block_index)->volume_sector &
	       (BIT(logged->record->map->record_shift) - 1);
}

static void deliver(struct rz_read *read, u32 index, const void *data)
{
	struct logged_read *logged = container_of(read, struct logged_read, log_read.read);

	logged->record->deliver(logged->record, index_in_record(logged, index), data);
}

int rz_log_read_record(struct rz_log_index *index, struct rz_record_read *read)
{
	DECLARE_BITMAP(in_block, RZ_MAX_RECORD_SECTORS);
	struct logged_read logged = { .record = read };
	struct rz_read *block = &logged.log_read.read;
	const struct rz_position *at;
	unsigned long i;

	while ((at = rz_index_take_block(index, read->record, read->wanted, in_block))) {
		int r;

		rz_log_read_init(&logged.log_read, index->log, at, read->flags);
		block->wanted = in_block;
		block->deliver = read->deliver ? deliver : NULL;
		r = rz_block_read(&index->log->pool->store, block);
		if (r && r != -EBADMSG)
			return r;

		read->unreadable |= r == -EBADMSG;
		read->nr_damaged += block->nr_damaged;
		for_each_set_bit(i, block->lost, block->nr_sectors)
			__set_bit(index_in_record(&logged, i), read->lost);
	}
	return 0;
}
