// SPDX-License-Identifier: GPL-2.0-only
/*
 * The bitmaps and slab tables are trees like any other, so giving a dirty node
 * a slot dirties more nodes.  That settles within a few rounds, because a node
 * is placed only once, and new slots lie side by side.  Content is looked at
 * only afterwards.
 *
 * The slots that the group frees must be free in the bitmaps that it writes,
 * and yet stay taken until its root is durable.  So their bits are cleared
 * only while the nodes are copied.
 */
#include <linux/errno.h>
#include <linux/sched.h>
#include <linux/string.h>
#include <linux/xxhash.h>

#include "parity/checksum.h"
#include "pool/seal.h"
#include "pool/table.h"
#include "vdev/write.h"

/* A node's checksum goes into one of a higher rank: its parent, or its tree's home. */
#define NR_RANKS	(2 * (RZ_MAX_LEVEL + 1))

static u32 rank(const struct rz_node *node)
{
	return node->level + (node->tree->home_node ? 0 : RZ_MAX_LEVEL + 1);
}

static void update_home(const struct rz_node *top)
{
	const struct rz_tree *tree = top->tree;

	*tree->home = (struct rz_disk_tree) {
		.top = tree->top,
		.nr_slots = cpu_to_le64(tree->nr_slots),
		.top_level = cpu_to_le32(tree->top_level),
	};
}

static void prune(struct rz_pool *pool)
{
	struct rz_node *node, *next;
	bool any = true;

	for (u32 level = 0; any && level <= RZ_MAX_LEVEL; level++) {
		any = false;
		list_for_each_entry_safe(node, next, &pool->dirty_nodes, dirty_link) {
			if (node->level != level || !node->tree->prune ||
			    !rz_sector_is_zero(node->data))
				continue;

			rz_node_set_pointer(node, NULL);
			if (!node->parent)
				update_home(node);
			list_del(&node->dirty_link);
			node->dirty = false;
			rz_node_put(node);
			any = true;
		}
	}
}

static int place_node(struct rz_pool *pool, struct rz_node *node)
{
	int r;

	node->address[0] = RZ_NO_ADDRESS;
	node->address[1] = RZ_NO_ADDRESS;
	r = rz_space_alloc(pool, RZ_CLASS_NODE, RZ_CLASS_NODE, &node->address[0]);
	if (!r && rz_node_copies(node) > 1)
		r = rz_space_alloc(pool, RZ_CLASS_NODE, RZ_STREAM_SECOND_COPY, &node->address[1]);
	return r;
}

static void unplace_nodes(struct rz_pool *pool, struct list_head *nodes)
{
	struct rz_node *node;

	list_for_each_entry(node, nodes, dirty_link)
		for (u32 copy = 0; copy < ARRAY_SIZE(node->address); copy++)
			if (node->address[copy] != RZ_NO_ADDRESS)
				rz_space_unalloc(pool, RZ_CLASS_NODE, node->address[copy]);
}

/* Placed nodes stay marked as dirty, so that nothing places them twice. */
static int place_all(struct rz_pool *pool, struct list_head *ranks)
{
	u64 nr_seen = 0;

	for (;;) {
		const u64 nr_frees = pool->frees.count;
		int r = rz_frees_dirty_bitmaps(pool, &pool->frees, nr_seen);

		if (!r)
			r = rz_tables_dirty(pool);
		if (r || list_empty(&pool->dirty_nodes))
			return r;

		nr_seen = nr_frees;
		while (!list_empty(&pool->dirty_nodes)) {
			struct rz_node *node = list_first_entry(&pool->dirty_nodes, struct rz_node,
								dirty_link);

			list_move_tail(&node->dirty_link, &ranks[rank(node)]);
			r = place_node(pool, node);
			if (r)
				return r;
		}
	}
}

static void copy_node(struct rz_pool *pool, struct rz_node *node)
{
	struct rz_disk_node_ptr ptr = {
		.address = { cpu_to_le64(node->address[0]), cpu_to_le64(node->address[1]) },
		.birth_txg = cpu_to_le64(pool->txg),
	};

	node->sealed = rz_buf_get_now(&pool->commit_bufs);
	memcpy(node->sealed->data, node->data, RZ_SECTOR_BYTES);
	ptr.checksum = cpu_to_le64(xxh64(node->sealed->data, RZ_SECTOR_BYTES, 0));

	rz_node_set_pointer(node, &ptr);
	if (!node->parent)
		update_home(node);
}

int rz_seal_nodes(struct rz_pool *pool, struct list_head *sealed)
{
	struct list_head ranks[NR_RANKS];
	struct rz_node *node;
	int r;

	lockdep_assert_held(&pool->lock);

	for (u32 i = 0; i < NR_RANKS; i++)
		INIT_LIST_HEAD(&ranks[i]);

	prune(pool);
	r = place_all(pool, ranks);
	if (!r) {
		rz_tables_fill(pool);
		r = rz_frees_mark(pool, &pool->frees, false);
	}

	for (u32 i = 0; i < NR_RANKS; i++) {
		/* A node that was not copied has no blocks, and must stay in memory. */
		if (r) {
			if (rz_is_unreadable(r))
				unplace_nodes(pool, &ranks[i]);
			list_splice(&ranks[i], &pool->dirty_nodes);
			continue;
		}

		list_for_each_entry(node, &ranks[i], dirty_link) {
			copy_node(pool, node);
			node->dirty = false;
			list_add_tail(&node->sealed_link, sealed);
			cond_resched();
		}
	}

	return r ?: rz_frees_mark(pool, &pool->frees, true);
}

void rz_write_nodes(struct rz_pool *pool, struct list_head *sealed, u64 txg)
{
	struct rz_node *node;

	list_for_each_entry(node, sealed, sealed_link) {
		for (u32 copy = 0; copy < rz_node_copies(node); copy++) {
			struct rz_write *write = rz_write_alloc(&pool->store, 1);

			write->bufs[0] = rz_buf_hold(node->sealed);
			rz_write_register(write, node->address[copy], txg);
			rz_write_submit(write);
			rz_write_put(write);
		}
	}
}

void rz_release_nodes(struct list_head *sealed)
{
	struct rz_node *node, *next;

	list_for_each_entry_safe(node, next, sealed, sealed_link) {
		list_del(&node->sealed_link);
		rz_buf_put(node->sealed);
		rz_node_put(node);
	}
}
