// SPDX-License-Identifier: GPL-2.0-only
#include "map/update.h"
#include "parity/checksum.h"
#include "pool/pool.h"

static bool is_all_zeros(const struct rz_write *write)
{
	for (u32 i = 0; i < write->nr_sectors; i++)
		if (write->bufs[i]->crc != write->store->zeros->crc ||
		    !rz_sector_is_zero(write->bufs[i]->data))
			return false;
	return true;
}

int rz_map_prepare(struct rz_map_update *update, struct rz_map *map, u64 record,
		   struct rz_write *write, const unsigned long *lost)
{
	const u32 nr_sectors = 1U << map->record_shift;
	struct rz_entry *entry = &update->entry;

	update->map = map;
	update->record = record;
	update->write = write && !is_all_zeros(write) ? write : NULL;
	update->replaced = false;

	entry->ref = rz_ref_of_hole(map->record_shift);
	bitmap_zero(entry->lost, RZ_MAX_RECORD_SECTORS);
	if (lost)
		bitmap_or(entry->lost, entry->lost, lost, nr_sectors);
	if (!update->write)
		entry->ref.is_lost_hole = !bitmap_empty(entry->lost, nr_sectors);
	for (u32 i = 0; update->write && i < nr_sectors; i++)
		entry->crcs[i] = write->bufs[i]->crc;

	return rz_tree_get(&map->tree, record, 0, &update->leaf);
}

struct rz_ref rz_map_old_ref(const struct rz_map_update *update)
{
	struct rz_ref ref;

	rz_leaf_lock(update->leaf);
	rz_entry_decode(rz_leaf_entry(update->leaf, update->record), update->map->record_shift,
			&ref, NULL);
	rz_leaf_unlock(update->leaf);
	return ref;
}

int rz_map_begin(struct rz_map_update *update)
{
	struct rz_pool *pool = update->map->tree.pool;
	struct rz_ref *ref = &update->entry.ref;
	int r;

	if (!update->write)
		return rz_txn_begin(pool);

	r = rz_txn_begin_with_slot(pool, ref->class, rz_map_old_ref(update).address, &ref->address);
	if (!r)
		ref->birth_txg = pool->txg;
	return r;
}

int rz_map_adopt(struct rz_map_update *update, const void *stored)
{
	const struct rz_window window = rz_entry_window(&update->entry, update->map->record_shift);
	struct rz_pool *pool = update->map->tree.pool;
	struct rz_ref *ref = &update->entry.ref;

	rz_entry_decode(stored, update->map->record_shift, ref, &window);
	/* Born again, it is among the blocks that a member which is absent now will get. */
	ref->birth_txg = pool->txg;
	return rz_space_mark_used(pool, ref->class, ref->address);
}

bool rz_map_replace(struct rz_map_update *update)
{
	const struct rz_ref old = rz_map_old_ref(update), *new = &update->entry.ref;
	struct rz_map *map = update->map;
	struct rz_pool *pool = map->tree.pool;
	u64 nr_mapped = map->nr_mapped + rz_ref_has_block(new);

	lockdep_assert_held(&pool->lock);

	if (rz_ref_is_empty(&old) && rz_ref_is_empty(new))
		return false;

	/* A read that finds the new address has to find the block in memory. */
	if (update->write)
		rz_write_register(update->write, new->address, new->birth_txg);
	update->replaced = true;

	rz_node_dirty(update->leaf);
	if (rz_ref_has_block(&old)) {
		rz_space_free(pool, old.class, old.address);
		/* The count came from a disk, and may be too low. */
		nr_mapped -= !!nr_mapped;
	}

	rz_leaf_lock(update->leaf);
	rz_entry_encode(rz_leaf_entry(update->leaf, update->record), map->record_shift,
			&update->entry);
	rz_leaf_unlock(update->leaf);

	rz_map_recount(map, nr_mapped);
	return true;
}

void rz_map_abort(struct rz_map_update *update)
{
	const struct rz_ref *ref = &update->entry.ref;

	if (update->write)
		rz_space_free(update->map->tree.pool, ref->class, ref->address);
}

void rz_map_finish(struct rz_map_update *update)
{
	rz_node_put(update->leaf);
	if (update->write && update->replaced)
		rz_write_submit(update->write);
}
