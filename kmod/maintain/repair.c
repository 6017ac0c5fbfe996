// SPDX-License-Identifier: GPL-2.0-only
/*
 * Space is freed here because nothing points at it, and that is known only if
 * every map has been read.  So the maps come first, and a gap in one ends the
 * repair before the tables are touched.  A table holds nothing that cannot be made
 * again, so its unreadable nodes are simply replaced.
 */
#include <linux/errno.h>
#include <linux/sched.h>

#include "maintain/repair.h"
#include "maintain/scan.h"
#include "map/walk.h"
#include "pool/census.h"
#include "pool/commit.h"
#include "pool/notes.h"
#include "pool/reserve.h"
#include "volume/thin.h"

struct counting {
	struct rz_repair *repair;
	struct rz_census census;

	/* Of the tree in hand. */
	struct rz_map_walk walk;	/* only its nodes, for a table */
	u64 nr_node_slots;
};

static int count_node(struct rz_walk *walk, struct rz_node *node)
{
	struct counting *c = container_of(walk, struct counting, walk.nodes);
	const struct rz_disk_node_ptr ptr = rz_node_pointer(node);
	int r = 0;

	c->nr_node_slots += rz_node_copies(node);
	for (u32 copy = 0; !r && copy < ARRAY_SIZE(ptr.address); copy++)
		if (le64_to_cpu(ptr.address[copy]) != RZ_NO_ADDRESS)
			r = rz_census_count(&c->census, RZ_CLASS_NODE,
					    le64_to_cpu(ptr.address[copy]));

	if (!r && rz_store_is_killed(&walk->tree->pool->store))
		return -EIO;
	return r;
}

static bool give_up_map_node(struct rz_walk *walk)
{
	const struct counting *c = container_of(walk, struct counting, walk.nodes);
	struct rz_volume *volume = rz_map_volume(c->walk.map);

	if (!(volume->flags & RZ_VOLUME_DYING) &&
	    !(c->repair->give_up && rz_lost_has_records(volume, walk->gap)))
		return false;

	/* The note stays if the repair does not get to its end. */
	rz_notes_change(volume->pool, RZ_NOTE_LEAK, 0);
	rz_lost_clear_holes(volume, walk->gap.first, walk->gap.end);
	return true;
}

static bool give_up_table_node(struct rz_walk *walk)
{
	return true;
}

static int count_table(struct counting *c, struct rz_tree *tree)
{
	struct rz_node *leaf;
	int r;

	c->nr_node_slots = 0;
	c->walk.nodes = (struct rz_walk) {
		.tree = tree,
		.end = U64_MAX,
		.flags = RZ_TREE_USER,
		.visit = count_node,
		.give_up = give_up_table_node,
	};
	while (!(r = rz_walk_next(&c->walk.nodes, &leaf)) && leaf)
		rz_node_put(leaf);

	if (!r)
		rz_tree_recount(tree, c->nr_node_slots);
	return r;
}

static int count_record(struct counting *c, const struct rz_ref *ref)
{
	WRITE_ONCE(c->repair->done_sectors, c->repair->done_sectors + ref->nr_sectors);
	return rz_census_count(&c->census, ref->class, ref->address);
}

/* Goes on behind a gap, so that all of them are listed. */
static int count_map(struct counting *c, struct rz_volume *volume)
{
	struct rz_map_walk *walk = &c->walk;
	u64 nr_mapped = 0;
	int result = 0;

	c->nr_node_slots = 0;
	rz_map_walk_begin(walk, &volume->map, 0, U64_MAX);
	walk->nodes.flags = RZ_TREE_USER;
	walk->nodes.visit = count_node;
	walk->nodes.give_up = give_up_map_node;
	while (!rz_map_walk_is_over(walk) && (!result || result == -EBADMSG)) {
		int r = rz_map_walk_next(walk);

		if (r == -EBADMSG)
			rz_lost_add_records(volume, walk->records);
		if (!r && rz_ref_has_block(&walk->ref)) {
			nr_mapped++;
			r = count_record(c, &walk->ref);
		}
		result = r ?: result;
	}
	rz_map_walk_end(walk);
	if (result)
		return result;

	rz_tree_recount(&volume->map.tree, c->nr_node_slots);
	rz_map_recount(&volume->map, nr_mapped);
	rz_thin_update(volume);
	return 0;
}

static int count_maps(struct counting *c)
{
	int result = 0;

	for (u32 id = 0; id < RZ_MAX_VOLUMES && (!result || result == -EBADMSG); id++) {
		struct rz_volume *volume = rz_volume_with_id(c->repair->volumes, id);

		if (volume)
			result = count_map(c, volume) ?: result;
	}
	return result;
}

static int count_tables(struct counting *c)
{
	struct rz_volumes *volumes = c->repair->volumes;
	struct rz_tree *tree;
	u32 cursor = 0;
	int r = 0;

	rz_census_distrust(&c->census);
	rz_log_store_afresh(&volumes->log);
	rz_lost_store_afresh(&volumes->lost);
	while (!r && (tree = rz_next_table_locked(volumes, &cursor)))
		r = count_table(c, tree);
	return r;
}

static int count_log(struct counting *c)
{
	const struct rz_log *log = &c->repair->volumes->log;
	int r = rz_census_count(&c->census, RZ_CLASS_LOG, log->tail_segment) ?:
		rz_census_count(&c->census, RZ_CLASS_LOG, log->open.address);

	for (u64 position = log->sealed_tail; !r && position < log->head; position++) {
		r = rz_census_count(&c->census, RZ_CLASS_LOG,
				    rz_ring_at(log, position)->block_address);
		cond_resched();
	}
	return r;
}

static int count_and_apply(struct counting *c)
{
	struct rz_pool *pool = c->repair->volumes->pool;
	struct rz_why *why = &c->repair->why;
	int r = rz_census_begin(&c->census, pool) ?: count_maps(c);

	if (r == -EBADMSG)
		return rz_refuse(why, r,
				 "part of a map cannot be read, and is listed as lost; bring back missing members, or give it up");

	r = r ?: count_log(c) ?: count_tables(c) ?: rz_census_apply(&c->census);
	if (r == -EBADMSG)
		return rz_refuse(why, r, "a bitmap could be read only at times; try again");
	if (r)
		return r == -ENOLINK ? r : rz_refuse_load(why, r, "a map");

	rz_space_balance(&pool->space);
	rz_notes_change(pool, 0, RZ_NOTE_LEAK | RZ_NOTE_TABLES);
	rz_pool_touch(pool);
	return 0;
}

int rz_repair_run(struct rz_repair *repair)
{
	struct rz_pool *pool = repair->volumes->pool;
	struct counting c = { .repair = repair };
	bool stalled = false;
	int r;

	rz_store_stall(&pool->store, RZ_STALL_REPAIR, &stalled);
	rz_pool_hold_commits(pool);

	/* After an outage it starts over.  No commit can come between two attempts. */
	do {
		WRITE_ONCE(repair->done_sectors, 0);
		rz_txn_begin_exclusive(pool);
		r = count_and_apply(&c);
		rz_census_end(&c.census);
		rz_pool_raise_barrier(pool);
		rz_txn_end_exclusive(pool);

		if (r == -ENOLINK)
			rz_store_wait(&pool->store);
	} while (r == -ENOLINK);

	rz_pool_release_commits(pool);
	rz_store_unstall(&pool->store, RZ_STALL_REPAIR, &stalled);
	return r;
}
