// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/hash.h>
#include <linux/log2.h>
#include <linux/sched.h>
#include <linux/slab.h>

#include "pool/cache.h"

#define MAX_SECOND_CHANCES	64	/* in one hold of the lock */

static struct rz_node *alloc_node(gfp_t gfp)
{
	struct rz_node *node = kzalloc(sizeof(*node), gfp);

	if (!node)
		return NULL;

	node->data = kmalloc(RZ_SECTOR_BYTES, gfp);
	if (!node->data) {
		kfree(node);
		return NULL;
	}
	return node;
}

static void free_node(struct rz_node *node)
{
	kfree(node->data);
	kfree(node);
}

int rz_cache_init(struct rz_cache *cache, u32 capacity)
{
	spin_lock_init(&cache->lock);
	INIT_LIST_HEAD(&cache->lru);
	init_waitqueue_head(&cache->wait);
	cache->capacity = capacity;
	cache->hash_bits = ilog2(capacity) + 1;
	cache->buckets = kvcalloc(1UL << cache->hash_bits, sizeof(*cache->buckets), GFP_KERNEL);
	if (!cache->buckets)
		return -ENOMEM;

	for (u32 i = 0; i < 1U << cache->hash_bits; i++)
		spin_lock_init(&cache->buckets[i].lock);

	for (; cache->nr_nodes < capacity; cache->nr_nodes++) {
		struct rz_node *node = alloc_node(GFP_KERNEL | __GFP_RETRY_MAYFAIL | __GFP_NOWARN);

		if (!node)
			return -ENOMEM;
		list_add(&node->lru, &cache->lru);
		cond_resched();
	}
	return 0;
}

static struct rz_bucket *bucket_of(struct rz_cache *cache, const struct rz_tree *tree, u32 level,
				   u64 index)
{
	const u64 key = (unsigned long)tree + (index << 4) + level;

	return &cache->buckets[hash_64(key, cache->hash_bits)];
}

static struct rz_node *search(struct rz_bucket *bucket, const struct rz_tree *tree, u32 level,
			      u64 index)
{
	struct rz_node *node;

	hlist_for_each_entry(node, &bucket->nodes, hash)
		if (node->index == index && node->tree == tree && node->level == level)
			return node;
	return NULL;
}

static void unhash(struct rz_node *node)
{
	if (hlist_unhashed(&node->hash))
		return;

	spin_lock(&node->bucket->lock);
	hlist_del_init(&node->hash);
	spin_unlock(&node->bucket->lock);
}

static void hold(struct rz_node *node)
{
	if (!node->refs++)
		list_del(&node->lru);
}

/* Takes a node out of its tree, and returns the parent that it held. */
static struct rz_node *detach(struct rz_node *node)
{
	struct rz_node *parent = node->parent;

	unhash(node);
	node->tree = NULL;
	node->parent = NULL;
	node->lost = false;
	return parent;
}

static void put(struct rz_cache *cache, struct rz_node *node)
{
	lockdep_assert_held(&cache->lock);

	while (node && !--node->refs) {
		const bool surplus = cache->nr_nodes > cache->capacity;
		struct rz_node *parent;

		/* A node that was given up, and then not written, gets another chance. */
		if (!surplus && !node->lost && !hlist_unhashed(&node->hash)) {
			list_add_tail(&node->lru, &cache->lru);
			return;
		}

		parent = detach(node);
		if (surplus) {
			cache->nr_nodes--;
			free_node(node);
		} else {
			list_add(&node->lru, &cache->lru);
		}
		node = parent;
	}
}

static struct rz_node *find_victim(struct rz_cache *cache)
{
	struct rz_node *node;

	for (u32 i = 0; (node = list_first_entry_or_null(&cache->lru, struct rz_node, lru)); i++) {
		if (i == MAX_SECOND_CHANCES || !node->tree || !READ_ONCE(node->referenced))
			break;
		WRITE_ONCE(node->referenced, false);
		list_move_tail(&node->lru, &cache->lru);
	}
	return node;
}

