// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>

#include "pool/choose.h"
#include "pool/pool.h"

static bool has_room(const struct rz_pool *pool)
{
	if (!rz_pool_is_running(pool))
		return true;
	return READ_ONCE(pool->nr_dirty) < pool->max_dirty_nodes &&
	       READ_ONCE(pool->durable_txg) >= READ_ONCE(pool->barrier_txg);
}

int rz_txn_begin(struct rz_pool *pool)
{
	int r;

	for (;;) {
		rz_wait_event(pool->watch.wait,
			      (r = rz_pool_wait_state(pool, has_room(pool), false)) != -EAGAIN);
		if (r)
			return r;

		rz_mutex_lock(&pool->lock);
		if (has_room(pool))
			return 0;
		mutex_unlock(&pool->lock);
	}
}

int rz_txn_begin_failfast(struct rz_pool *pool)
{
	while (!mutex_trylock(&pool->lock)) {
		const int state = rz_pool_write_state(pool);

		if (state && state != -EROFS)
			return state;
		wait_event_idle_timeout(pool->watch.wait, rz_store_state(&pool->store), 1);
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
		int r = rz_txn_begin(pool);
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
	int r = rz_txn_begin(pool);

	if (r)
		return r;

	r = rz_space_alloc(pool, RZ_CLASS_LOG, RZ_CLASS_LOG, address);
	if (r)
		mutex_unlock(&pool->lock);
	return r;
}

/* An unreadable bitmap is waited for without the lock, so that a repair can take that. */
int rz_txn_begin_with_slot(struct rz_pool *pool, enum rz_class class, u64 old, u64 *address)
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

void rz_txn_join(struct rz_pool *pool)
{
	rz_mutex_lock(&pool->lock);
}

void rz_txn_end(struct rz_pool *pool)
{
	mutex_unlock(&pool->lock);
}

void rz_pool_raise_barrier(struct rz_pool *pool)
{
	lockdep_assert_held(&pool->lock);

	WRITE_ONCE(pool->barrier_txg, pool->txg);
	rz_pool_kick(pool);
}
