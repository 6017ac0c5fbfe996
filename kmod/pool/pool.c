// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/jiffies.h>
#include <linux/printk.h>
#include <linux/slab.h>

#include "pool/commit.h"
#include "pool/pool.h"
#include "pool/reserve.h"
#include "pool/table.h"
#include "vdev/label.h"

/* A replay may dirty two groups' worth, and a node takes up to two slots. */
#define MAX_DIRTY_NODES		(RZ_NODE_HEADROOM / 6)
#define MIN_DIRTY_NODES		16
#define MAX_REPLAY_SECTORS	(1U << 18)	/* 1 GiB */

int rz_pool_init(struct rz_pool *pool)
{
	int r;

	spin_lock_init(&pool->state_lock);
	mutex_init(&pool->commit_lock);
	init_rwsem(&pool->exclusive_lock);
	mutex_init(&pool->lock);
	spin_lock_init(&pool->space.lock);
	INIT_LIST_HEAD(&pool->dirty_nodes);
	INIT_LIST_HEAD(&pool->frees.pages);
	INIT_LIST_HEAD(&pool->hooks);
	rz_commit_init(pool);

	r = rz_store_init(&pool->store) ?: rz_pins_init(&pool->pins);
	rz_store_add_watch(&pool->store, &pool->watch);
	if (r)
		return r;

	pool->root = kvzalloc(RZ_ROOT_BYTES, GFP_KERNEL);
	pool->commit_wq = alloc_ordered_workqueue("raidz-commit", WQ_MEM_RECLAIM);
	pool->prefetch_wq = alloc_workqueue("raidz-prefetch", WQ_MEM_RECLAIM | WQ_UNBOUND,
					    RZ_TREE_PREFETCHES);
	return pool->root && pool->commit_wq && pool->prefetch_wq ? 0 : -ENOMEM;
}

int rz_pool_size_buffers(struct rz_pool *pool, u32 cache_sectors, u32 commit_interval_ms)
{
	pool->interval_jiffies = msecs_to_jiffies(commit_interval_ms);
	pool->max_dirty_nodes = clamp_t(u32, cache_sectors / 4, MIN_DIRTY_NODES, MAX_DIRTY_NODES);

	return rz_cache_init(&pool->cache, cache_sectors) ?:
	       rz_buf_pool_init(&pool->commit_bufs, pool->max_dirty_nodes * 3 / 2);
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
		rz_slabs_close(pool, id);

	if (pool->prefetch_wq)
		destroy_workqueue(pool->prefetch_wq);
	if (pool->commit_wq)
		destroy_workqueue(pool->commit_wq);

	rz_store_exit(&pool->store);
	rz_buf_pool_exit(&pool->commit_bufs);
	rz_cache_exit(&pool->cache);
	rz_pins_exit(&pool->pins);
	kvfree(pool->root);
}

struct rz_pool_flags rz_pool_flags(struct rz_pool *pool)
{
	struct rz_pool_flags flags;

	spin_lock(&pool->state_lock);
	flags = (struct rz_pool_flags) { pool->features, pool->notes, pool->error };
	spin_unlock(&pool->state_lock);
	return flags;
}

int rz_pool_fail(struct rz_pool *pool, int error, const char *reason)
{
	struct rz_store *store = &pool->store;

	spin_lock(&pool->state_lock);
	if (!pool->error) {
		if (!rz_store_is_killed(store))
			pr_err("raidz: %s: %s (error %d): no more writes are taken\n", store->name,
			       reason, error);
		WRITE_ONCE(pool->error, error);
	}
	spin_unlock(&pool->state_lock);

	rz_store_event(store, RZ_MODE_FAIL);
	return -EIO;
}

void rz_pool_set_feature(struct rz_pool *pool, enum rz_feature feature, bool needed)
{
	spin_lock(&pool->state_lock);
	if (needed != !!(pool->features & BIT(feature))) {
		pool->features ^= BIT(feature);
		rz_pool_touch(pool);
	}
	spin_unlock(&pool->state_lock);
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

void rz_pool_count_dirty(struct rz_pool *pool, u32 nr_nodes)
{
	lockdep_assert_held(&pool->lock);

	WRITE_ONCE(pool->nr_dirty, pool->nr_dirty + nr_nodes);
	if (pool->nr_dirty >= pool->max_dirty_nodes / 2 && !READ_ONCE(pool->kicked))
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

int rz_pool_wait_state(const struct rz_pool *pool, bool done, bool user)
{
	const int state = rz_pool_write_state(pool);

	if (READ_ONCE(pool->error) || state == -EIO)
		return -EIO;
	if (done)
		return 0;
	return user && (state || rz_store_is_paused(&pool->store)) ? -ENOLINK : -EAGAIN;
}

static int commit(struct rz_pool *pool, bool user)
{
	u64 txg;
	int r;

	if (rz_store_mode(&pool->store).phase < RZ_PHASE_RUNNING)
		return -EROFS;

	/* Not the pool's lock, which a repair may hold for hours. */
	spin_lock(&pool->state_lock);
	txg = pool->unbegun_txg;
	pool->wanted_txg = txg;
	spin_unlock(&pool->state_lock);

	rz_pool_kick(pool);
	rz_wait_event(pool->watch.wait,
		      (r = rz_pool_wait_state(pool, READ_ONCE(pool->durable_txg) >= txg,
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
