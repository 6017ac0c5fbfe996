// SPDX-License-Identifier: GPL-2.0-only
/*
 * Emptying slabs: those in an old geometry, or all of a vdev that is removed.
 *
 * Every block has exactly one pointer, so it is moved by storing it again.  A
 * pass marks as many slabs as the free space can take, and walks all trees for
 * what lies in them.  Each pass leaves more room for the next.  A block that
 * cannot be read stays where it is, and the job cannot end until it can be.
 */
#include <linux/errno.h>
#include <linux/ktime.h>
#include <linux/slab.h>

#include "maintain/scan.h"
#include "map/walk.h"
#include "pool/emptying.h"
#include "pool/notes.h"
#include "pool/table.h"
#include "pool/usage.h"
#include "vdev/label.h"
#include "vdev/read.h"
#include "vdev/reshape.h"
#include "volume/append.h"
#include "volume/fold-record.h"

#define MAX_IDLE_PASSES	8

static u64 sectors_left(struct rz_space *space, const struct rz_vdev *vdev)
{
	struct rz_vdev_usage usage;

	rz_space_vdev_usage(space, vdev->id, &usage);
	if (usage.removing || usage.history + 1 < vdev->nr_history)
		return usage.used_sectors;
	return usage.old_sectors;
}

static bool lacks_spare_slab(struct rz_space *space, const struct rz_vdev *vdev)
{
	struct rz_vdev_usage usage;

	return rz_space_vdev_usage(space, vdev->id, &usage) && !usage.removing &&
	       !usage.nr_unowned_slabs;
}

static void job_status(struct rz_maintenance *m, u32 flag, struct rz_job_info *info)
{
	const struct rz_vdev *vdev = rz_store_find_vdev(&m->pool->store, flag);

	info->pending = vdev;
	if (!vdev)
		return;

	info->total_sectors = vdev->rewrite_total_sectors;
	info->done_sectors = info->total_sectors -
			     min(info->total_sectors, sectors_left(&m->pool->space, vdev));
	if (READ_ONCE(m->pass.nr_idle_passes) < MAX_IDLE_PASSES ||
	    READ_ONCE(m->pass.generation) != rz_store_generation(&m->pool->store))
		return;

	if (!READ_ONCE(m->pass.no_spare_slab))
		info->stalled = "some space is in use that no map points at; repair the pool";
	else if (!READ_ONCE(m->pass.vdev) && lacks_spare_slab(&m->pool->space, vdev))
		info->stalled = "there is no room to move data; discard some, or destroy a volume";
}

static int move_node(struct rz_walk *walk, struct rz_node *node)
{
	const struct rz_disk_node_ptr ptr = rz_node_pointer(node);
	struct rz_pool *pool = walk->tree->pool;
	int r;

	if (!rz_address_is_emptying(&pool->space, le64_to_cpu(ptr.address[0])) &&
	    !rz_address_is_emptying(&pool->space, le64_to_cpu(ptr.address[1])))
		return 0;

	r = rz_txn_begin(pool);
	if (!r) {
		rz_node_dirty(node);
		rz_txn_end(pool);
	}
	return r;
}

static int skip_unreadable(struct rz_maintenance *m, int error)
{
	if (error != -EBADMSG)
		return error;

	atomic_inc(&m->pass.nr_skipped);
	return 0;
}

static int move_tables(struct rz_maintenance *m)
{
	struct rz_tree *tree;
	struct rz_node *leaf;
	u32 cursor = 0;
	int r = 0;

	while (!r && (tree = rz_next_table(m->volumes, &cursor))) {
		struct rz_walk walk = { .tree = tree, .end = U64_MAX, .visit = move_node };

		do {
			r = rz_walk_next(&walk, &leaf);
			if (leaf)
				rz_node_put(leaf);
			if (r == -EBADMSG)
				rz_notes_change(m->pool, RZ_NOTE_TABLES, 0);
		} while (leaf || (r && !skip_unreadable(m, r)));
	}
	return r;
}

static int record_task(void *m, void *volume, u64 record)
{
	return skip_unreadable(m, rz_move_record(volume, record));
}

