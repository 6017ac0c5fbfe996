/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The pool: a store, the trees in it, and the transaction groups in which they
 * change.
 *
 * util/lock-order.h has the order of all locks.
 *
 * The pool's lock is held for work in memory.  The exception is a bitmap that
 * is not cached.  It is never held across an outage, and reads never take it.
 */
#ifndef RZ_POOL_POOL_H
#define RZ_POOL_POOL_H

#include <linux/rwsem.h>

#include "pool/alloc.h"
#include "pool/feature.h"
#include "pool/pin.h"
#include "pool/txn.h"
#include "vdev/store.h"

/* How a layer above has its own state committed.  Both are optional, and run in a transaction. */
struct rz_commit_hook {
	struct list_head link;
	/* Puts that state into trees, or into the root.  It may be called again: see txn.h. */
	int (*seal)(struct rz_commit_hook *hook, struct rz_disk_root *root);
	/* The root is durable, and no read of anything older is left. */
	void (*done)(struct rz_commit_hook *hook);
};

/* Where a commit leaves the tops of one vdev's trees, for the root to list with that vdev. */
struct rz_vdev_trees {
	struct rz_disk_tree slabs;
	struct rz_disk_tree bitmap;
};

struct rz_pool {
	struct rz_store store;
	struct rz_cache cache;
	struct rz_space space;

	/* For commits, and for room to dirty more nodes.  The store wakes it too. */
	struct rz_store_watch watch;

	spinlock_t state_lock;		/* for all down to the mutexes; never held over I/O */
	u64 settings[RZ_NR_SETTINGS];
	u32 features;			/* a bit for each enum rz_feature in use */
	struct rz_disk_notes notes;
	int error;			/* that made it fail */
	u64 unbegun_txg;		/* the next to be committed */
	u64 wanted_txg;			/* someone waits for it */

	struct mutex commit_lock;
	struct rw_semaphore exclusive_lock;
	struct mutex lock;		/* for all down to the root */
	u64 txg;			/* the open one */
	struct list_head dirty_nodes;
	struct rz_frees frees;
	u32 nr_dirty;			/* nodes that the open group will write, roughly */
	u64 barrier_txg;		/* nothing more changes until this is durable */
	u64 dirty_sectors;		/* that a replay would read */
	struct list_head hooks;

	/* The commit worker's own, once the pool has started. */
	struct rz_disk_root *root;	/* RZ_ROOT_BYTES */
	u64 assembly_id;
	u64 durable_txg;
	struct rz_vdev_trees vdev_trees[RZ_MAX_VDEVS];

	bool touched;
	bool kicked;
	u32 max_dirty_nodes;
	unsigned long interval_jiffies;
	struct rz_buf_pool commit_bufs;
	struct work_struct kick_work;
	struct delayed_work timer_work;
	struct workqueue_struct *commit_wq;
	struct workqueue_struct *prefetch_wq;

	struct rz_pins pins ____cacheline_aligned_in_smp;
};

/* rz_pool_exit() is needed after a failure of either. */
int rz_pool_init(struct rz_pool *pool);
int rz_pool_size_buffers(struct rz_pool *pool, u32 cache_sectors, u32 commit_interval_ms);

/* Ends commits and forgets what is dirty, so that the trees can be closed. */
void rz_pool_stop(struct rz_pool *pool);
void rz_pool_exit(struct rz_pool *pool);

/* What state_lock guards that status shows, as of one instant. */
struct rz_pool_flags {
	u32 features;
	struct rz_disk_notes notes;
	int error;
};

struct rz_pool_flags rz_pool_flags(struct rz_pool *pool);

/* Steps down to read-only for good.  Returns -EIO. */
int rz_pool_fail(struct rz_pool *pool, int error, const char *reason);

/* 0 if it can be written, -ENOLINK while writes are suspended, -EIO or -EROFS. */
static inline int rz_pool_write_state(const struct rz_pool *pool)
{
	return rz_mode_write_state(rz_store_mode(&pool->store));
}

/* For a wait: 0 once @done, -EAGAIN to wait on, or why it is not worth waiting. */
int rz_pool_wait_state(const struct rz_pool *pool, bool done, bool user);

/* Whether commits run by themselves. */
static inline bool rz_pool_is_running(const struct rz_pool *pool)
{
	return rz_store_mode(&pool->store).phase == RZ_PHASE_RUNNING;
}

/* Sets or clears the bit of a feature, in every root that is written from now on. */
void rz_pool_set_feature(struct rz_pool *pool, enum rz_feature feature, bool needed);

/* Explains an error, if any, met while loading @what. */
int rz_refuse_load(struct rz_why *why, int error, const char *what);

/* Both need the lock. */
void rz_pool_count_dirty(struct rz_pool *pool, u32 nr_nodes);
void rz_pool_add_replay(struct rz_pool *pool, u32 nr_sectors);

/* There is something for the next commit; and, the next commit is wanted now. */
void rz_pool_touch(struct rz_pool *pool);
void rz_pool_kick(struct rz_pool *pool);

/* Makes all changes so far durable, and releases what they freed. */
int rz_pool_commit(struct rz_pool *pool);
/* The same, but -ENOLINK rather than wait for a pool that is suspended or paused. */
int rz_pool_commit_for_user(struct rz_pool *pool);

#endif
