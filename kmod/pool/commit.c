// SPDX-License-Identifier: GPL-2.0-only
/*
 * A commit makes one transaction group durable, while the next takes changes.
 *
 * Say that the last root is of group 7, and that group 8 has moved a record from slot A to
 * slot B.  The commit of group 8 goes like this:
 *
 *  1. Seal, under the pool's lock.  The dirty nodes get new slots, and are copied.  Group 9
 *     is open from here on.
 *  2. Write the copies, and flush the members.  B and the new nodes are now durable, but a
 *     crash still returns to root 7, which points at A.
 *  3. Write root 8, and flush again.
 *  4. Wait for the reads that may have found A (pin.h).  Only now can A be allocated again.
 */
#include <linux/errno.h>
#include <linux/ktime.h>
#include <linux/sched/mm.h>
#include <linux/string.h>

#include "pool/commit.h"
#include "pool/feature.h"
#include "pool/reserve.h"
#include "pool/seal.h"
#include "pool/setting.h"
#include "pool/table.h"
#include "util/trace.h"
#include "vdev/config.h"
#include "vdev/label.h"
#include "vdev/write.h"

/* A transaction group between its seal and its end. */
struct txn {
	u64 txg;
	struct list_head nodes;
	struct rz_frees frees;
	u32 pin_phase;
};

/* A vdev's id is free for another vdev once a root lacks it, so its trees are forgotten then. */
static void encode_vdev_trees(struct rz_pool *pool)
{
	for (u32 id = 0; id < RZ_MAX_VDEVS; id++) {
		struct rz_disk_vdev *vdev = rz_config_edit_vdev(pool->root, id);
		struct rz_vdev_trees *trees = &pool->vdev_trees[id];

		if (vdev) {
			vdev->slabs = trees->slabs;
			vdev->bitmap = trees->bitmap;
		} else if (memchr_inv(trees, 0, sizeof(*trees))) {
			memset(trees, 0, sizeof(*trees));
		}
	}
}

/* These features follow from what the root holds.  Needs pool->state_lock. */
static void derive_feature(struct rz_pool *pool, enum rz_feature feature, bool used)
{
	pool->features = (pool->features & ~BIT(feature)) | (used ? BIT(feature) : 0);
}

/* The store goes first: a setting that changes after that asks for another root. */
static struct rz_config_version encode_root(struct rz_pool *pool)
{
	struct rz_disk_root *root = pool->root;
	const struct rz_config_version version = rz_config_encode(&pool->store, root);

	encode_vdev_trees(pool);

	spin_lock(&pool->state_lock);
	for (u32 i = 0; i < RZ_NR_SETTINGS; i++)
		root->settings[i] = cpu_to_le64(rz_setting_swap(i, pool->settings[i]));
	derive_feature(pool, RZ_FEATURE_HOT_SPARES, rz_config_hot_spares(root));
	derive_feature(pool, RZ_FEATURE_MIRROR_SIDES, rz_config_has_changed_sides(root));
	derive_feature(pool, RZ_FEATURE_PAUSED_JOBS, root->paused_jobs);
	/* A rename may have come since, and its bit must not claim a name that is not there. */
	rz_features_encode((pool->features & ~BIT(RZ_FEATURE_RENAMED)) |
			   (version.has_name ? BIT(RZ_FEATURE_RENAMED) : 0), root);
	root->notes = pool->notes;
	spin_unlock(&pool->state_lock);
	return version;
}

/*
 * The members are described as they are now, after the flush of the tree, so
 * the root knows who missed it.  Every try goes to the same slot of the ring,
 * and so can tear no root but its own; but it is newer than the try before.
 */
static int write_root(struct rz_pool *pool)
{
	struct rz_disk_root *root = pool->root;
	struct rz_store *store = &pool->store;
	struct rz_config_version version;
	int r;

	le64_add_cpu(&root->sequence, 1);
	do {
		le64_add_cpu(&root->sequence, RZ_ROOT_SLOTS);
		r = rz_store_wait(store);
		if (r)
			return r;

		version = encode_root(pool);
		rz_stamp(&root->stamp, RZ_ROOT_MAGIC,
			 (size_t)le32_to_cpu(root->nr_sectors) * RZ_SECTOR_BYTES);
		rz_ring_write(store, root);

		r = rz_store_sync(store);
		if (r)
			return r;
	} while (!rz_config_written(store, root, version));
	return 0;
}

