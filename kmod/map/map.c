// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>

#include "map/map.h"

/* Each node is stored with its vdev's parity.  A second copy of the leaves would cost 0.4%. */
#define LEAF_COPIES	1

static void mark_lost(const struct rz_tree *tree, void *entry)
{
	rz_entry_mark_lost(entry, rz_tree_map(tree)->record_shift);
}

const struct rz_tree_ops rz_map_tree_ops = {
	.nr_leaf_copies = LEAF_COPIES,
	.mark_lost = mark_lost,
};

u64 rz_map_max_slots(u32 record_shift, u64 nr_records)
{
	return rz_tree_max_slots(rz_entry_bytes(record_shift), nr_records, LEAF_COPIES);
}

int rz_map_open(struct rz_pool *pool, struct rz_map *map, struct rz_disk_volume *home,
		struct rz_node *home_node, bool thin)
{
	int r;

	map->home = home;
	map->record_shift = le32_to_cpu(home->record_shift);
	map->nr_mapped = min(le64_to_cpu(home->nr_records), RZ_MAX_VOLUME_SECTORS);
	map->tree = (struct rz_tree) {
		.entry_bytes = rz_entry_bytes(map->record_shift),
		.home = &home->map,
		.home_node = home_node,
		.ops = &rz_map_tree_ops,
		.thin = thin,
		.prune = true,
	};
	r = rz_tree_open(pool, &map->tree,
			 rz_records_for(le64_to_cpu(home->nr_sectors), map->record_shift));
	if (!r)
		rz_tree_limit(&map->tree, rz_records_for(rz_stored_size(home), map->record_shift));
	return r;
}

/* The row must have a size that needs the map's height: see volume/alter.c. */
void rz_map_set_size(struct rz_map *map, u64 nr_sectors)
{
	const u64 nr_records = rz_records_for(nr_sectors, map->record_shift);
	u64 stored_sectors = nr_sectors;

	rz_tree_grow(&map->tree, nr_records);
	rz_tree_limit(&map->tree, nr_records);
	if (nr_records < rz_tree_min_keys(&map->tree))
		stored_sectors = rz_tree_min_keys(&map->tree) << map->record_shift;

	map->home->nr_sectors = cpu_to_le64(stored_sectors);
	map->home->cut_sectors = cpu_to_le64(stored_sectors - nr_sectors);
}

void rz_map_recount(struct rz_map *map, u64 nr_mapped)
{
	if (map->nr_mapped == nr_mapped)
		return;

	rz_node_dirty(map->tree.home_node);
	map->home->nr_records = cpu_to_le64(nr_mapped);
	WRITE_ONCE(map->nr_mapped, nr_mapped);
}

int rz_map_lookup(struct rz_map *map, u64 record, u32 flags, struct rz_ref *ref,
		  const struct rz_window *window)
{
	struct rz_bucket *bucket;
	struct rz_node *leaf = rz_tree_lock_leaf(&map->tree, record, &bucket);
	int r;

	if (leaf)
		rz_entry_decode(rz_leaf_entry(leaf, record), map->record_shift, ref, window);
	rz_bucket_unlock(bucket);
	if (likely(leaf))
		return 0;

	r = rz_tree_get(&map->tree, record, flags, &leaf);
	if (r)
		return r;

	rz_leaf_lock(leaf);
	rz_entry_decode(rz_leaf_entry(leaf, record), map->record_shift, ref, window);
	rz_leaf_unlock(leaf);
	rz_node_put(leaf);
	return 0;
}

bool rz_map_is_cached(struct rz_map *map, u64 record)
{
	return rz_tree_is_cached(&map->tree, record);
}

void rz_map_read_ahead(struct rz_map *map, u64 record)
{
	u32 in_leaf;

	div_u64_rem(record, map->tree.leaf_entries, &in_leaf);
	if (!in_leaf)
		rz_tree_prefetch(&map->tree, record + map->tree.leaf_entries);
}
