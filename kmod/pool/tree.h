/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A copy-on-write radix tree: a sparse array of fixed-size entries, paged
 * through the cache.  The volumes' maps and all the pool's tables are such.
 *
 * A node is one sector.  With entries of 160 bytes a leaf has 25, and an inner node
 * always has 128 children.  So key 10,000 is entry 0 of leaf 400, which is child 16
 * of inner node 3.  A pointer holds its child's addresses, checksum and birth txg, so
 * a change to a leaf changes all nodes above it, up to the pool's root.
 *
 * To change an entry: get its leaf (which may read), begin a transaction, dirty the
 * leaf, and write to the entry.  The next commit does the rest.
 */
#ifndef RZ_POOL_TREE_H
#define RZ_POOL_TREE_H

#include <linux/math64.h>
#include <linux/workqueue.h>

#include "pool/cache.h"

struct rz_pool;

#define RZ_TREE_PREFETCHES	8

/* How one kind of tree differs from a plain table. */
struct rz_tree_ops {
	u32 nr_leaf_copies;
	/* Marks one entry of a leaf that has been given up.  Optional: else none can be. */
	void (*mark_lost)(const struct rz_tree *tree, void *entry);
};

struct rz_prefetch {
	struct work_struct work;
	struct rz_tree *tree;
	u64 key;
};

struct rz_tree {
	/* The owner sets these before rz_tree_open(). */
	u32 entry_bytes;
	struct rz_disk_tree *home;	/* where each commit leaves the top pointer */
	struct rz_node *home_node;	/* the leaf that holds @home; NULL for the root */
	const struct rz_tree_ops *ops;	/* NULL for a plain table */
	bool thin;			/* space is held for the nodes it has, not all it could */
	bool prune;			/* nodes of zeros become holes */

	struct rz_pool *pool;
	u32 leaf_entries;
	u64 nr_keys;
	u64 nr_usable_keys;		/* those beyond stay zeros; see rz_tree_limit() */
	u64 nr_slots;			/* under the pool's lock */
	u64 held_slots;
	u32 top_level;			/* these two under the cache's lock */
	struct rz_disk_node_ptr top;
	struct rz_prefetch prefetches[RZ_TREE_PREFETCHES];
};

#define RZ_TREE_USER		0x01	/* as RZ_READ_USER */
#define RZ_TREE_BACKGROUND	0x02
#define RZ_TREE_REPLACE		0x04	/* do not read the leaf: it is about to be filled */
#define RZ_TREE_MARK_LOST	0x08	/* give up a map's node that cannot be read */
#define RZ_TREE_CACHED		0x10	/* -EWOULDBLOCK rather than sleep */

/* The next three need the pool's lock.  A tree that failed to open is closed. */
int rz_tree_open(struct rz_pool *pool, struct rz_tree *tree, u64 nr_keys);
/* Holds space for the new nodes even if that overdraws the pool. */
void rz_tree_grow(struct rz_tree *tree, u64 nr_keys);
void rz_tree_set_thin(struct rz_tree *tree, bool thin);

/*
 * Needs the lock too.  The keys from @nr_keys on are zeros, and stay so until the tree grows
 * again, so no space is held for them.  They can still be read, and the tree keeps its height.
 */
void rz_tree_limit(struct rz_tree *tree, u64 nr_keys);

/* The fewest keys that need the tree's height; and its slots if all usable keys had nodes. */
u64 rz_tree_min_keys(const struct rz_tree *tree);
u64 rz_tree_full_slots(const struct rz_tree *tree);

/* None of its nodes may be held or dirty.  Safe on a tree that was never opened. */
void rz_tree_close(struct rz_tree *tree);

/* The slots of a tree that has every node. */
u64 rz_tree_max_slots(u32 entry_bytes, u64 nr_keys, u32 nr_leaf_copies);

/* -EBADMSG if the leaf, or a node above it, cannot be read at present. */
int rz_tree_get(struct rz_tree *tree, u64 key, u32 flags, struct rz_node **leaf);
/* NULL unless it is in memory; never sleeps. */
struct rz_node *rz_tree_peek(struct rz_tree *tree, u64 key);
/* As rz_cache_lock_leaf(), for the leaf that has @key. */
struct rz_node *rz_tree_lock_leaf(struct rz_tree *tree, u64 key, struct rz_bucket **bucket)
	__acquires(&(*bucket)->lock);
bool rz_tree_is_cached(struct rz_tree *tree, u64 key);
/* Starts to read the leaf, unless it is in memory; never sleeps. */
void rz_tree_prefetch(struct rz_tree *tree, u64 key);
void rz_node_put(struct rz_node *node);

/* Needs the pool's lock. */
void rz_node_dirty(struct rz_node *node);
/* Likewise.  Corrects the count of the slots that the tree's nodes take. */
void rz_tree_recount(struct rz_tree *tree, u64 nr_slots);

/* A birth txg that is not durable yet means that the node is only in memory. */
struct rz_disk_node_ptr rz_node_pointer(struct rz_node *node);
/* For the commit.  Returns with a hole if @ptr is NULL. */
void rz_node_set_pointer(struct rz_node *node, const struct rz_disk_node_ptr *ptr);

/* Reads one copy of a node, as rz_block_read() does.  @data is optional. */
int rz_node_read(struct rz_pool *pool, const struct rz_disk_node_ptr *ptr, u32 copy,
		 u32 read_flags, void *data, u32 *nr_damaged);

static inline u32 rz_node_copies(const struct rz_node *node)
{
	return node->level ? 2 : node->tree->ops->nr_leaf_copies;
}

static inline u64 rz_leaf_first(const struct rz_node *leaf)
{
	return leaf->index * leaf->tree->leaf_entries;
}

/* The keys below a node. */
struct rz_keys {
	u64 first;
	u64 end;
};

/* The first key behind it. */
static inline u64 rz_leaf_end(const struct rz_node *leaf)
{
	return min(rz_leaf_first(leaf) + leaf->tree->leaf_entries, READ_ONCE(leaf->tree->nr_keys));
}

static inline void *rz_leaf_entry(const struct rz_node *leaf, u64 key)
{
	return (u8 *)leaf->data + (size_t)(key - rz_leaf_first(leaf)) * leaf->tree->entry_bytes;
}

/* Goes through the leaves that are not holes, and reads the next few ahead. */
struct rz_walk {
	struct rz_tree *tree;
	u64 key;		/* the next to look at */
	u64 end;
	u64 min_txg;		/* passes over what is older */
	u32 flags;		/* RZ_TREE_* */
	/* Optional; called once for each node on the way, leaves included. */
	int (*visit)(struct rz_walk *walk, struct rz_node *node);
	/*
	 * Optional, for a walk under the pool's lock.  If it agrees, the node that
	 * cannot be read is replaced by an empty one, and all below it leaks.
	 */
	bool (*give_up)(struct rz_walk *walk);
	struct rz_keys gap;	/* below the last node that could not be read */
	u64 read_ahead_key;	/* the leaves before it have been asked for */
	u64 visited[RZ_MAX_LEVEL + 1];
};

/*
 * Gives the next leaf and moves behind it, or NULL at the end.  With -EBADMSG it
 * has moved behind walk->gap, and can go on.
 */
int rz_walk_next(struct rz_walk *walk, struct rz_node **leaf);

#endif
