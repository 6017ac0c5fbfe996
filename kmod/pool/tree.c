// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/printk.h>
#include <linux/sched.h>
#include <linux/string.h>
#include <linux/xxhash.h>

#include "pool/alloc.h"
#include "pool/pool.h"
#include "pool/reserve.h"
#include "vdev/read.h"

/* Like RZ_TREE_REPLACE, at any level. */
#define TREE_BLANK	0x80

struct node_read {
	struct rz_read read;
	u64 checksum;
	void *data;
};

static const struct rz_tree_ops table_ops = { .nr_leaf_copies = 2 };

static const struct rz_disk_node_ptr no_blocks = {
	.address = { cpu_to_le64(RZ_NO_ADDRESS), cpu_to_le64(RZ_NO_ADDRESS) },
};

static bool verify_node(const struct rz_read *read, u32 index, const void *data)
{
	return xxh64(data, RZ_SECTOR_BYTES, 0) ==
	       container_of(read, struct node_read, read)->checksum;
}

static void deliver_node(struct rz_read *read, u32 index, const void *data)
{
	memcpy(container_of(read, struct node_read, read)->data, data, RZ_SECTOR_BYTES);
}

int rz_node_read(struct rz_pool *pool, const struct rz_disk_node_ptr *ptr, u32 copy,
		 u32 read_flags, void *data, u32 *nr_damaged)
{
	struct node_read node_read = {
		.read = {
			.address = le64_to_cpu(ptr->address[copy]),
			.birth_txg = le64_to_cpu(ptr->birth_txg),
			.nr_sectors = 1,
			.flags = read_flags,
			.verify = verify_node,
			.deliver = data ? deliver_node : NULL,
		},
		.checksum = le64_to_cpu(ptr->checksum),
		.data = data,
	};
	int r = rz_block_read(&pool->store, &node_read.read);

	if (nr_damaged)
		*nr_damaged = node_read.read.nr_damaged;
	return r;
}

static u64 first_key(const struct rz_tree *tree, u32 level, u64 index)
{
	return (index << (level * RZ_FANOUT_SHIFT)) * tree->leaf_entries;
}

static struct rz_keys keys_below(const struct rz_tree *tree, u32 level, u64 index)
{
	return (struct rz_keys) {
		.first = first_key(tree, level, index),
		.end = min(first_key(tree, level, index + 1), READ_ONCE(tree->nr_keys)),
	};
}

static struct rz_disk_node_ptr *pointer_in(struct rz_tree *tree, struct rz_node *parent, u64 index)
{
	lockdep_assert_held(&tree->pool->cache.lock);

	return parent ? (struct rz_disk_node_ptr *)parent->data + (index & (RZ_FANOUT - 1)) :
			&tree->top;
}

struct rz_disk_node_ptr rz_node_pointer(struct rz_node *node)
{
	struct rz_cache *cache = &node->tree->pool->cache;
	struct rz_disk_node_ptr ptr;

	spin_lock(&cache->lock);
	ptr = *pointer_in(node->tree, node->parent, node->index);
	spin_unlock(&cache->lock);
	return ptr;
}

static void hold_space(struct rz_tree *tree)
{
	const u64 slots = tree->thin ? tree->nr_slots : rz_tree_full_slots(tree);

	rz_space_adjust(&tree->pool->space, RZ_CLASS_NODE, slots - tree->held_slots);
	tree->held_slots = slots;
}

void rz_node_set_pointer(struct rz_node *node, const struct rz_disk_node_ptr *ptr)
{
	const struct rz_disk_node_ptr new = ptr ? *ptr : (struct rz_disk_node_ptr) { };
	struct rz_tree *tree = node->tree;
	struct rz_cache *cache = &tree->pool->cache;
	struct rz_disk_node_ptr *place;
	bool existed;

	lockdep_assert_held(&tree->pool->lock);

	spin_lock(&cache->lock);
	place = pointer_in(tree, node->parent, node->index);
	existed = place->birth_txg;
	*place = new;
	spin_unlock(&cache->lock);

	if (existed == !!ptr)
		return;

	if (ptr)
		tree->nr_slots += rz_node_copies(node);
	else
		tree->nr_slots -= min_t(u64, tree->nr_slots, rz_node_copies(node));
	if (tree->thin)
		hold_space(tree);
}

/*
 * A dirty node has no blocks.  Its pointer says that it exists, and nothing
 * follows that pointer, because the node stays in memory until it is written.
 */