/*
 * A crash can leave a newer root on a member that is absent now, or the root
 * that was loaded on too few to survive a loss.  Either would later be chosen
 * over blocks that this assembly is about to reuse.  So the loaded root is
 * written again, to all, in an epoch above any before it.
 *
 * An attempt at that can itself be cut short, and its root turn up later.  The
 * first round therefore only promises the epoch: if any member has a root in
 * it, all had the promise, and the next assembly picks a higher one.
 */
int rz_pool_claim(struct rz_pool *pool)
{
	struct rz_disk_root *root = pool->root;
	int r;

	/* A new pool has nothing to claim, and must not be found half made. */
	root->promised_epoch = cpu_to_le64(pool->store.epoch);
	r = root->txg ? write_root(pool) : 0;
	if (r)
		return r;

	root->epoch = cpu_to_le64(pool->store.epoch);
	return root->txg ? write_root(pool) : 0;
}

static int seal(struct rz_pool *pool, struct txn *txn)
{
	struct rz_commit_hook *hook;
	int r;

	lockdep_assert_held(&pool->lock);

	if (pool->space.untrusted)
		return -EBADMSG;

	WRITE_ONCE(pool->touched, false);
	list_for_each_entry(hook, &pool->hooks, link) {
		r = hook->seal ? hook->seal(hook, pool->root) : 0;
		if (r)
			return r;
	}

	r = rz_seal_nodes(pool, &txn->nodes) ?: READ_ONCE(pool->error);
	if (r)
		return r;

	pool->root->txg = cpu_to_le64(txn->txg);
	pool->root->assembly_id = cpu_to_le64(pool->assembly_id);
	/* A claim keeps this time, or a clock that is behind would make its root look older. */
	pool->root->written_seconds = cpu_to_le64(ktime_get_real_seconds());

	list_splice_init(&pool->frees.pages, &txn->frees.pages);
	swap(txn->frees.count, pool->frees.count);
	pool->frees.last_leaf = U64_MAX;
	pool->dirty_sectors = 0;
	WRITE_ONCE(pool->nr_dirty, 0);
	WRITE_ONCE(pool->kicked, false);
	WRITE_ONCE(pool->txg, txn->txg + 1);

	txn->pin_phase = rz_pins_end_phase(&pool->pins);
	return 0;
}

static void finish(struct rz_pool *pool, struct txn *txn)
{
	struct rz_commit_hook *hook;

	rz_pins_await(&pool->pins, txn->pin_phase);

	rz_mutex_lock(&pool->lock);
	rz_frees_release(pool, &txn->frees);
	rz_tables_adopt(pool);
	list_for_each_entry(hook, &pool->hooks, link)
		if (hook->done)
			hook->done(hook);
	rz_space_balance(&pool->space);

	rz_release_nodes(&txn->nodes);
	WRITE_ONCE(pool->durable_txg, txn->txg);
	mutex_unlock(&pool->lock);
}

/* Nodes that were not written live on as dirty ones, so that reads can go on. */
static void abandon(struct rz_pool *pool, struct txn *txn)
{
	struct rz_node *node;

	rz_mutex_lock(&pool->lock);
	list_for_each_entry(node, &txn->nodes, sealed_link) {
		if (!node->dirty) {
			rz_cache_hold(&pool->cache, node);
			node->dirty = true;
			list_add_tail(&node->dirty_link, &pool->dirty_nodes);
		}
	}
	rz_release_nodes(&txn->nodes);
	rz_frees_drop(&txn->frees);
	mutex_unlock(&pool->lock);
}

