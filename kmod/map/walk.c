// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>

#include "map/walk.h"

void rz_map_walk_begin(struct rz_map_walk *walk, struct rz_map *map, u64 first, u64 end)
{
	*walk = (struct rz_map_walk) {
		.nodes = { &map->tree, first, min(end, rz_map_nr_records(map)) },
		.map = map,
		.next = first,
	};
}

void rz_map_walk_end(struct rz_map_walk *walk)
{
	if (walk->leaf)
		rz_node_put(walk->leaf);
	walk->leaf = NULL;
}

/* The tree's walk has passed over all records before this one. */
static u64 end_of_holes(const struct rz_map_walk *walk)
{
	if (walk->leaf)
		return rz_leaf_first(walk->leaf);
	return walk->gap_is_next ? walk->nodes.gap.first : walk->nodes.end;
}

static void take_record(struct rz_map_walk *walk)
{
	const u32 shift = walk->map->record_shift;
	struct rz_node *leaf = walk->leaf;

	rz_leaf_lock(leaf);
	rz_entry_decode(rz_leaf_entry(leaf, walk->next), shift, &walk->ref, NULL);
	rz_leaf_unlock(leaf);
	if (rz_ref_has_block(&walk->ref) && walk->ref.birth_txg < walk->nodes.min_txg)
		walk->ref = rz_ref_of_hole(shift);

	walk->records = (struct rz_keys) { walk->next, walk->next + 1 };
	if (walk->records.end == rz_leaf_end(leaf))
		rz_map_walk_end(walk);
}

int rz_map_walk_next(struct rz_map_walk *walk)
{
	int r = 0;

	if (rz_map_walk_is_between_leaves(walk)) {
		r = rz_walk_next(&walk->nodes, &walk->leaf);
		if (r && r != -EBADMSG)
			return r;
		walk->gap_is_next = r;
		r = 0;
	}

	walk->ref = rz_ref_of_hole(walk->map->record_shift);
	if (walk->next < end_of_holes(walk)) {
		walk->records = (struct rz_keys) { walk->next, end_of_holes(walk) };
	} else if (walk->gap_is_next) {
		walk->gap_is_next = false;
		walk->records = walk->nodes.gap;
		r = -EBADMSG;
	} else {
		take_record(walk);
	}

	walk->next = walk->records.end;
	return r;
}
