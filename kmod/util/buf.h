/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Private, reference-counted sectors, from pools that are filled at assembly.
 *
 * A pool bounds the memory of one kind of work, and lets that work go on when
 * the system has none to give.  Whoever waits for a pool must hold none of its
 * buffers.
 */
#ifndef RZ_UTIL_BUF_H
#define RZ_UTIL_BUF_H

#include <linux/list.h>
#include <linux/percpu.h>
#include <linux/refcount.h>
#include <linux/spinlock.h>

#include "raidz/format.h"

/* Free buffers that one CPU has put back, and is likely to want again. */
struct rz_buf_cache {
	spinlock_t lock;
	struct list_head free;
	u32 nr_free;
};

struct rz_buf_pool {
	struct rz_buf_cache __percpu *caches;	/* optional */
	u32 capacity;
	u32 nr_waiters;		/* changes under the lock */

	spinlock_t lock;	/* for all below */
	struct list_head free;
	struct list_head waiters;
	u32 nr_free;
	bool refusing;
	/* Optional; called before a caller sleeps, to get buffers back. */
	void (*starved)(void *context);
	void *context;
};

struct rz_buf {
	void *data;
	struct rz_buf_pool *pool;
	struct list_head link;	/* the free list, then whoever took it */
	refcount_t refs;
	u32 crc;		/* for whoever took it */
	bool surplus;		/* goes back to the system; under pool->lock */
};

/* rz_buf_pool_exit() is needed after a failure too, and is safe on zeros. */
int rz_buf_pool_init(struct rz_buf_pool *pool, u32 capacity);
void rz_buf_pool_exit(struct rz_buf_pool *pool);
/* For a pool that is used with rz_bufs_try_get(), which then seldom takes the pool's lock. */
int rz_buf_pool_add_caches(struct rz_buf_pool *pool);

/* While set, rz_bufs_get() fails where it would wait. */
void rz_buf_pool_refuse(struct rz_buf_pool *pool, bool refusing);

static inline bool rz_buf_pool_has_waiters(const struct rz_buf_pool *pool)
{
	return READ_ONCE(pool->nr_waiters);
}

/* Puts @count buffers on the empty @list, all at once and in turn.  0 or -EIO. */
int rz_bufs_get(struct rz_buf_pool *pool, u32 count, struct list_head *list);
/* The same, but false where that would wait. */
bool rz_bufs_try_get(struct rz_buf_pool *pool, u32 count, struct list_head *list);

/* These take a pool's lock once for all its buffers.  The array may have NULLs. */
void rz_bufs_put(struct list_head *list);
void rz_bufs_put_array(struct rz_buf *const *bufs, u32 count);

/* Never waits for another holder: takes from the system if the pool is empty. */
struct rz_buf *rz_buf_get_now(struct rz_buf_pool *pool);

/* A disk may keep @buf for ever, so its pool gets another. */
void rz_buf_write_off(struct rz_buf *buf);

static inline void rz_buf_put(struct rz_buf *buf)
{
	rz_bufs_put_array(&buf, 1);
}

static inline struct rz_buf *rz_buf_hold(struct rz_buf *buf)
{
	refcount_inc(&buf->refs);
	return buf;
}

static inline struct rz_buf *rz_buf_pop(struct list_head *list)
{
	struct rz_buf *buf = list_first_entry(list, struct rz_buf, link);

	list_del(&buf->link);
	return buf;
}

#endif