/*
 * Until the new root is durable a crash returns to the old one, so the tree is
 * flushed before its root is written, and what the old tree and the log since
 * it refer to is released last.
 *
 * -EBADMSG or -ENOLINK if a node of a table cannot be read.  The group is then still open.
 */
static int try_commit(struct rz_pool *pool)
{
	const u64 start_ns = ktime_get_ns();
	struct rz_store *store = &pool->store;
	struct txn txn = { .txg = pool->txg };
	int r;

	INIT_LIST_HEAD(&txn.nodes);
	INIT_LIST_HEAD(&txn.frees.pages);
	rz_frees_prefetch(pool);

	rz_mutex_lock(&pool->lock);
	spin_lock(&pool->state_lock);
	pool->unbegun_txg = txn.txg + 1;
	spin_unlock(&pool->state_lock);
	rz_store_count_seal(store);
	r = seal(pool, &txn);
	mutex_unlock(&pool->lock);
	if (rz_is_unreadable(r))
		return r;

	wake_up_all(&pool->watch.wait);
	if (!r) {
		rz_write_nodes(pool, &txn.nodes, txn.txg);
		r = rz_store_sync(store) ?: write_root(pool);
	}

	if (r) {
		rz_pool_fail(pool, r, "a transaction group could not be written");
		abandon(pool, &txn);
	} else {
		finish(pool, &txn);
	}

	wake_up_all(&pool->watch.wait);
	trace_raidz_commit(store->name, txn.txg, ktime_get_ns() - start_ns, r);
	return r;
}

static int commit(struct rz_pool *pool)
{
	int r;

	rz_mutex_lock(&pool->commit_lock);
	r = try_commit(pool);
	mutex_unlock(&pool->commit_lock);
	return r;
}

void rz_pool_hold_commits(struct rz_pool *pool)
{
	rz_mutex_lock(&pool->commit_lock);
}

void rz_pool_release_commits(struct rz_pool *pool)
{
	mutex_unlock(&pool->commit_lock);
}

bool rz_pool_is_dirty(const struct rz_pool *pool)
{
	return READ_ONCE(pool->touched) || READ_ONCE(pool->nr_dirty) ||
	       READ_ONCE(pool->space.dirty) || rz_store_needs_root(&pool->store);
}

static bool is_wanted(struct rz_pool *pool)
{
	bool wanted;

	spin_lock(&pool->state_lock);
	wanted = pool->wanted_txg >= pool->unbegun_txg;
	spin_unlock(&pool->state_lock);
	return wanted;
}

static void commit_if(struct rz_pool *pool, bool needed)
{
	const unsigned int noio = memalloc_noio_save();
	bool stalled = false;
	int r;

	while (needed && rz_pool_is_running(pool) && rz_is_unreadable(r = commit(pool)))
		rz_txn_await_retry(pool, r, &stalled);
	rz_store_unstall(&pool->store, RZ_STALL_TABLES, &stalled);
	memalloc_noio_restore(noio);
}

/* A kick that came while the last group was being sealed was meant for that one. */
static void kick_work(struct work_struct *work)
{
	struct rz_pool *pool = container_of(work, struct rz_pool, kick_work);

	commit_if(pool, is_wanted(pool) || READ_ONCE(pool->kicked));
}

static void timer_work(struct work_struct *work)
{
	struct rz_pool *pool = container_of(to_delayed_work(work), struct rz_pool, timer_work);

	commit_if(pool, rz_pool_is_dirty(pool));
	queue_delayed_work(pool->commit_wq, &pool->timer_work, pool->interval_jiffies);
}

void rz_commit_init(struct rz_pool *pool)
{
	INIT_WORK(&pool->kick_work, kick_work);
	INIT_DELAYED_WORK(&pool->timer_work, timer_work);
}

int rz_pool_start_commits(struct rz_pool *pool)
{
	int r = commit(pool);

	if (r)
		return r;

	WRITE_ONCE(pool->kicked, false);
	rz_store_event(&pool->store, RZ_MODE_RUN);
	queue_delayed_work(pool->commit_wq, &pool->timer_work, pool->interval_jiffies);
	return 0;
}