struct rz_node *rz_cache_take(struct rz_cache *cache)
{
	struct rz_node *node;

	spin_lock(&cache->lock);
	node = find_victim(cache);
	if (node) {
		hold(node);
		put(cache, detach(node));
	} else {
		cache->nr_nodes++;
	}
	spin_unlock(&cache->lock);

	if (!node) {
		node = alloc_node(GFP_NOIO | __GFP_NOFAIL);
		node->refs = 1;
	}
	node->state = RZ_NODE_LOADING;
	return node;
}

struct rz_node *rz_cache_find(struct rz_cache *cache, const struct rz_tree *tree, u32 level,
			      u64 index)
{
	struct rz_node *node;

	lockdep_assert_held(&cache->lock);

	node = search(bucket_of(cache, tree, level, index), tree, level, index);
	if (node)
		hold(node);
	return node;
}

struct rz_node *rz_cache_lock_leaf(struct rz_cache *cache, const struct rz_tree *tree, u64 index,
				   struct rz_bucket **bucket)
	__acquires(&(*bucket)->lock)
{
	struct rz_node *leaf;

	*bucket = bucket_of(cache, tree, 0, index);
	spin_lock(&(*bucket)->lock);
	leaf = search(*bucket, tree, 0, index);
	/* Pairs with rz_cache_loaded(). */
	if (!leaf || smp_load_acquire(&leaf->state) != RZ_NODE_READY)
		return NULL;

	if (!READ_ONCE(leaf->referenced))
		WRITE_ONCE(leaf->referenced, true);
	return leaf;
}

void rz_cache_insert(struct rz_cache *cache, struct rz_node *node, struct rz_tree *tree,
		     struct rz_node *parent, u32 level, u64 index)
{
	lockdep_assert_held(&cache->lock);

	node->tree = tree;
	node->parent = parent;
	node->level = level;
	node->index = index;
	if (parent)
		hold(parent);

	node->referenced = false;
	node->bucket = bucket_of(cache, tree, level, index);
	spin_lock(&node->bucket->lock);
	hlist_add_head(&node->hash, &node->bucket->nodes);
	spin_unlock(&node->bucket->lock);
}

void rz_cache_hold(struct rz_cache *cache, struct rz_node *node)
{
	spin_lock(&cache->lock);
	hold(node);
	spin_unlock(&cache->lock);
}

void rz_cache_put(struct rz_cache *cache, struct rz_node *node)
{
	spin_lock(&cache->lock);
	put(cache, node);
	spin_unlock(&cache->lock);
}

void rz_cache_loaded(struct rz_cache *cache, struct rz_node *node, bool ok)
{
	spin_lock(&cache->lock);
	if (!ok)
		unhash(node);
	/* Whoever sees the state sees the data. */
	smp_store_release(&node->state, ok ? RZ_NODE_READY : RZ_NODE_FAILED);
	spin_unlock(&cache->lock);

	wake_up_all(&cache->wait);
}

void rz_cache_forget(struct rz_cache *cache, const struct rz_tree *tree)
{
	struct rz_node *node, *next;
	LIST_HEAD(victims);

	spin_lock(&cache->lock);
	do {
		/* Each round makes the next level up evictable. */
		list_for_each_entry_safe(node, next, &victims, lru) {
			hold(node);
			unhash(node);
			put(cache, node);
		}
		list_for_each_entry_safe(node, next, &cache->lru, lru)
			if (node->tree && node->tree == tree)
				list_move(&node->lru, &victims);
	} while (!list_empty(&victims));
	spin_unlock(&cache->lock);
}

void rz_cache_exit(struct rz_cache *cache)
{
	struct rz_node *node, *next;

	if (!cache->capacity)
		return;

	list_for_each_entry_safe(node, next, &cache->lru, lru) {
		free_node(node);
		cache->nr_nodes--;
	}
	WARN_ON(cache->nr_nodes);
	kvfree(cache->buckets);
}