/* Takes one step of the walk, and adds to @cost_sectors. */
static int move_next(struct rz_maintenance *m, struct rz_map_walk *walk, u64 *cost_sectors)
{
	struct rz_volume *volume = rz_map_volume(walk->map);
	const int r = rz_map_walk_next(walk);

	if (r == -EBADMSG)
		rz_lost_add_records(volume, walk->records);
	if (r)
		return skip_unreadable(m, r);

	*cost_sectors += rz_map_walk_is_between_leaves(walk);
	if (!rz_address_is_emptying(&m->pool->space, walk->ref.address))
		return 0;

	*cost_sectors += walk->ref.nr_sectors;
	return rz_workgroup_run(&m->workers, record_task, m, volume, walk->records.first) ?:
	       rz_pace(m, walk->ref.nr_sectors);
}

/* Goes on with the pass in one volume. */
static int move_volume(struct rz_maintenance *m, struct rz_volume *volume, u64 max_sectors)
{
	struct rz_rewrite_pass *pass = &m->pass;
	struct rz_map_walk walk;
	u64 cost_sectors = 0;
	int r = 0;

	rz_map_walk_begin(&walk, &volume->map, volume->id == pass->volume ? pass->record : 0,
			  U64_MAX);
	walk.nodes.visit = move_node;
	while (!r && !rz_map_walk_is_over(&walk) &&
	       (cost_sectors < max_sectors || !rz_map_walk_is_between_leaves(&walk)))
		r = move_next(m, &walk, &cost_sectors);
	rz_map_walk_end(&walk);

	pass->volume = volume->id + rz_map_walk_is_over(&walk);
	pass->record = rz_map_walk_is_over(&walk) ? 0 : walk.next;
	return rz_workgroup_wait(&m->workers) ?: r;
}

/* After a crash, the guesses of thin volumes can hold the spare slab until they are folded. */
static bool folding_may_help(struct rz_maintenance *m)
{
	return m->pass.nr_idle_passes && lacks_spare_slab(&m->pool->space, m->pass.vdev);
}

static int fold_all(struct rz_maintenance *m)
{
	const int r = rz_fold_all(&m->volumes->folder, false);

	return r > 0 ? -EBADMSG : r;
}

/* A log that has no room for want of a record that it could fold is an unreadable block. */
static int evacuate_log(struct rz_maintenance *m)
{
	const int r = rz_append_evacuate(m->volumes);

	return r == -ENOSPC ? -EBADMSG : r ?: fold_all(m);
}

/* The tables come last, since the rest changes them. */
static int end_pass(struct rz_maintenance *m)
{
	struct rz_rewrite_pass *pass = &m->pass;
	struct rz_space *space = &m->pool->space;
	int r = 0;

	if (rz_class_is_emptying(space, pass->vdev->id, RZ_CLASS_LOG))
		r = evacuate_log(m);
	else if (folding_may_help(m))
		r = fold_all(m);
	r = skip_unreadable(m, r) ?: move_tables(m) ?: rz_pool_commit(m->pool);

	if (sectors_left(space, pass->vdev) < pass->sectors_left)
		WRITE_ONCE(pass->nr_idle_passes, 0);
	else if (atomic_read(&pass->nr_skipped))
		r = r ?: -EBADMSG;
	else
		WRITE_ONCE(pass->nr_idle_passes, pass->nr_idle_passes + 1);
	WRITE_ONCE(pass->no_spare_slab, lacks_spare_slab(space, pass->vdev));
	WRITE_ONCE(pass->generation, pass->began_generation);
	WRITE_ONCE(pass->vdev, NULL);
	return r;
}

/* Sets *@empty, and does nothing else, if no block is left to move. */
static int empty_step(struct rz_maintenance *m, struct rz_vdev *vdev, bool *empty)
{
	struct rz_rewrite_pass *pass = &m->pass;
	struct rz_vdev_usage usage;
	struct rz_volume *volume;
	int r;

	if (!rz_space_vdev_usage(&m->pool->space, vdev->id, &usage))
		return -ENOMEM;
	if (usage.history + 1 < vdev->nr_history)
		return rz_pool_commit(m->pool);

	if (pass->vdev != vdev) {
		*empty = !rz_choose_emptying(&m->pool->space, vdev->id);
		if (*empty)
			return 0;

		WRITE_ONCE(pass->vdev, vdev);
		pass->began_generation = rz_store_generation(&m->pool->store);
		pass->sectors_left = sectors_left(&m->pool->space, vdev);
		atomic_set(&pass->nr_skipped, 0);
		pass->volume = 0;
		pass->record = 0;
	}

	volume = rz_volume_hold_next(m->volumes, pass->volume);
	if (!volume)
		return end_pass(m);

	r = move_volume(m, volume, rz_step_sectors(m, vdev->rewrite_total_sectors));
	rz_volume_release(volume);
	return r;
}

