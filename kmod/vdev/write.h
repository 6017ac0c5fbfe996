/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Writing blocks.  The steps are apart so that a caller can give a block its
 * address under a lock of its own, and leave the parity until afterwards:
 *
 *	write = rz_write_alloc();	then fill write->bufs[]
 *	rz_write_register();		never sleeps; the block can now be read
 *	rz_write_submit();		syncs wait for this, so do it next
 *	rz_write_put();
 */
#ifndef RZ_VDEV_WRITE_H
#define RZ_VDEV_WRITE_H

#include "vdev/place.h"

struct rz_write {
	struct rz_store *store;
	struct rz_block block;
	struct hlist_node hash;
	struct list_head link;
	struct rz_range range;
	struct list_head parity;	/* its buffers, while it is in flight */
	refcount_t refs;
	atomic_t nr_pending;
	u32 generation;		/* of the store, when it was last submitted */
	u32 phase;
	u32 nr_sectors;
	bool pad;		/* write its padding too, so that it merges with the next block */
	struct rz_buf *bufs[];	/* the write owns a reference to each; never changed */
};

void rz_unflushed_init(struct rz_store *store);
int rz_unflushed_prealloc(struct rz_store *store, u32 max_sectors);
void rz_unflushed_drop(struct rz_store *store);
void rz_unflushed_exit(struct rz_store *store);

/* May wait for a sync, so no write of the caller's may be registered and not submitted. */
struct rz_write *rz_write_alloc(struct rz_store *store, u32 nr_sectors);

/* The same, filled with fresh buffers of @bufs, which must not be refusing. */
struct rz_write *rz_write_alloc_with_bufs(struct rz_store *store, u32 nr_sectors,
					  struct rz_buf_pool *bufs);

/* @address is that of a slot for such a block. */
void rz_write_register(struct rz_write *write, u64 address, u64 birth_txg);
void rz_write_submit(struct rz_write *write);

/* The block at @address, if it is not flushed yet. */
struct rz_write *rz_write_find(struct rz_store *store, u64 address);
void rz_write_put(struct rz_write *write);

/*
 * Makes durable all blocks registered so far, and all other writes that have
 * completed, on the members that are online.  Waits out a suspension.
 */
int rz_store_sync(struct rz_store *store);

/* The data sectors of the blocks that are registered, and that the members do not have yet. */
static inline u32 rz_store_unwritten_sectors(const struct rz_store *store)
{
	return READ_ONCE(store->unflushed.nr_unwritten_sectors);
}

/* Before the first write: has @wait woken whenever that count falls. */
static inline void rz_store_wake_on_writes(struct rz_store *store, wait_queue_head_t *wait)
{
	store->unflushed.written = wait;
}

/* Starts a sync, for the memory that it frees.  Fits rz_buf_pool.starved. */
void rz_store_reclaim(void *store);

#endif
