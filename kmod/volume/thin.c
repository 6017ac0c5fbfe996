// SPDX-License-Identifier: GPL-2.0-only
/*
 * A write that has completed must have a slot waiting for it, or it could never
 * be folded and would block the log.  Whether it needs a new one is in the map,
 * but a small write is not to wait for a read.  So every record with sectors in
 * the buffer or the log is taken to be a hole until it is stored, and the map
 * is asked only when the pool cannot afford that guess.
 */
#include <linux/errno.h>

#include "pool/commit.h"
#include "pool/reserve.h"
#include "pool/setting.h"
#include "volume/index.h"
#include "volume/map.h"
#include "volume/thin.h"

static struct rz_demand wanted(const struct rz_volume *volume)
{
	const struct rz_tree *map = &volume->map;
	struct rz_demand demand = { .class = rz_volume_class(volume), .nr_records = map->nr_keys };

	if (volume->flags & (RZ_VOLUME_THIN | RZ_VOLUME_DYING)) {
		const u64 all_nodes = rz_tree_max_slots(map->entry_bytes, map->nr_keys, true);

		demand.nr_records = min(demand.nr_records, volume->nr_mapped + volume->nr_pending);
		demand.nr_nodes = min(volume->nr_pending * (1 + 2 * READ_ONCE(map->top_level)),
				      all_nodes - min(all_nodes, READ_ONCE(map->nr_slots)));
	}
	return demand;
}

void rz_thin_update(struct rz_volume *volume)
{
	const struct rz_demand demand = wanted(volume);
	struct rz_space *space = &volume->pool->space;

	lockdep_assert_held(&volume->lock);

	if (demand.nr_records != volume->held_records)
		rz_space_adjust(space, demand.class, demand.nr_records - volume->held_records);
	if (demand.nr_nodes != volume->held_nodes)
		rz_space_adjust(space, RZ_CLASS_NODE, demand.nr_nodes - volume->held_nodes);
	volume->held_records = demand.nr_records;
	volume->held_nodes = demand.nr_nodes;
}

/* The record is counted as pending whether or not the pool can afford it. */
static bool charge(struct rz_volume *volume)
{
	struct rz_demand more;
	bool afforded = true;

	spin_lock(&volume->lock);
	volume->nr_pending++;
	if (volume->flags & RZ_VOLUME_THIN) {
		more = wanted(volume);
		more.nr_records -= min(more.nr_records, volume->held_records);
		more.nr_nodes -= min(more.nr_nodes, volume->held_nodes);
		afforded = !rz_space_reserve(&volume->pool->space, &more);
		if (afforded) {
			volume->held_records += more.nr_records;
			volume->held_nodes += more.nr_nodes;
		}
		rz_thin_update(volume);
	}
	spin_unlock(&volume->lock);
	return afforded;
}

void rz_thin_withdraw(struct rz_volume *volume)
{
	spin_lock(&volume->lock);
	volume->nr_pending--;
	rz_thin_update(volume);
	spin_unlock(&volume->lock);
}

/* 0 if the record has a slot, or the promise of one. */
static int check_overwrite(struct rz_volume *volume, u64 record)
{
	const u64 start = rz_record_start(volume, record);
	union rz_entry entry;
	bool pending;
	int r;

	spin_lock(&volume->lock);
	pending = rz_dirty_find(volume, record) ||
		  rz_index_first(volume, start, start + rz_record_sectors(volume));
	spin_unlock(&volume->lock);
	if (pending)
		return 0;

	r = rz_map_lookup(volume, record, RZ_TREE_USER, &entry);
	return r ?: (entry.record.birth_txg ? 0 : -ENOSPC);
}

static int try_admit(struct rz_volume *volume, u64 record)
{
	int r = charge(volume) ? 0 : check_overwrite(volume, record);

	if (r)
		rz_thin_withdraw(volume);
	return r;
}

/* Turns all guesses into facts, and frees what was discarded. */
static int tidy_up(struct rz_volumes *all)
{
	int r;

	/* An earlier piece of this request may have completed a record that a flush waits for. */
	rz_writeback_wake(&all->buffer, 0);
	r = rz_volumes_flush(all);
	if (!r && READ_ONCE(all->log.nr_live))
		r = min(rz_fold_all(&all->folder, true), 0);
	if (!r && rz_pool_is_dirty(all->pool))
		r = rz_pool_commit_for_user(all->pool);
	return r;
}

int rz_thin_admit(struct rz_volume *volume, u64 record)
{
	int r = try_admit(volume, record);

	if (r == -ENOSPC) {
		r = tidy_up(volume->all) ?: try_admit(volume, record);
		rz_volumes_check_space(volume->all);
	}
	return r;
}

void rz_volumes_check_space(struct rz_volumes *all)
{
	struct rz_space_totals totals;
	bool low;

	rz_space_totals(&all->pool->space, &totals);
	low = READ_ONCE(all->nr_thin) &&
	      totals.free_sectors * 100 <
	      totals.size_sectors * rz_setting(all->pool, RZ_SETTING_LOW_WATER);
	if (low != READ_ONCE(all->low_on_space)) {
		WRITE_ONCE(all->low_on_space, low);
		rz_store_announce(&all->pool->store);
	}
}
