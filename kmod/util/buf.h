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
#include <linux/refcount.h>
#include <linux/spinlock.h>

#include "raidz/format.h"

struct rz_buf_pool {
	spinlock_t lock;	/* for all below */
	struct list_head free;
	struct list_head waiters;
	u32 nr_free;
	u32 capacity;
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

/* While set, rz_bufs_get() fails where it would wait. */
void rz_buf_pool_refuse(struct rz_buf_pool *pool, bool refusing);
bool rz_buf_pool_has_waiters(struct rz_buf_pool *pool);

/* Puts @count buffers on the empty @list, all at once and in turn.  0 or -EIO. */
int rz_bufs_get(struct rz_buf_pool *pool, u32 count, struct list_head *list);
void rz_bufs_put(struct list_head *list);

/* Never waits for another holder: takes from the system if the pool is empty. */
struct rz_buf *rz_buf_get_now(struct rz_buf_pool *pool);

/* A disk may keep @buf for ever, so its pool gets another. */
void rz_buf_write_off(struct rz_buf *buf);

void rz_buf_put(struct rz_buf *buf);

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
