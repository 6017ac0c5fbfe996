/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Going through the records of a map in order, with its leaves read ahead.  The scrub,
 * the rewrite, the check, the repair and all discards use this:
 *
 *	rz_map_walk_begin(&walk, map, first, end);
 *	while (!rz_map_walk_is_over(&walk)) {
 *		r = rz_map_walk_next(&walk);
 *		... walk.records and walk.ref ...
 *	}
 *	rz_map_walk_end(&walk);
 *
 * The map may change meanwhile.  A ref was true at some time during the call that gave
 * it, so whoever wants to follow one looks the record up again, under a pin.
 */
#ifndef RZ_MAP_WALK_H
#define RZ_MAP_WALK_H

#include "map/map.h"

struct rz_map_walk {
	/* The caller may set min_txg, flags and the callbacks, before the first step. */
	struct rz_walk nodes;
	struct rz_map *map;
	u64 next;		/* the record at which it goes on */
	struct rz_node *leaf;	/* that is next; held */
	bool gap_is_next;

	/* What the last step found: one record, or any number that are all empty. */
	struct rz_keys records;
	struct rz_ref ref;
};

/* @end may lie behind the map's. */
void rz_map_walk_begin(struct rz_map_walk *walk, struct rz_map *map, u64 first, u64 end);
void rz_map_walk_end(struct rz_map_walk *walk);

/*
 * Blocks that are older than nodes.min_txg are given as empty.  -EBADMSG says that the node
 * above walk->records cannot be read; the walk can go on behind them.
 */
int rz_map_walk_next(struct rz_map_walk *walk);

static inline bool rz_map_walk_is_over(const struct rz_map_walk *walk)
{
	return walk->next >= walk->nodes.end;
}

/* Whether a new walk from walk->next would visit no leaf for a second time. */
static inline bool rz_map_walk_is_between_leaves(const struct rz_map_walk *walk)
{
	return !walk->leaf && !walk->gap_is_next;
}

#endif
