// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/string.h>

#include "parity/checksum.h"
#include "vdev/write.h"
#include "volume/index.h"
#include "volume/map.h"
#include "volume/thin.h"

void rz_map_mark_lost(const struct rz_tree *map, void *entry)
{
	const u32 nr_sectors = rz_record_sectors(container_of(map, struct rz_volume, map));
	struct rz_disk_record *record = entry;

	for (u32 i = 0; i < nr_sectors; i++)
		__set_bit_le(i, &record->crc[nr_sectors]);
}

int rz_map_lookup(struct rz_volume *volume, u64 record, u32 tree_flags, union rz_entry *entry)
{
	struct rz_node *leaf;
	int r = rz_tree_get(&volume->map, record, tree_flags, &leaf);

	if (r)
		return r;

	spin_lock(&leaf->lock);
	memcpy(entry->bytes, rz_leaf_entry(leaf, record), volume->map.entry_bytes);
	spin_unlock(&leaf->lock);
	rz_node_put(leaf);
	return 0;
}

int rz_map_check(struct rz_volume *volume, u64 record, u32 tree_flags)
{
	struct rz_walk walk = { &volume->map, record, record + 1, .flags = tree_flags };
	struct rz_node *leaf;
	const int r = rz_walk_next(&walk, &leaf);

	if (leaf)
		rz_node_put(leaf);
	if (r == -EBADMSG)
		rz_lost_add_records(volume, walk.gap);
	return r;
}

/* @new is NULL for a hole.  Returns false if that changes nothing. */
static bool set_entry(struct rz_volume *volume, struct rz_node *leaf, u64 record,
		      const struct rz_disk_record *new, u64 before_position)
{
	struct rz_disk_record *entry = rz_leaf_entry(leaf, record);
	const u32 bytes = volume->map.entry_bytes;
	const bool changed = new || memchr_inv(entry, 0, bytes);
	const int more_mapped = (new && new->birth_txg) - !!entry->birth_txg;
	struct rz_running_fold *claim;
	bool dropped;

	lockdep_assert_held(&volume->pool->lock);

	if (changed) {
		rz_node_dirty(leaf);
		if (entry->birth_txg)
			rz_space_free(volume->pool, rz_volume_class(volume),
				      le64_to_cpu(entry->address));

		spin_lock(&leaf->lock);
		if (new)
			memcpy(entry, new, bytes);
		else
			memset(entry, 0, bytes);
		spin_unlock(&leaf->lock);
	}

	spin_lock(&volume->lock);
	list_for_each_entry(claim, &volume->folds, link)
		claim->overtaken |= claim->record == record;
	dropped = rz_index_drop(volume, rz_record_start(volume, record), rz_record_sectors(volume),
				before_position);
	if (more_mapped > 0 || volume->nr_mapped)
		volume->nr_mapped += more_mapped;
	rz_thin_update(volume);
	spin_unlock(&volume->lock);

	if (changed)
		volume->entry->nr_records = cpu_to_le64(volume->nr_mapped);
	return changed || dropped;
}

static bool is_all_zeros(const struct rz_write *write)
{
	for (u32 i = 0; i < write->nr_sectors; i++)
		if (write->bufs[i]->crc != write->store->zeros->crc ||
		    !rz_sector_is_zero(write->bufs[i]->data))
			return false;
	return true;
}

/* All but the block's address and birth.  Returns false if it is a plain hole. */
static bool describe(const struct rz_write *write, bool zeros, const unsigned long *lost,
		     union rz_entry *entry, u32 bytes)
{
	const u32 n = write->nr_sectors;

	memset(entry, 0, bytes);
	for (u32 i = 0; i < n; i++) {
		if (!zeros)
			entry->record.crc[i] = cpu_to_le32(write->bufs[i]->crc);
		if (lost && test_bit(i, lost))
			__set_bit_le(i, &entry->record.crc[n]);
	}

	if (!zeros)
		entry->record.nr_sectors = cpu_to_le16(n);
	return !zeros || (lost && !bitmap_empty(lost, n));
}

static void log_change(struct rz_volume *volume, u64 record, const struct rz_disk_record *entry)
{
	struct rz_log *log = &volume->all->log;

	if (entry) {
		rz_log_add_record(log, volume, record, entry);
		rz_pool_add_replay(volume->pool, rz_record_sectors(volume));
	} else {
		rz_log_add_discard(log, volume, record, 1);
	}
	rz_lost_clear(volume, rz_record_start(volume, record), rz_record_sectors(volume));
}

static bool is_overtaken(struct rz_volume *volume, const struct rz_running_fold *claim)
{
	return claim && (claim->overtaken || (volume->flags & RZ_VOLUME_DYING));
}

static u64 address_of(struct rz_node *leaf, u64 record)
{
	const struct rz_disk_record *entry = rz_leaf_entry(leaf, record);
	u64 address;

	spin_lock(&leaf->lock);
	address = entry->birth_txg ? le64_to_cpu(entry->address) : RZ_NO_ADDRESS;
	spin_unlock(&leaf->lock);
	return address;
}

/*
 * The slot, the block, the pointer and the log's item all appear in one
 * transaction group, so that no commit can see one without the others.
 */
