// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/jiffies.h>
#include <linux/printk.h>
#include <linux/slab.h>

#include "pool/choose.h"
#include "pool/commit.h"
#include "pool/pool.h"
#include "pool/reserve.h"
#include "pool/table.h"
#include "vdev/label.h"

/* A replay may dirty two groups' worth, and a node takes up to two slots. */
#define MAX_DIRT		(RZ_NODE_HEADROOM / 6)
#define MIN_DIRT		16
#define MAX_REPLAY_SECTORS	(1U << 18)	/* 1 GiB */

int rz_pool_init(struct rz_pool *pool)
{
	int r;

	mutex_init(&pool->commit_lock);
	mutex_init(&pool->lock);
	spin_lock_init(&pool->space.lock);
	INIT_LIST_HEAD(&pool->dirty_nodes);
	INIT_LIST_HEAD(&pool->frees.pages);
	INIT_LIST_HEAD(&pool->hooks);
	rz_commit_init(pool);
	init_waitqueue_head(&pool->pin_wait);

	r = rz_store_init(&pool->store);
	if (r)
		return r;

	pool->root = kvzalloc(RZ_ROOT_BYTES, GFP_KERNEL);
	pool->commit_wq = alloc_ordered_workqueue("raidz-commit", WQ_MEM_RECLAIM);
	pool->prefetch_wq = alloc_workqueue("raidz-prefetch", WQ_MEM_RECLAIM | WQ_UNBOUND, 4);
	return pool->root && pool->commit_wq && pool->prefetch_wq ? 0 : -ENOMEM;
}

int rz_pool_size_buffers(struct rz_pool *pool, u32 cache_sectors, u32 commit_interval_ms)
{
	pool->interval_jiffies = msecs_to_jiffies(commit_interval_ms);
	pool->max_dirt = clamp_t(u32, cache_sectors / 4, MIN_DIRT, MAX_DIRT);

	return rz_cache_init(&pool->cache, cache_sectors) ?:
	       rz_buf_pool_init(&pool->commit_bufs, pool->max_dirt + pool->max_dirt / 2);
}

void rz_pool_stop(struct rz_pool *pool)
{
	struct rz_node *node, *next;

	cancel_delayed_work_sync(&pool->timer_work);
	cancel_work_sync(&pool->kick_work);

	list_for_each_entry_safe(node, next, &pool->dirty_nodes, dirty_link) {
		list_del(&node->dirty_link);
		node->dirty = false;
		rz_node_put(node);
	}
	rz_frees_drop(&pool->frees);
}

void rz_pool_exit(struct rz_pool *pool)
{
	struct rz_slabs *slabs;

	rz_for_each_slabs(slabs, id, &pool->space)
		rz_slabs_close(pool, slabs);

	if (pool->prefetch_wq)
		destroy_workqueue(pool->prefetch_wq);
	if (pool->commit_wq)
		destroy_workqueue(pool->commit_wq);

	rz_store_exit(&pool->store);
	rz_buf_pool_exit(&pool->commit_bufs);
	rz_cache_exit(&pool->cache);
	kvfree(pool->root);
}

int rz_pool_fail(struct rz_pool *pool, int error, const char *reason)
{
	struct rz_store *store = &pool->store;

	spin_lock(&store->lock);
	if (!pool->error) {
		if (!rz_store_is_killed(store))
			pr_err("raidz: %s: %s (error %d): no more writes are taken\n", store->name,
			       reason, error);
		WRITE_ONCE(pool->error, error);
	}
	spin_unlock(&store->lock);

	rz_store_event(store, RZ_MODE_FAIL);
	return -EIO;
}

int rz_refuse_load(struct rz_why *why, int error, const char *what)
{
	switch (error) {
	case 0:
		return 0;
	case -ENOMEM:
		return rz_refuse(why, error, "out of memory");
	case -EIO:
		return rz_refuse(why, error, "too many members failed while %s was read", what);
	case -EBADMSG:
		return rz_refuse(
			why, -EUCLEAN,
			"%s is damaged beyond repair; if members are missing, bring them back",
			what);
	default:
		return rz_refuse(why, -EUCLEAN, "%s holds impossible values", what);
	}
}

void rz_pool_touch(struct rz_pool *pool)
{
	WRITE_ONCE(pool->touched, true);
}

void rz_pool_kick(struct rz_pool *pool)
{
	WRITE_ONCE(pool->kicked, true);
	if (rz_pool_is_running(pool))
		queue_work(pool->commit_wq, &pool->kick_work);
}

void rz_pool_add_dirt(struct rz_pool *pool, u32 nr_nodes)
{
	lockdep_assert_held(&pool->lock);

	WRITE_ONCE(pool->dirt, pool->dirt + nr_nodes);
	if (pool->dirt >= pool->max_dirt / 2 && !READ_ONCE(pool->kicked))
		rz_pool_kick(pool);
}

void rz_pool_add_replay(struct rz_pool *pool, u32 nr_sectors)
{
	lockdep_assert_held(&pool->lock);

	rz_pool_touch(pool);
	pool->dirty_sectors += nr_sectors;
	if (pool->dirty_sectors >= MAX_REPLAY_SECTORS && !READ_ONCE(pool->kicked))
		rz_pool_kick(pool);
}

void rz_pool_raise_barrier(struct rz_pool *pool)
{
	lockdep_assert_held(&pool->lock);

	WRITE_ONCE(pool->barrier_txg, pool->txg);
	rz_pool_kick(pool);
}