void rz_node_dirty(struct rz_node *node)
{
	struct rz_pool *pool = node->tree->pool;
	struct rz_disk_node_ptr unwritten = no_blocks;

	lockdep_assert_held(&pool->lock);

	unwritten.birth_txg = cpu_to_le64(pool->txg);
	for (; node && !node->dirty; node = node->parent ?: node->tree->home_node) {
		const struct rz_disk_node_ptr old = rz_node_pointer(node);

		for (u32 copy = 0; old.birth_txg && copy < ARRAY_SIZE(old.address); copy++)
			if (le64_to_cpu(old.address[copy]) != RZ_NO_ADDRESS)
				rz_space_free(pool, RZ_CLASS_NODE, le64_to_cpu(old.address[copy]));

		rz_node_set_pointer(node, &unwritten);
		rz_cache_hold(&pool->cache, node);
		node->dirty = true;
		node->lost = false;
		list_add_tail(&node->dirty_link, &pool->dirty_nodes);
		rz_pool_count_dirty(pool, 1);
	}
}

void rz_tree_recount(struct rz_tree *tree, u64 nr_slots)
{
	lockdep_assert_held(&tree->pool->lock);

	if (tree->nr_slots == nr_slots)
		return;

	tree->nr_slots = nr_slots;
	hold_space(tree);

	/* The count is stored beside the pointer to the top, which need not change. */
	if (tree->home_node)
		rz_node_dirty(tree->home_node);
	tree->home->nr_slots = cpu_to_le64(nr_slots);
}

static void fill_lost(struct rz_node *node)
{
	const struct rz_tree *tree = node->tree;
	struct rz_disk_node_ptr *children = node->data;

	node->lost = true;
	memset(node->data, 0, RZ_SECTOR_BYTES);
	if (!node->level) {
		for (u64 key = rz_leaf_first(node); key < rz_leaf_end(node); key++)
			tree->ops->mark_lost(tree, rz_leaf_entry(node, key));
		return;
	}

	for (u32 i = 0; i < RZ_FANOUT; i++) {
		if (first_key(tree, node->level - 1, node->index * RZ_FANOUT + i) >= tree->nr_keys)
			break;
		children[i] = no_blocks;
		children[i].birth_txg = cpu_to_le64(1);
	}
}

/* Never waits out a suspension, since a user's request may be waiting for the node. */
static int load(struct rz_node *node, const struct rz_disk_node_ptr *ptr, u32 flags)
{
	const u32 read_flags = RZ_READ_USER | (flags & RZ_TREE_BACKGROUND ? RZ_READ_BACKGROUND : 0);
	struct rz_pool *pool = node->tree->pool;
	int r = -EBADMSG;

	if (!ptr->birth_txg || (flags & (RZ_TREE_REPLACE | TREE_BLANK))) {
		memset(node->data, 0, RZ_SECTOR_BYTES);
		return 0;
	}

	for (u32 copy = 0; r == -EBADMSG && copy < ARRAY_SIZE(ptr->address); copy++)
		r = rz_node_read(pool, ptr, copy, read_flags, node->data, NULL);
	if (r != -EBADMSG)
		return r;

	/* A pointer without an address is to a node that was given up earlier. */
	if (node->tree->ops->mark_lost &&
	    ((flags & RZ_TREE_MARK_LOST) || ptr->address[0] == no_blocks.address[0])) {
		fill_lost(node);
		return 0;
	}

	pr_err_ratelimited("raidz: %s: a tree node cannot be read\n", pool->store.name);
	return r;
}

static int wait_for_load(struct rz_cache *cache, struct rz_node *node)
{
	/* Pairs with rz_cache_loaded(). */
	rz_wait_event(cache->wait, smp_load_acquire(&node->state) != RZ_NODE_LOADING);
	if (node->state == RZ_NODE_READY)
		return 0;

	rz_cache_put(cache, node);
	return -EAGAIN;
}

/* @parent is NULL for the top.  -EAGAIN if the caller has to start again from there. */
static int get_child(struct rz_tree *tree, struct rz_node *parent, u32 level, u64 index, u32 flags,
		     struct rz_node **result)
{
	struct rz_cache *cache = &tree->pool->cache;
	struct rz_node *node, *fresh = NULL;
	struct rz_disk_node_ptr ptr;
	bool grown;
	int r;

