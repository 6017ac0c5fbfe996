/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Allocating and freeing slots.  Each vdev has a bitmap with a bit for each slot.
 *
 * The last durable root may still point at a block that has been freed, and a reader may
 * still be reading it.  So a free only puts the slot on a list.  The commit writes bitmaps
 * in which its bit is clear, and releases the slot in memory once its root is durable.
 *
 * All of this needs the pool's lock, unless it says otherwise.
 */
#ifndef RZ_POOL_ALLOC_H
#define RZ_POOL_ALLOC_H

#include "pool/slab.h"

struct rz_pool;

/* The slots that one transaction group frees. */
struct rz_frees {
	struct list_head pages;
	u64 count;
	u64 last_leaf;		/* of the bitmaps, to guess how many they will dirty */
};

/*
 * For a node or the log.  The errors leave nothing changed: -ENOSPC if no slot is free,
 * -EBADMSG if the bitmap cannot be read, and -ENOLINK if an outage keeps it from being.
 */
int rz_space_alloc(struct rz_pool *pool, enum rz_class class, u32 stream, u64 *address);

/*
 * Likewise, for a block that is now at @old, or RZ_NO_ADDRESS.  For a record, it says
 * -EAGAIN if the caller should wait for a commit to release slots.
 */
int rz_space_alloc_near(struct rz_pool *pool, enum rz_class class, u64 old, u64 *address);

/* Takes back an allocation of this hold of the lock, to which nothing points yet. */
void rz_space_unalloc(struct rz_pool *pool, enum rz_class class, u64 address);

/* Replay: marks as used the slot that a log entry names.  -EUCLEAN if it cannot be. */
int rz_space_mark_used(struct rz_pool *pool, enum rz_class class, u64 address);

/* The slot stays as it is until this transaction group is durable, and no longer read. */
void rz_space_free(struct rz_pool *pool, enum rz_class class, u64 address);

/* The steps of a commit.  @first is the number of frees that an earlier call has dealt with. */
int rz_frees_dirty_bitmaps(struct rz_pool *pool, const struct rz_frees *frees, u64 first);
int rz_frees_mark(struct rz_pool *pool, const struct rz_frees *frees, bool used);
void rz_frees_release(struct rz_pool *pool, struct rz_frees *frees);
void rz_frees_drop(struct rz_frees *frees);

/* For a check: the slots that the open group has freed are still marked as used. */
void rz_frees_for_each(const struct rz_frees *frees,
		       void (*fn)(void *context, const struct rz_slot *slot), void *context);

/* Called without the lock: reads the bitmaps that the commit will need under it. */
void rz_frees_prefetch(struct rz_pool *pool);

/* Each slab has this many 64-bit words in its vdev's bitmap, whatever its slots. */
static inline u32 rz_slab_words(const struct rz_vdev *vdev)
{
	return DIV_ROUND_UP(vdev->slab_sectors, 64);
}

static inline u64 rz_bitmap_key(const struct rz_slabs *slabs, u32 slab, u32 slot)
{
	return (u64)slab * rz_slab_words(slabs->vdev) + slot / 64;
}

/*
 * Advances @slot to the first used one, or to @end.  Without the pool's lock the answer is
 * a hint; with it, @tree_flags must have RZ_TREE_USER.
 */
int rz_bitmap_find_used(struct rz_slabs *slabs, u32 slab, u32 end, u32 tree_flags, u32 *slot);

#endif