/* 0 once @done, -EAGAIN to wait on, or why it is not worth waiting. */
static int wait_state(const struct rz_pool *pool, bool done, bool user)
{
	const int state = rz_pool_write_state(pool);

	if (READ_ONCE(pool->error) || state == -EIO)
		return -EIO;
	if (done)
		return 0;
	return user && (state || rz_store_is_paused(&pool->store)) ? -ENOLINK : -EAGAIN;
}

static bool has_room(const struct rz_pool *pool)
{
	if (!rz_pool_is_running(pool))
		return true;
	return READ_ONCE(pool->dirt) < pool->max_dirt &&
	       READ_ONCE(pool->durable_txg) >= READ_ONCE(pool->barrier_txg);
}

int rz_pool_lock(struct rz_pool *pool)
{
	int r;

	for (;;) {
		wait_event_idle(pool->store.wait,
				(r = wait_state(pool, has_room(pool), false)) != -EAGAIN);
		if (r)
			return r;

		rz_mutex_lock(&pool->lock);
		if (has_room(pool))
			return 0;
		mutex_unlock(&pool->lock);
	}
}

int rz_pool_lock_for_user(struct rz_pool *pool)
{
	while (!mutex_trylock(&pool->lock)) {
		const int state = rz_pool_write_state(pool);

		if (state && state != -EROFS)
			return state;
		wait_event_idle_timeout(pool->store.wait, rz_store_state(&pool->store), 1);
	}
	return 0;
}

static bool is_freeing(struct rz_space *space, enum rz_class class)
{
	bool freeing;

	spin_lock(&space->lock);
	freeing = space->accounts[class].nr_freeing;
	spin_unlock(&space->lock);
	return freeing;
}

/* After a crash, one thin volume's guesses can take what was promised to another. */
static int alloc_or_borrow(struct rz_pool *pool, enum rz_class class, u64 old, u64 *address)
{
	int r;

	do {
		r = rz_space_alloc_record(pool, class, old, true, address);
	} while (r == -ENOSPC && rz_choose_borrowed(&pool->space, class));
	return r;
}

static int lock_with_record(struct rz_pool *pool, enum rz_class class, u64 old, u64 *address)
{
	for (;;) {
		int r = rz_pool_lock(pool);
		bool hopeful;

		if (r)
			return r;

		hopeful = is_freeing(&pool->space, class);
		r = hopeful ? rz_space_alloc_record(pool, class, old, false, address) :
			      alloc_or_borrow(pool, class, old, address);
		if (!r)
			return 0;

		mutex_unlock(&pool->lock);
		if (r != -ENOSPC)
			return r;

		/* Slots have leaked with a lost map. */
		if (!hopeful)
			return rz_pool_fail(pool, r, "reserved space is missing");

		r = rz_pool_commit(pool);
		if (r)
			return r;
	}
}

static int lock_with_segment(struct rz_pool *pool, u64 *address)
{
	int r = rz_pool_lock(pool);

	if (r)
		return r;

	r = rz_space_alloc(pool, RZ_CLASS_LOG, RZ_CLASS_LOG, address);
	if (r)
		mutex_unlock(&pool->lock);
	return r;
}

/* An unreadable bitmap is waited for without the lock, so that a repair can take that. */
int rz_pool_lock_with_slot(struct rz_pool *pool, enum rz_class class, u64 old, u64 *address)
{
	bool stalled = false;
	int r;

	for (;;) {
		r = class == RZ_CLASS_LOG ? lock_with_segment(pool, address) :
					    lock_with_record(pool, class, old, address);
		if (r != -EBADMSG)
			break;

		rz_store_stall(&pool->store, RZ_STALL_TABLES, &stalled);
		r = rz_store_await_retry(&pool->store);
		if (r)
			break;
	}

	rz_store_unstall(&pool->store, RZ_STALL_TABLES, &stalled);
	return r;
}

static int commit(struct rz_pool *pool, bool user)
{
	u64 txg;
	int r;

	if (rz_store_mode(&pool->store).phase < RZ_PHASE_RUNNING)
		return -EROFS;

	/* Not the pool's lock, which a commit may hold across a suspension. */
	spin_lock(&pool->store.lock);
	txg = pool->unbegun_txg;
	pool->wanted_txg = txg;
	spin_unlock(&pool->store.lock);

	rz_pool_kick(pool);
	wait_event_idle(pool->store.wait, (r = wait_state(pool, READ_ONCE(pool->durable_txg) >= txg,
							  user)) != -EAGAIN);
	return r;
}

int rz_pool_commit(struct rz_pool *pool)
{
	return commit(pool, false);
}

int rz_pool_commit_for_user(struct rz_pool *pool)
{
	return commit(pool, true);
}

u32 rz_pool_pin(struct rz_pool *pool)
{
	for (;;) {
		const u32 phase = READ_ONCE(pool->pin_phase);

		/* Fully ordered: either the commit sees the pin, or we see its new phase. */
		atomic_inc_return(&pool->nr_pins[phase]);
		if (READ_ONCE(pool->pin_phase) == phase)
			return phase;
		rz_pool_unpin(pool, phase);
	}
}

void rz_pool_unpin(struct rz_pool *pool, u32 pin)
{
	if (atomic_dec_and_test(&pool->nr_pins[pin]) && wq_has_sleeper(&pool->pin_wait))
		wake_up_all(&pool->pin_wait);
}