	for (;;) {
		spin_lock(&cache->lock);
		grown = !parent && level != tree->top_level;
		node = grown ? NULL : rz_cache_find(cache, tree, level, index);
		if (!grown && !node && fresh) {
			rz_cache_insert(cache, fresh, tree, parent, level, index);
			ptr = *pointer_in(tree, parent, index);
		}
		spin_unlock(&cache->lock);

		if (grown || node || fresh)
			break;
		fresh = rz_cache_take(cache);
	}

	if (grown || node) {
		if (fresh)
			rz_cache_put(cache, fresh);
		*result = node;
		return grown ? -EAGAIN : wait_for_load(cache, node);
	}

	r = load(fresh, &ptr, level ? flags & ~RZ_TREE_REPLACE : flags);
	rz_cache_loaded(cache, fresh, !r);
	if (r)
		rz_cache_put(cache, fresh);
	*result = fresh;

	if (r == -ENOLINK && !(flags & RZ_TREE_USER))
		r = rz_store_wait(&tree->pool->store) ?: -EAGAIN;
	return r;
}

static bool is_wanted(const struct rz_walk *walk, struct rz_node *parent, u32 level, u64 index)
{
	struct rz_tree *tree = walk->tree;
	struct rz_cache *cache = &tree->pool->cache;
	u64 birth_txg;

	spin_lock(&cache->lock);
	birth_txg = le64_to_cpu(pointer_in(tree, parent, index)->birth_txg);
	if (!parent && level != tree->top_level)
		birth_txg = U64_MAX;
	spin_unlock(&cache->lock);
	return birth_txg && birth_txg >= walk->min_txg;
}

/* Asks for the next siblings of leaf @index, but for no more than a small cache can keep. */
static void read_ahead(struct rz_walk *walk, struct rz_node *parent, u64 index)
{
	struct rz_tree *tree = walk->tree;
	u32 nr_left = clamp_t(u32, tree->pool->cache.capacity / 32, 1, RZ_TREE_PREFETCHES);

	while (nr_left && ++index % RZ_FANOUT && first_key(tree, 0, index) < walk->end) {
		const u64 key = first_key(tree, 0, index);

		if (!is_wanted(walk, parent, 0, index))
			continue;

		nr_left--;
		if (key >= walk->read_ahead_key) {
			rz_tree_prefetch(tree, key);
			walk->read_ahead_key = key + 1;
		}
	}
}

static int visit(struct rz_walk *walk, struct rz_node *node)
{
	if (!walk->visit || walk->visited[node->level] == node->index + 1)
		return 0;

	walk->visited[node->level] = node->index + 1;
	return walk->visit(walk, node);
}

static int walk_to_child(struct rz_walk *walk, struct rz_node *parent, u32 level, u64 index,
			 struct rz_node **node)
{
	int r;

	if (!is_wanted(walk, parent, level, index)) {
		walk->key = first_key(walk->tree, level, index + 1);
		return -EAGAIN;
	}
	if (parent && !level)
		read_ahead(walk, parent, index);

	r = get_child(walk->tree, parent, level, index, walk->flags, node);
	if (r != -EBADMSG)
		return r;

	walk->gap = keys_below(walk->tree, level, index);
	if (!walk->give_up || !walk->give_up(walk)) {
		walk->key = first_key(walk->tree, level, index + 1);
		return r;
	}

	/* A reader's attempt at the node may be in the way. */
	do {
		r = get_child(walk->tree, parent, level, index, TREE_BLANK, node);
	} while (r == -EAGAIN);
	if (!r)
		rz_node_dirty(*node);
	return r;
}

static int descend(struct rz_tree *tree, u64 key, u32 flags, struct rz_walk *walk,
		   struct rz_node **leaf)
{
	const u64 leaf_index = div_u64(key, tree->leaf_entries);
	struct rz_node *parent = NULL, *node = NULL;
	u32 level = READ_ONCE(tree->top_level);
	int r;

	/* A transaction must not wait out an outage: see txn.h. */
	if (!(flags & RZ_TREE_USER))
		lockdep_assert_not_held(&tree->pool->lock);

	do {
		const u64 index = leaf_index >> (level * RZ_FANOUT_SHIFT);

		if (walk)
			r = walk_to_child(walk, parent, level, index, &node);
		else
			r = get_child(tree, parent, level, index, flags, &node);
		if (parent)
			rz_node_put(parent);
		if (r)
			return r;

		r = walk ? visit(walk, node) : 0;
		if (r) {
			rz_node_put(node);
			return r;
		}
		parent = node;
	} while (level--);

