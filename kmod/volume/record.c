// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>

#include "parity/checksum.h"
#include "volume/index.h"
#include "volume/record.h"

struct logged_read {
	struct rz_log_read log_read;
	struct rz_record_read *record;
};

struct block_read {
	struct rz_read read;
	struct rz_record_read *record;
	const struct rz_disk_record *entry;
};

static u32 index_in_record(const struct logged_read *logged, u32 block_index)
{
	const struct rz_log_read *log_read = &logged->log_read;

	return rz_ring_sibling(log_read->log, log_read->at, block_index)->volume_sector &
	       (rz_record_sectors(logged->record->volume) - 1);
}

static void deliver_logged(struct rz_read *read, u32 index, const void *data)
{
	struct logged_read *logged = container_of(read, struct logged_read, log_read.read);

	logged->record->deliver(logged->record, index_in_record(logged, index), data);
}

/* Moves the wanted sectors that share one log block to @in_block, and returns one of them. */
static const struct rz_position *take_logged(struct rz_record_read *read, unsigned long *in_block)
{
	struct rz_volume *volume = read->volume;
	const u64 start = rz_record_start(volume, read->record);
	const struct rz_position *first = NULL;
	struct rz_position *at;

	bitmap_zero(in_block, RZ_MAX_RECORD_SECTORS);

	spin_lock(&volume->lock);
	rz_for_each_logged(at, volume, start, start + rz_record_sectors(volume)) {
		if (first && rz_ring_sibling(&volume->all->log, first, at->block_index) != at)
			continue;

		if (__test_and_clear_bit(at->volume_sector - start, read->wanted)) {
			__set_bit(at->block_index, in_block);
			first = first ?: at;
		}
	}
	spin_unlock(&volume->lock);
	return first;
}

static int read_logged(struct rz_record_read *read)
{
	struct rz_volume *volume = read->volume;
	DECLARE_BITMAP(in_block, RZ_MAX_RECORD_SECTORS);
	struct logged_read logged = { .record = read };
	struct rz_read *block = &logged.log_read.read;
	const struct rz_position *at;
	unsigned long i;

	while ((at = take_logged(read, in_block))) {
		int r;

		rz_log_read_init(&logged.log_read, &volume->all->log, at, read->flags);
		block->wanted = in_block;
		block->deliver = read->deliver ? deliver_logged : NULL;
		r = rz_block_read(&volume->pool->store, block);
		if (r && r != -EBADMSG)
			return r;

		read->unreadable |= r == -EBADMSG;
		read->nr_damaged += block->nr_damaged;
		for_each_set_bit(i, block->lost, block->nr_sectors)
			__set_bit(index_in_record(&logged, i), read->lost);
	}
	return 0;
}

static bool verify_block(const struct rz_read *read, u32 index, const void *data)
{
	return rz_crc_sector(data) ==
	       le32_to_cpu(container_of(read, struct block_read, read)->entry->crc[index]);
}

static void deliver_block(struct rz_read *read, u32 index, const void *data)
{
	struct block_read *block = container_of(read, struct block_read, read);

	if (!test_bit(index, block->record->lost))
		block->record->deliver(block->record, index, data);
}

int rz_record_read_block(struct rz_record_read *read, const struct rz_disk_record *entry)
{
	struct rz_volume *volume = read->volume;
	struct rz_store *store = &volume->pool->store;
	const u32 nr_sectors = rz_record_sectors(volume);
	struct block_read block = {
		.read = {
			.address = le64_to_cpu(entry->address),
			.birth_txg = le64_to_cpu(entry->birth_txg),
			.nr_sectors = nr_sectors,
			.flags = read->flags,
			.wanted = read->wanted,
			.verify = verify_block,
			.deliver = read->deliver ? deliver_block : NULL,
		},
		.record = read,
		.entry = entry,
	};
	unsigned long i;
	int r;

	for_each_set_bit(i, read->wanted, nr_sectors) {
		if (rz_entry_is_lost(volume, entry, i))
			__set_bit(i, read->lost);
		else if (!entry->birth_txg && read->deliver)
			read->deliver(read, i, store->zeros->data);
	}
	if (!entry->birth_txg)
		return 0;

	r = rz_block_read(store, &block.read);
	for_each_set_bit(i, block.read.lost, nr_sectors)
		read->unreadable |= !__test_and_set_bit(i, read->lost);
	read->nr_damaged += block.read.nr_damaged;
	return r == -EBADMSG ? 0 : r;
}

static u32 tree_flags(const struct rz_record_read *read)
{
	return read->flags & RZ_READ_USER ? RZ_TREE_USER : 0;
}

int rz_record_read(struct rz_record_read *read)
{
	const u32 nr_sectors = rz_record_sectors(read->volume);
	union rz_entry entry;
	int r = read_logged(read);

	if (r || bitmap_empty(read->wanted, nr_sectors))
		return r;

	r = rz_map_lookup(read->volume, read->record, tree_flags(read), &entry);
	if (r != -EBADMSG)
		return r ?: rz_record_read_block(read, &entry.record);

	bitmap_or(read->lost, read->lost, read->wanted, nr_sectors);
	read->unreadable = true;
	return 0;
}

int rz_record_read_for_store(struct rz_record_read *read)
{
	struct rz_volume *volume = read->volume;
	u32 pin;
	int r = rz_map_check(volume, read->record, tree_flags(read));

	if (r)
		return r;

	pin = rz_pool_pin(volume->pool);
	r = rz_record_read(read);
	rz_pool_unpin(volume->pool, pin);
	if (r || bitmap_empty(read->lost, rz_record_sectors(volume)))
		return r;

	rz_lost_add(volume, read->record, read->lost);
	return -EBADMSG;
}
