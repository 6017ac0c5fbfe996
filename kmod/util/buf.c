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

int rz_buf_pool_add_caches(struct rz_buf_pool *pool)
{
	unsigned int cpu;

	pool->caches = alloc_percpu(struct rz_buf_cache);
	if (!pool->caches)
		return -ENOMEM;

	for_each_possible_cpu(cpu) {
		struct rz_buf_cache *cache = per_cpu_ptr(pool->caches, cpu);

		spin_lock_init(&cache->lock);
		INIT_LIST_HEAD(&cache->free);
	}
	return 0;
}

static void take_from(struct list_head *free, u32 count, struct list_head *list)
{
	while (count--) {
		struct rz_buf *buf = list_first_entry(free, struct rz_buf, link);

		refcount_set(&buf->refs, 1);
		list_move_tail(&buf->link, list);
	}
}

static void take(struct rz_buf_pool *pool, u32 count, struct list_head *list)
{
	lockdep_assert_held(&pool->lock);

	pool->nr_free -= count;
	take_from(&pool->free, count, list);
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
		WRITE_ONCE(pool->nr_waiters, pool->nr_waiters - 1);
		complete(&first->done);
	}
}

/* Last in, first out: the next user finds the buffers in the CPU's cache. */
static void give_to_pool(struct rz_buf_pool *pool, struct list_head *bufs, u32 count)
{
	spin_lock(&pool->lock);
	list_splice_init(bufs, &pool->free);
	pool->nr_free += count;
	serve_waiters(pool);
	spin_unlock(&pool->lock);
}

/*
 * A waiter is counted before it empties the caches, and the count is looked at under
 * a cache's lock.  So no buffer stays in a cache while anybody waits.
 */
static bool give_to_cache(struct rz_buf_pool *pool, struct list_head *bufs, u32 count)
{
	struct rz_buf_cache *cache = raw_cpu_ptr(pool->caches);
	bool fits;

	spin_lock(&cache->lock);
	fits = !rz_buf_pool_has_waiters(pool) &&
	       (cache->nr_free + count) * nr_cpu_ids <= pool->capacity / 2;
	if (fits) {
		list_splice_init(bufs, &cache->free);
		cache->nr_free += count;
	}
	spin_unlock(&cache->lock);
	return fits;
}

static bool take_from_cache(struct rz_buf_pool *pool, u32 count, struct list_head *list)
{
	struct rz_buf_cache *cache = raw_cpu_ptr(pool->caches);
	bool enough;

	spin_lock(&cache->lock);
	enough = count <= cache->nr_free;
	if (enough) {
		cache->nr_free -= count;
		take_from(&cache->free, count, list);
	}
	spin_unlock(&cache->lock);
	return enough;
}

static void empty_caches(struct rz_buf_pool *pool)
{
	unsigned int cpu;
	LIST_HEAD(bufs);
	u32 count = 0;

	if (!pool->caches)
		return;

	for_each_possible_cpu(cpu) {
		struct rz_buf_cache *cache = per_cpu_ptr(pool->caches, cpu);

		spin_lock(&cache->lock);
		list_splice_init(&cache->free, &bufs);
		count += cache->nr_free;
		cache->nr_free = 0;
		spin_unlock(&cache->lock);
	}
	give_to_pool(pool, &bufs, count);
}

void rz_buf_pool_exit(struct rz_buf_pool *pool)
{
	empty_caches(pool);
	free_percpu(pool->caches);
	pool->caches = NULL;

	WARN_ON(pool->nr_free != pool->capacity);
	for (; pool->nr_free; pool->nr_free--)
		free_buf(rz_buf_pop(&pool->free));
	pool->capacity = 0;
}

void rz_buf_pool_refuse(struct rz_buf_pool *pool, bool refusing)
{
	spin_lock(&pool->lock);
	pool->refusing = refusing;
	serve_waiters(pool);
	spin_unlock(&pool->lock);
}

bool rz_bufs_try_get(struct rz_buf_pool *pool, u32 count, struct list_head *list)
{
	bool enough;

	if (pool->caches && take_from_cache(pool, count, list))
		return true;

	spin_lock(&pool->lock);
	enough = !pool->nr_waiters && count <= pool->nr_free;
	if (enough)
		take(pool, count, list);
	spin_unlock(&pool->lock);
	return enough;
}

int rz_bufs_get(struct rz_buf_pool *pool, u32 count, struct list_head *list)
{
	struct waiter waiter = { .count = min(count, pool->capacity), .bufs = list };

	if (count && !rz_bufs_try_get(pool, waiter.count, list)) {
		init_completion(&waiter.done);
		spin_lock(&pool->lock);
		list_add_tail(&waiter.link, &pool->waiters);
		WRITE_ONCE(pool->nr_waiters, pool->nr_waiters + 1);
		serve_waiters(pool);
		spin_unlock(&pool->lock);

		empty_caches(pool);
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

/* Buffers of one pool that have lost their last reference. */
struct release {
	struct rz_buf_pool *pool;
	struct list_head bufs;
	u32 count;
};

static void end_release(struct release *release)
{
	struct rz_buf_pool *pool = release->pool;

	if (release->count &&
	    !(pool->caches && give_to_cache(pool, &release->bufs, release->count)))
		give_to_pool(pool, &release->bufs, release->count);
	release->count = 0;
}

static void put(struct release *release, struct rz_buf *buf)
{
	if (!refcount_dec_and_test(&buf->refs))
		return;

	if (buf->surplus) {
		free_buf(buf);
		return;
	}

	if (buf->pool != release->pool)
		end_release(release);
	release->pool = buf->pool;
	list_add_tail(&buf->link, &release->bufs);
	release->count++;
}

void rz_bufs_put_array(struct rz_buf *const *bufs, u32 count)
{
	struct release release = { .bufs = LIST_HEAD_INIT(release.bufs) };

	for (u32 i = 0; i < count; i++)
		if (bufs[i])
			put(&release, bufs[i]);
	end_release(&release);
}

void rz_bufs_put(struct list_head *list)
{
	struct release release = { .bufs = LIST_HEAD_INIT(release.bufs) };

	while (!list_empty(list))
		put(&release, rz_buf_pop(list));
	end_release(&release);
}