	*leaf = node;
	return 0;
}

struct rz_node *rz_tree_peek(struct rz_tree *tree, u64 key)
{
	const u64 index = div_u64(key, tree->leaf_entries);
	struct rz_cache *cache = &tree->pool->cache;
	struct rz_node *leaf;
	bool ready;

	spin_lock(&cache->lock);
	leaf = rz_cache_find(cache, tree, 0, index);
	ready = leaf && leaf->state == RZ_NODE_READY;
	spin_unlock(&cache->lock);

	if (leaf && !ready)
		rz_cache_put(cache, leaf);
	return ready ? leaf : NULL;
}

int rz_tree_get(struct rz_tree *tree, u64 key, u32 flags, struct rz_node **leaf)
{
	int r;

	/* Pairs with rz_tree_grow(). */
	if (WARN_ON(key >= smp_load_acquire(&tree->nr_keys)))
		return -EINVAL;

	*leaf = rz_tree_peek(tree, key);
	if (*leaf)
		return 0;
	if (flags & RZ_TREE_CACHED)
		return -EWOULDBLOCK;

	do {
		r = descend(tree, key, flags, NULL, leaf);
	} while (r == -EAGAIN);
	return r;
}

int rz_walk_next(struct rz_walk *walk, struct rz_node **leaf)
{
	/* Pairs with rz_tree_grow(). */
	const u64 end = min(walk->end, smp_load_acquire(&walk->tree->nr_keys));
	int r = -EAGAIN;

	*leaf = NULL;
	while (r == -EAGAIN && walk->key < end) {
		r = descend(walk->tree, walk->key, walk->flags, walk, leaf);
		cond_resched();
	}

	if (*leaf)
		walk->key = first_key(walk->tree, 0, (*leaf)->index + 1);
	return r == -EAGAIN ? 0 : r;
}

void rz_node_put(struct rz_node *node)
{
	rz_cache_put(&node->tree->pool->cache, node);
}

struct rz_node *rz_tree_lock_leaf(struct rz_tree *tree, u64 key, struct rz_bucket **bucket)
	__acquires(&(*bucket)->lock)
{
	return rz_cache_lock_leaf(&tree->pool->cache, tree, div_u64(key, tree->leaf_entries),
				  bucket);
}

bool rz_tree_is_cached(struct rz_tree *tree, u64 key)
{
	struct rz_bucket *bucket;
	const bool cached = rz_tree_lock_leaf(tree, key, &bucket);

	rz_bucket_unlock(bucket);
	return cached;
}

static void prefetch_work(struct work_struct *work)
{
	const struct rz_prefetch *prefetch = container_of(work, struct rz_prefetch, work);
	struct rz_node *leaf;

	if (!rz_tree_get(prefetch->tree, READ_ONCE(prefetch->key), RZ_TREE_USER, &leaf))
		rz_node_put(leaf);
}

/* Adjacent leaves use different slots.  One that has not started yet may be displaced. */
void rz_tree_prefetch(struct rz_tree *tree, u64 key)
{
	struct rz_prefetch *prefetch;

	/* Pairs with rz_tree_grow(). */
	if (key >= smp_load_acquire(&tree->nr_keys) || rz_tree_is_cached(tree, key))
		return;

	prefetch = &tree->prefetches[(u32)div_u64(key, tree->leaf_entries) % RZ_TREE_PREFETCHES];
	WRITE_ONCE(prefetch->key, key);
	queue_work(tree->pool->prefetch_wq, &prefetch->work);
}

static u32 level_for(u32 entry_bytes, u64 nr_keys)
{
	u64 nr_nodes = DIV_ROUND_UP_ULL(nr_keys, RZ_SECTOR_BYTES / entry_bytes);
	u32 level = 0;

	for (; nr_nodes > 1; level++)
		nr_nodes = DIV_ROUND_UP_ULL(nr_nodes, RZ_FANOUT);
	return level;
}

u64 rz_tree_max_slots(u32 entry_bytes, u64 nr_keys, u32 nr_leaf_copies)
{
	u64 nr_nodes = DIV_ROUND_UP_ULL(nr_keys, RZ_SECTOR_BYTES / entry_bytes);
	u64 slots = nr_leaf_copies * nr_nodes;

	while (nr_nodes > 1) {
		nr_nodes = DIV_ROUND_UP_ULL(nr_nodes, RZ_FANOUT);
		slots += 2 * nr_nodes;
	}
	return slots;
}

