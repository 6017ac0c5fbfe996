// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/sched.h>
#include <linux/slab.h>

#include "util/buf.h"
#include "util/wait.h"

struct waiter {
	struct list_head link;
	u32 count;
	struct list_head *bufs;
	struct completion done;
};

static void free_buf(struct rz_buf *buf)
{
	kfree(buf->data);
	kfree(buf);
}

static struct rz_buf *alloc_buf(struct rz_buf_pool *pool, gfp_t gfp)
{
	struct rz_buf *buf = kzalloc(sizeof(*buf), gfp);

	if (!buf)
		return NULL;

	buf->pool = pool;
	buf->data = kmalloc(RZ_SECTOR_BYTES, gfp);
	if (!buf->data) {
		kfree(buf);
		return NULL;
	}
	return buf;
}

static struct rz_buf *alloc_surplus(struct rz_buf_pool *pool)
{
	struct rz_buf *buf = alloc_buf(pool, GFP_NOIO | __GFP_NOFAIL);

	buf->surplus = true;
	refcount_set(&buf->refs, 1);
	return buf;
}

int rz_buf_pool_init(struct rz_buf_pool *pool, u32 capacity)
{
	spin_lock_init(&pool->lock);
	INIT_LIST_HEAD(&pool->free);
	INIT_LIST_HEAD(&pool->waiters);

	while (pool->capacity < capacity) {
		struct rz_buf *buf =
			alloc_buf(pool, GFP_KERNEL | __GFP_RETRY_MAYFAIL | __GFP_NOWARN);

		if (!buf)
			return -ENOMEM;

		list_add_tail(&buf->link, &pool->free);
		pool->nr_free++;
		pool->capacity++;
		cond_resched();
	}
	return 0;
}

void rz_buf_pool_exit(struct rz_buf_pool *pool)
{
	WARN_ON(pool->nr_free != pool->capacity);
	for (; pool->nr_free; pool->nr_free--)
		free_buf(rz_buf_pop(&pool->free));
	pool->capacity = 0;
}

bool rz_buf_pool_has_waiters(struct rz_buf_pool *pool)
{
	bool waiters;

	spin_lock(&pool->lock);
	waiters = !list_empty(&pool->waiters);
	spin_unlock(&pool->lock);
	return waiters;
}

static void take(struct rz_buf_pool *pool, u32 count, struct list_head *list)
{
	lockdep_assert_held(&pool->lock);

	pool->nr_free -= count;
	while (count--) {
		struct rz_buf *buf = rz_buf_pop(&pool->free);

		refcount_set(&buf->refs, 1);
		list_add_tail(&buf->link, list);
	}
}

/* A waiter is woken only once it has its buffers, or has been refused. */
static void serve_waiters(struct rz_buf_pool *pool)
{
	while (!list_empty(&pool->waiters)) {
		struct waiter *first = list_first_entry(&pool->waiters, struct waiter, link);

		if (first->count <= pool->nr_free)
			take(pool, first->count, first->bufs);
		else if (!pool->refusing)
			return;

		list_del(&first->link);
		complete(&first->done);
	}
}

void rz_buf_pool_refuse(struct rz_buf_pool *pool, bool refusing)
{
	spin_lock(&pool->lock);
	pool->refusing = refusing;
	serve_waiters(pool);
	spin_unlock(&pool->lock);
}

int rz_bufs_get(struct rz_buf_pool *pool, u32 count, struct list_head *list)
{
	struct waiter waiter = { .count = min(count, pool->capacity), .bufs = list };
	bool must_wait;

	if (!count)
		return 0;

	spin_lock(&pool->lock);
	must_wait = !list_empty(&pool->waiters) || waiter.count > pool->nr_free;
	if (must_wait) {
		init_completion(&waiter.done);
		list_add_tail(&waiter.link, &pool->waiters);
		serve_waiters(pool);
	} else {
		take(pool, waiter.count, list);
	}
	spin_unlock(&pool->lock);

	if (must_wait) {
		if (pool->starved)
			pool->starved(pool->context);
		rz_wait_for_completion(&waiter.done);
		if (list_empty(list))
			return -EIO;
	}

	/* A job larger than the whole pool has the pool to itself, and borrows the rest. */
	for (; count > waiter.count; count--)
		list_add_tail(&alloc_surplus(pool)->link, list);
	return 0;
}

struct rz_buf *rz_buf_get_now(struct rz_buf_pool *pool)
{
	LIST_HEAD(list);

	spin_lock(&pool->lock);
	if (pool->nr_free)
		take(pool, 1, &list);
	spin_unlock(&pool->lock);

	return list_empty(&list) ? alloc_surplus(pool) : rz_buf_pop(&list);
}

void rz_buf_write_off(struct rz_buf *buf)
{
	struct rz_buf_pool *pool = buf->pool;
	struct rz_buf *fresh = alloc_surplus(pool);

	spin_lock(&pool->lock);
	swap(fresh->surplus, buf->surplus);
	spin_unlock(&pool->lock);
	rz_buf_put(fresh);
}

void rz_buf_put(struct rz_buf *buf)
{
	struct rz_buf_pool *pool = buf->pool;

	if (!refcount_dec_and_test(&buf->refs))
		return;

	if (buf->surplus) {
		free_buf(buf);
		return;
	}

	/* Last in, first out: the next user finds it in the CPU's cache. */
	spin_lock(&pool->lock);
	list_add(&buf->link, &pool->free);
	pool->nr_free++;
	serve_waiters(pool);
	spin_unlock(&pool->lock);
}

void rz_bufs_put(struct list_head *list)
{
	while (!list_empty(list))
		rz_buf_put(rz_buf_pop(list));
}
