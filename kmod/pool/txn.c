// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>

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

/*
 * Only an exclusive transaction holds the pool's lock for long, and it takes the
 * exclusive lock first.  So whoever shares that lock gets the pool's soon.
 */
int rz_txn_begin_failfast(struct rz_pool *pool)
{
	if (!down_read_trylock(&pool->exclusive_lock))
		return -ENOLINK;

	rz_mutex_lock(&pool->lock);
	up_read(&pool->exclusive_lock);
	return 0;
}

void rz_txn_begin_exclusive(struct rz_pool *pool)
{
	down_write(&pool->exclusive_lock);
	rz_mutex_lock(&pool->lock);
}

void rz_txn_end_exclusive(struct rz_pool *pool)
{
	mutex_unlock(&pool->lock);
	up_write(&pool->exclusive_lock);
}

int rz_txn_await_retry(struct rz_pool *pool, int error, bool *stalled)
{
	if (error == -ENOLINK)
		return rz_store_wait(&pool->store);

	rz_store_stall(&pool->store, RZ_STALL_TABLES, stalled);
	return rz_store_await_retry(&pool->store);
}

/* Returns 0 once it is worth repeating an allocation that has failed with @error. */
static int await_slot(struct rz_pool *pool, enum rz_class class, int error, bool *stalled)
{
	if (error == -EAGAIN)
		return rz_pool_commit(pool);
	if (rz_is_unreadable(error))
		return rz_txn_await_retry(pool, error, stalled);

	/* A record was promised its slot, so slots must have leaked with a lost part of a map. */
	if (error == -ENOSPC && class != RZ_CLASS_LOG)
		return rz_pool_fail(pool, error, "reserved space is missing");
	return error;
}

int rz_txn_begin_with_slot(struct rz_pool *pool, enum rz_class class, u64 old, u64 *address)
{
	bool stalled = false;
	int r;

	while (!(r = rz_txn_begin(pool))) {
		r = rz_space_alloc_near(pool, class, old, address);
		if (!r)
			break;

		rz_txn_end(pool);
		r = await_slot(pool, class, r, &stalled);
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