/* The old top becomes the first child of a new one. */
static void add_level(struct rz_tree *tree)
{
	struct rz_cache *cache = &tree->pool->cache;
	struct rz_node *top = rz_cache_take(cache);
	struct rz_disk_node_ptr *children = top->data;
	struct rz_node *old_top;

	memset(top->data, 0, RZ_SECTOR_BYTES);
	top->state = RZ_NODE_READY;

	spin_lock(&cache->lock);
	swap(children[0], tree->top);
	old_top = rz_cache_find(cache, tree, tree->top_level, 0);
	WRITE_ONCE(tree->top_level, tree->top_level + 1);
	rz_cache_insert(cache, top, tree, NULL, tree->top_level, 0);
	if (old_top) {
		old_top->parent = top;
		top->refs++;
	}
	/* A walk must not take the tree for empty, even for a moment. */
	if (children[0].birth_txg) {
		tree->top = no_blocks;
		tree->top.birth_txg = children[0].birth_txg;
		tree->nr_slots += rz_node_copies(top);
	}
	spin_unlock(&cache->lock);

	if (children[0].birth_txg)
		rz_node_dirty(top);
	if (old_top)
		rz_node_put(old_top);
	rz_node_put(top);
}

void rz_tree_grow(struct rz_tree *tree, u64 nr_keys)
{
	lockdep_assert_held(&tree->pool->lock);

	while (tree->top_level < level_for(tree->entry_bytes, nr_keys))
		add_level(tree);

	/* Whoever sees a key sees the levels for it. */
	smp_store_release(&tree->nr_keys, max(tree->nr_keys, nr_keys));
	rz_tree_limit(tree, max(tree->nr_usable_keys, nr_keys));
}

void rz_tree_limit(struct rz_tree *tree, u64 nr_keys)
{
	WRITE_ONCE(tree->nr_usable_keys, nr_keys);
	hold_space(tree);
}

u64 rz_tree_min_keys(const struct rz_tree *tree)
{
	return tree->top_level ? first_key(tree, tree->top_level - 1, 1) + 1 : 1;
}

u64 rz_tree_full_slots(const struct rz_tree *tree)
{
	const u64 nr_keys = READ_ONCE(tree->nr_usable_keys);

	/* Each level above those that the keys need has one node. */
	return rz_tree_max_slots(tree->entry_bytes, nr_keys, tree->ops->nr_leaf_copies) +
	       2 * (READ_ONCE(tree->top_level) - level_for(tree->entry_bytes, nr_keys));
}

void rz_tree_set_thin(struct rz_tree *tree, bool thin)
{
	tree->thin = thin;
	hold_space(tree);
}

int rz_tree_open(struct rz_pool *pool, struct rz_tree *tree, u64 nr_keys)
{
	const u32 level = level_for(tree->entry_bytes, nr_keys);
	const struct rz_disk_tree *home = tree->home;

	lockdep_assert_held(&pool->lock);

	if (le32_to_cpu(home->top_level) > level ||
	    le64_to_cpu(home->nr_slots) > rz_tree_max_slots(tree->entry_bytes, nr_keys, 2))
		return -EUCLEAN;

	tree->pool = pool;
	tree->leaf_entries = RZ_SECTOR_BYTES / tree->entry_bytes;
	tree->top = home->top;
	tree->top_level = le32_to_cpu(home->top_level);
	tree->nr_slots = le64_to_cpu(home->nr_slots);
	tree->ops = tree->ops ?: &table_ops;
	for (u32 i = 0; i < RZ_TREE_PREFETCHES; i++) {
		tree->prefetches[i].tree = tree;
		INIT_WORK(&tree->prefetches[i].work, prefetch_work);
	}
	rz_tree_grow(tree, nr_keys);
	return 0;
}

void rz_tree_close(struct rz_tree *tree)
{
	struct rz_pool *pool = tree->pool;

	if (!pool)
		return;

	for (u32 i = 0; i < RZ_TREE_PREFETCHES; i++)
		cancel_work_sync(&tree->prefetches[i].work);
	rz_cache_forget(&pool->cache, tree);
	rz_space_adjust(&pool->space, RZ_CLASS_NODE, -tree->held_slots);
	tree->pool = NULL;
}