static int install(struct rz_volume *volume, struct rz_node *leaf, u64 record,
		   struct rz_write *write, struct rz_disk_record *entry,
		   const struct rz_running_fold *claim)
{
	const enum rz_class class = rz_volume_class(volume);
	struct rz_pool *pool = volume->pool;
	u64 address;
	int r = write ? rz_txn_begin_with_slot(pool, class, address_of(leaf, record), &address) :
			rz_txn_begin(pool);

	if (r)
		return r;

	if (is_overtaken(volume, claim)) {
		if (write)
			rz_space_free(pool, class, address);
		rz_txn_end(pool);
		return -EAGAIN;
	}

	if (write) {
		entry->address = cpu_to_le64(address);
		entry->birth_txg = cpu_to_le64(pool->txg);
		rz_write_register(write, address, pool->txg);
	}
	if (set_entry(volume, leaf, record, entry, claim ? claim->position : RZ_ALL_POSITIONS) &&
	    !claim)
		log_change(volume, record, entry);
	rz_txn_end(pool);
	return 0;
}

int rz_map_store(struct rz_volume *volume, u64 record, struct rz_write *write,
		 const unsigned long *lost, const struct rz_running_fold *claim)
{
	const bool zeros = is_all_zeros(write);
	struct rz_log *log = &volume->all->log;
	union rz_entry entry;
	struct rz_node *leaf;
	const bool exists = describe(write, zeros, lost, &entry, volume->map.entry_bytes);
	int r = rz_tree_get(&volume->map, record, 0, &leaf);

	if (!r) {
		r = claim ? 0 : rz_log_lock(log, volume->map.entry_bytes);
		if (!r) {
			r = install(volume, leaf, record, zeros ? NULL : write,
				    exists ? &entry.record : NULL, claim);
			if (!claim)
				mutex_unlock(&log->lock);
		}
		rz_node_put(leaf);
	}

	if (!r && !zeros)
		rz_write_submit(write);
	return r;
}

int rz_map_adopt(struct rz_volume *volume, u64 record, const struct rz_disk_record *logged)
{
	struct rz_pool *pool = volume->pool;
	union rz_entry entry;
	struct rz_node *leaf;
	int r = rz_tree_get(&volume->map, record, 0, &leaf);

	if (r)
		return r;

	/* Born again, it is among the blocks that a member which is absent now will get. */
	memcpy(entry.bytes, logged, volume->map.entry_bytes);
	entry.record.birth_txg = cpu_to_le64(pool->txg);

	rz_txn_join(pool);
	r = rz_space_mark_used(pool, rz_volume_class(volume), le64_to_cpu(logged->address));
	if (!r)
		set_entry(volume, leaf, record, &entry.record, RZ_ALL_POSITIONS);
	rz_txn_end(pool);

	rz_node_put(leaf);
	rz_lost_clear(volume, rz_record_start(volume, record), rz_record_sectors(volume));
	return r;
}

/* The log is asked first, since a fold may be moving sectors from there to the map. */
int rz_map_next_leaf(struct rz_volume *volume, u64 record, u64 end, struct rz_node **leaf)
{
	struct rz_walk walk = { .tree = &volume->map, .key = record, .end = end };
	const struct rz_position *logged;
	int r;

	spin_lock(&volume->lock);
	logged = rz_index_first(volume, rz_record_start(volume, walk.key),
				rz_record_start(volume, walk.end));
	if (logged)
		walk.end = logged->volume_sector >> volume->record_shift;
	spin_unlock(&volume->lock);

	r = rz_walk_next(&walk, leaf);
	if (r || *leaf || !logged)
		return r;
	return rz_tree_get(&volume->map, walk.end, 0, leaf);
}

static int clear_leaf(struct rz_clearing *clearing, struct rz_node *leaf)
{
	const u64 first = max(clearing->record, rz_leaf_first(leaf));
	const u64 end = min(clearing->end, rz_leaf_end(leaf));
	struct rz_volume *volume = clearing->volume;
	bool changed = false;
	int r = rz_txn_begin(volume->pool);

	if (r)
		return r;

	if (clearing->cancelled && READ_ONCE(*clearing->cancelled)) {
		rz_txn_end(volume->pool);
		return -ECANCELED;
	}

	for (u64 record = first; record < end; record++)
		changed |= set_entry(volume, leaf, record, NULL, RZ_ALL_POSITIONS);
	if (changed && clearing->logged)
		rz_log_add_discard(&volume->all->log, volume, first, end - first);
	rz_lost_clear(volume, rz_record_start(volume, first), rz_record_start(volume, end - first));
	rz_txn_end(volume->pool);

	clearing->record = end;
	return 0;
}

int rz_map_clear_step(struct rz_clearing *clearing)
{
	struct rz_log *log = &clearing->volume->all->log;
	struct rz_node *leaf;
	int r = rz_map_next_leaf(clearing->volume, clearing->record, clearing->end, &leaf);

	if (r)
		return r;

	if (!leaf) {
		clearing->record = clearing->end;
		return 0;
	}

	r = clearing->logged ? rz_log_lock(log, 0) : 0;
	if (!r) {
		r = clear_leaf(clearing, leaf);
		if (clearing->logged)
			mutex_unlock(&log->lock);
	}
	rz_node_put(leaf);
	return r;
}
