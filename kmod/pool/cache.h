/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The nodes of all trees that are in memory.
 *
 * A cached node holds its parent, so a path is evicted from the bottom.  The
 * cache never makes anyone wait for room: if every node is held it borrows from
 * the system, and the limit on dirty nodes keeps that rare.
 *
 * Whoever holds a node takes the cache's lock twice, which all CPUs share.  A lookup
 * of one entry does without: it takes only the lock of the leaf's hash bucket, which
 * keeps the leaf from being evicted or changed.  It cannot move the leaf in the LRU
 * list, so it marks the leaf as referenced, and eviction gives that a second chance.
 */
#ifndef RZ_POOL_CACHE_H
#define RZ_POOL_CACHE_H

#include <linux/cache.h>
#include <linux/list.h>
#include <linux/spinlock.h>
#include <linux/wait.h>

#include "raidz/format.h"

struct rz_buf;
struct rz_tree;

enum rz_node_state {
	RZ_NODE_LOADING,
	RZ_NODE_READY,
	RZ_NODE_FAILED,
};

struct rz_bucket {
	spinlock_t lock;		/* nests in the cache's; a change to the list needs both */
	struct hlist_head nodes;
};

struct rz_node {
	/* Under the cache's lock, as are the pointers in an inner node's data. */
	struct hlist_node hash;
	struct list_head lru;
	struct rz_tree *tree;
	struct rz_node *parent;		/* NULL for the top */
	u64 index;			/* among the nodes of its level */
	u32 level;
	u32 refs;
	enum rz_node_state state;

	/* Under the pool's lock. */
	bool lost;			/* it has been given up, and its content says so */
	bool dirty;
	struct list_head dirty_link;

	/* The commit's own. */
	struct list_head sealed_link;
	struct rz_buf *sealed;
	u64 address[2];

	/* Under the bucket's lock.  A map's leaf changes under both that and the pool's. */
	struct rz_bucket *bucket;
	bool referenced;
	void *data;
};

struct rz_cache {
	struct rz_bucket *buckets;
	u32 hash_bits;

	spinlock_t lock ____cacheline_aligned_in_smp;
	struct list_head lru;		/* those that nobody holds, the coldest first */
	u32 nr_nodes;
	u32 capacity;
	wait_queue_head_t wait;		/* for a node that is loading */
};

int rz_cache_init(struct rz_cache *cache, u32 capacity);
void rz_cache_exit(struct rz_cache *cache);

/* A node that is in no tree, for rz_cache_insert() or rz_cache_put(). */
struct rz_node *rz_cache_take(struct rz_cache *cache);

/* These need the lock.  The caller holds what rz_cache_find() returns. */
struct rz_node *rz_cache_find(struct rz_cache *cache, const struct rz_tree *tree, u32 level,
			      u64 index);
void rz_cache_insert(struct rz_cache *cache, struct rz_node *node, struct rz_tree *tree,
		     struct rz_node *parent, u32 level, u64 index);

/* Locks the @bucket, which the caller unlocks.  Returns the leaf, not held, if it is ready. */
struct rz_node *rz_cache_lock_leaf(struct rz_cache *cache, const struct rz_tree *tree, u64 index,
				   struct rz_bucket **bucket) __acquires(&(*bucket)->lock);

static inline void rz_bucket_unlock(struct rz_bucket *bucket)
{
	spin_unlock(&bucket->lock);
}

static inline void rz_leaf_lock(struct rz_node *leaf)
{
	spin_lock(&leaf->bucket->lock);
}

static inline void rz_leaf_unlock(struct rz_node *leaf)
{
	spin_unlock(&leaf->bucket->lock);
}

void rz_cache_hold(struct rz_cache *cache, struct rz_node *node);
void rz_cache_put(struct rz_cache *cache, struct rz_node *node);

/* Ends a load.  Those who wait for a node that failed try for themselves. */
void rz_cache_loaded(struct rz_cache *cache, struct rz_node *node, bool ok);

/* Nobody may hold a node of @tree. */
void rz_cache_forget(struct rz_cache *cache, const struct rz_tree *tree);

#endif
