// SPDX-License-Identifier: GPL-2.0-only
/*
 * A write that has completed must have a slot waiting for it, or it could never
 * be folded and would block the log.  Whether it needs a new one is in the map,
 * but a small write is not to wait for a read.  So every record with sectors in
 * the buffer or the log is taken to be a hole until it is stored, and the map
 * is asked only when the pool cannot afford that guess.
 */
#include "pool/reserve.h"
#include "pool/setting.h"
#include "volume/thin.h"

static struct rz_demand wanted_with(const struct rz_volume *volume, u64 nr_buffered)
{
	const struct rz_tree *map = &volume->map.tree;
	struct rz_demand demand = {
		.class = rz_volume_class(volume),
		.nr_records = rz_map_usable_records(&volume->map),
	};

	if (volume->flags & (RZ_VOLUME_THIN | RZ_VOLUME_DYING)) {
		const u64 all_nodes = rz_tree_full_slots(map);
		/* The counts are read from the top down, as content is.  Pairs with log/index.c. */
		const u64 nr_logged = smp_load_acquire(&volume->logged.nr_records);
		const u64 nr_pending = nr_buffered + nr_logged;

		demand.nr_records = min(demand.nr_records,
					READ_ONCE(volume->map.nr_mapped) + nr_pending);
		demand.nr_nodes = min(nr_pending * (1 + 2 * READ_ONCE(map->top_level)),
				      all_nodes - min(all_nodes, READ_ONCE(map->nr_slots)));
	}
	return demand;
}

static struct rz_demand wanted(const struct rz_volume *volume)
{
	return wanted_with(volume, volume->nr_buffered);
}

/* What is held for the buffer does not count, since that may end outside the transaction. */
int rz_thin_reserve_rest(struct rz_volume *volume, struct rz_demand *rest)
{
	const struct rz_tree *map = &volume->map.tree;
	const u64 all_nodes = rz_tree_full_slots(map);

	lockdep_assert_held(&volume->pool->lock);

	*rest = wanted_with(volume, 0);
	rest->nr_records = rz_map_usable_records(&volume->map) - rest->nr_records;
	rest->nr_nodes = all_nodes - min(all_nodes, map->nr_slots + rest->nr_nodes);
	return rz_space_reserve(&volume->pool->space, rest);
}

void rz_thin_update_locked(struct rz_volume *volume)
{
	const u64 nr_mapped = READ_ONCE(volume->map.nr_mapped);
	const struct rz_demand demand = wanted(volume);
	struct rz_space *space = &volume->pool->space;

	lockdep_assert_held(&volume->lock);

	if (demand.nr_records != volume->held_records)
		rz_space_adjust(space, demand.class, demand.nr_records - volume->held_records);
	if (demand.nr_nodes != volume->held_nodes)
		rz_space_adjust(space, RZ_CLASS_NODE, demand.nr_nodes - volume->held_nodes);
	volume->held_records = demand.nr_records;
	volume->held_nodes = demand.nr_nodes;

	if (nr_mapped < volume->counted_mapped)
		atomic_inc(&volume->all->nr_unmaps);
	volume->counted_mapped = nr_mapped;
}

void rz_thin_update(struct rz_volume *volume)
{
	spin_lock(&volume->lock);
	rz_thin_update_locked(volume);
	spin_unlock(&volume->lock);
}

bool rz_thin_charge(struct rz_volume *volume)
{
	struct rz_demand more;
	bool afforded = true;

	spin_lock(&volume->lock);
	volume->nr_buffered++;
	if (volume->flags & RZ_VOLUME_THIN) {
		more = wanted(volume);
		more.nr_records -= min(more.nr_records, volume->held_records);
		more.nr_nodes -= min(more.nr_nodes, volume->held_nodes);
		afforded = !rz_space_reserve(&volume->pool->space, &more);
		if (afforded) {
			volume->held_records += more.nr_records;
			volume->held_nodes += more.nr_nodes;
			if (more.nr_records)
				WRITE_ONCE(volume->full, false);
		}
		rz_thin_update_locked(volume);
	}
	spin_unlock(&volume->lock);
	return afforded;
}

void rz_thin_withdraw(struct rz_volume *volume)
{
	spin_lock(&volume->lock);
	volume->nr_buffered--;
	rz_thin_update_locked(volume);
	spin_unlock(&volume->lock);
}

void rz_thin_check_full(struct rz_volume *volume)
{
	const struct rz_demand one = {
		rz_volume_class(volume), 1, 1 + 2 * READ_ONCE(volume->map.tree.top_level)
	};

	if (!READ_ONCE(volume->full))
		return;

	spin_lock(&volume->lock);
	if ((volume->flags & (RZ_VOLUME_THIN | RZ_VOLUME_DYING)) != RZ_VOLUME_THIN ||
	    rz_space_could_reserve(&volume->pool->space, &one))
		WRITE_ONCE(volume->full, false);
	spin_unlock(&volume->lock);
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
