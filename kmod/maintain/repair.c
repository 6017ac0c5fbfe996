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
#include "pool/census.h"
#include "pool/notes.h"
#include "pool/reserve.h"
#include "volume/index.h"
#include "volume/thin.h"

struct counting {
	struct rz_repair *repair;
	struct rz_census census;

	/* Of the tree in hand. */
	struct rz_walk walk;
	u64 nr_node_slots;
	u64 nr_records;
};

static struct rz_volume *map_volume(struct rz_tree *map)
{
	return container_of(map, struct rz_volume, map);
}

static int count_records(struct counting *c, struct rz_node *leaf)
{
	const struct rz_volume *volume = map_volume(leaf->tree);
	int r = 0;

	for (u64 record = rz_leaf_first(leaf); !r && record < rz_leaf_end(leaf); record++) {
		const struct rz_disk_record *entry = rz_leaf_entry(leaf, record);

		if (!entry->birth_txg)
			continue;

		c->nr_records++;
		WRITE_ONCE(c->repair->done_sectors,
			   c->repair->done_sectors + rz_record_sectors(volume));
		r = rz_census_count(&c->census, rz_volume_class(volume),
				    le64_to_cpu(entry->address));
	}
	return r;
}

static int count_node(struct rz_walk *walk, struct rz_node *node)
{
	struct counting *c = container_of(walk, struct counting, walk);
	const struct rz_disk_node_ptr ptr = rz_node_pointer(node);
	int r = 0;

	c->nr_node_slots += rz_node_copies(node);
	for (u32 copy = 0; !r && copy < ARRAY_SIZE(ptr.address); copy++)
		if (le64_to_cpu(ptr.address[copy]) != RZ_NO_ADDRESS)
			r = rz_census_count(&c->census, RZ_CLASS_NODE,
					    le64_to_cpu(ptr.address[copy]));

	if (!r && rz_store_is_killed(&walk->tree->pool->store))
		return -EIO;
	return r ?: (node->level || !node->tree->mark_lost ? 0 : count_records(c, node));
}

static bool give_up_map_node(struct rz_walk *walk)
{
	const struct counting *c = container_of(walk, struct counting, walk);
	struct rz_volume *volume = map_volume(walk->tree);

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

/* Goes on behind a gap, so that all of them are listed. */
static int count_tree(struct counting *c, struct rz_tree *tree)
{
	struct rz_node *leaf;
	int r, result = 0;

	c->nr_node_slots = 0;
	c->nr_records = 0;
	c->walk = (struct rz_walk) {
		.tree = tree,
		.end = U64_MAX,
		.flags = RZ_TREE_USER,
		.visit = count_node,
		.give_up = tree->mark_lost ? give_up_map_node : give_up_table_node,
	};

	do {
		r = rz_walk_next(&c->walk, &leaf);
		if (leaf) {
			rz_tree_prefetch(tree, c->walk.key);
			rz_node_put(leaf);
		}
		if (r == -EBADMSG)
			rz_lost_add_records(map_volume(tree), c->walk.gap);
		result = r ?: result;
	} while (leaf || r == -EBADMSG);

	if (!result)
		rz_tree_recount(tree, c->nr_node_slots);
	return result;
}

static void recount_records(struct rz_volume *volume, u64 nr_records)
{
	if (volume->nr_mapped == nr_records)
		return;

	rz_node_dirty(volume->map.home_node);
	volume->entry->nr_records = cpu_to_le64(nr_records);
	spin_lock(&volume->lock);
	volume->nr_mapped = nr_records;
	rz_thin_update(volume);
	spin_unlock(&volume->lock);
}

static int count_maps(struct counting *c)
{
	int result = 0;

	for (u32 id = 0; id < RZ_MAX_VOLUMES && (!result || result == -EBADMSG); id++) {
		struct rz_volume *volume = c->repair->volumes->volume[id];
		const int r = volume ? count_tree(c, &volume->map) : 0;

		if (volume && !r)
			recount_records(volume, c->nr_records);
		result = r ?: result;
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
		r = count_tree(c, tree);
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
	rz_mutex_lock(&pool->commit_lock);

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

	mutex_unlock(&pool->commit_lock);
	rz_store_unstall(&pool->store, RZ_STALL_REPAIR, &stalled);
	return r;
}
