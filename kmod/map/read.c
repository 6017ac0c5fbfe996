// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>

#include "map/read.h"
#include "parity/checksum.h"
#include "pool/pool.h"

struct block_read {
	struct rz_read read;
	struct rz_record_read *record;
	const struct rz_entry *entry;
};

static bool verify(const struct rz_read *read, u32 index, const void *data)
{
	const struct block_read *block = container_of(read, struct block_read, read);

	return rz_crc_sector(data) == block->entry->crcs[index];
}

static void deliver(struct rz_read *read, u32 index, const void *data)
{
	struct block_read *block = container_of(read, struct block_read, read);

	if (!test_bit(index, block->record->lost))
		block->record->deliver(block->record, index, data);
}

int rz_entry_read(struct rz_record_read *read, const struct rz_entry *entry)
{
	struct rz_store *store = &read->map->tree.pool->store;
	const struct rz_ref *ref = &entry->ref;
	struct block_read block = {
		.read = {
			.address = ref->address,
			.birth_txg = ref->birth_txg,
			.nr_sectors = ref->nr_sectors,
			.flags = read->flags,
			.wanted = read->wanted,
			.verify = verify,
			.deliver = read->deliver ? deliver : NULL,
		},
		.record = read,
		.entry = entry,
	};
	unsigned long i;
	int r;

	for_each_set_bit(i, read->wanted, ref->nr_sectors) {
		if (test_bit(i, entry->lost))
			__set_bit(i, read->lost);
		else if (!rz_ref_has_block(ref) && read->deliver)
			read->deliver(read, i, store->zeros->data);
	}
	if (!rz_ref_has_block(ref))
		return 0;

	r = rz_block_read(store, &block.read);
	for_each_set_bit(i, block.read.lost, ref->nr_sectors)
		read->unreadable |= !__test_and_set_bit(i, read->lost);
	read->nr_damaged += block.read.nr_damaged;
	return r == -EBADMSG ? 0 : r;
}

int rz_map_read(struct rz_record_read *read, struct rz_ref *ref)
{
	struct rz_entry entry;
	const int r = rz_map_lookup_entry(read->map, read->record, rz_read_tree_flags(read),
					  &entry);

	*ref = r ? rz_ref_of_hole(read->map->record_shift) : entry.ref;
	if (r != -EBADMSG)
		return r ?: rz_entry_read(read, &entry);

	bitmap_or(read->lost, read->lost, read->wanted, ref->nr_sectors);
	read->unreadable = true;
	return 0;
}