static void retry(struct rz_maintenance *m)
{
	WRITE_ONCE(m->pass.nr_idle_passes, 0);
}

/* What has been moved stays where it is.  After a raise, the old parity still counts. */
static bool cancel(struct rz_maintenance *m, u32 flag)
{
	struct rz_store *store = &m->pool->store;
	struct rz_vdev *vdev;
	bool any = false;

	if (rz_maintenance_lock(m, false))
		return false;

	while ((vdev = rz_store_find_vdev(store, flag)) &&
	       rz_cancel_emptying(&m->pool->space, vdev->id)) {
		rz_vdev_cancel_emptying(store, vdev);
		if (m->pass.vdev == vdev)
			WRITE_ONCE(m->pass.vdev, NULL);
		any = true;
	}
	rz_maintenance_unlock(m);
	return any && !vdev;
}

static bool rewrite_cancel(struct rz_maintenance *m)
{
	return cancel(m, RZ_VDEV_REWRITING);
}

static bool remove_cancel(struct rz_maintenance *m)
{
	return cancel(m, RZ_VDEV_REMOVING);
}

static void rewrite_status(struct rz_maintenance *m, struct rz_job_info *info)
{
	job_status(m, RZ_VDEV_REWRITING, info);
}

/* A slab is empty only once that is durable, so no root is left that has the old parity. */
static int rewrite_step(struct rz_maintenance *m)
{
	struct rz_store *store = &m->pool->store;
	struct rz_vdev *vdev = rz_store_find_vdev(store, RZ_VDEV_REWRITING);
	bool empty = false;
	int r = empty_step(m, vdev, &empty);

	if (!empty)
		return r;

	rz_vdev_end_rewrite(store, vdev);
	return rz_pool_commit(m->pool);
}

const struct rz_job_ops rz_rewrite_job = { rewrite_status, rewrite_step, retry, rewrite_cancel };

static void remove_status(struct rz_maintenance *m, struct rz_job_info *info)
{
	job_status(m, RZ_VDEV_REMOVING, info);
}

/* Labels are wiped only after a root without the vdev is durable. */
static int detach_vdev(struct rz_maintenance *m, struct rz_vdev *vdev, struct rz_drive **drives)
{
	struct rz_store *store = &m->pool->store;
	u32 nr_drives;
	int r;

	rz_slabs_close(m->pool, vdev->id);
	nr_drives = rz_store_drop_vdev(store, vdev, drives);

	r = rz_pool_commit(m->pool);
	while (!r && nr_drives)
		rz_label_format(store, drives[--nr_drives], NULL);
	return r;
}

static int remove_step(struct rz_maintenance *m)
{
	struct rz_vdev *vdev = rz_store_find_vdev(&m->pool->store, RZ_VDEV_REMOVING);
	struct rz_drive **drives;
	bool empty = false;
	int r = empty_step(m, vdev, &empty);

	if (!empty)
		return r;

	drives = kcalloc(RZ_MAX_MEMBERS, sizeof(*drives), GFP_KERNEL);
	if (!drives)
		return -ENOMEM;

	/* The first commit gives up its empty slabs, and the second the trees that list them. */
	r = rz_pool_commit(m->pool) ?: rz_slabs_drop_trees(m->pool, vdev->id) ?:
	    rz_pool_commit(m->pool) ?: rz_maintenance_lock(m, false);
	if (!r) {
		r = detach_vdev(m, vdev, drives);
		rz_maintenance_unlock(m);
	}
	kfree(drives);
	return r;
}

const struct rz_job_ops rz_remove_job = { remove_status, remove_step, retry, remove_cancel };
