// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>

#include "volume/replay.h"
#include "volume/table.h"
#include "volume/volume.h"

#define MAX_READERS	64	/* each may be waiting for a leaf */
#define MAX_WRITERS	16

static struct workqueue_struct *alloc_queue(const char *name, int max_active)
{
	return alloc_workqueue("raidz-%s", WQ_MEM_RECLAIM | WQ_UNBOUND, max_active, name);
}

static int seal(struct rz_commit_hook *hook, struct rz_disk_root *root)
{
	struct rz_volumes *all = container_of(hook, struct rz_volumes, hook);

	return rz_log_seal(&all->log, &root->log) ?: rz_lost_seal(&all->lost, &root->lost);
}

static void committed(struct rz_commit_hook *hook)
{
	struct rz_volumes *all = container_of(hook, struct rz_volumes, hook);

	rz_log_committed(&all->log);
	rz_volumes_committed(all);
}

int rz_volumes_init(struct rz_volumes *all, struct rz_pool *pool)
{
	all->pool = pool;
	all->hook.seal = seal;
	all->hook.done = committed;
	list_add_tail(&all->hook.link, &pool->hooks);
	spin_lock_init(&all->lock);
	INIT_LIST_HEAD(&all->parked);
	init_waitqueue_head(&all->wait);

	rz_buffer_init(&all->buffer);
	rz_log_init(&all->log);
	rz_flusher_init(&all->flusher);
	rz_folder_init(&all->folder);
	rz_lost_init(&all->lost);
	rz_recovery_init(&all->recovery);

	/* Work waits only for work on another queue, so each gets by with one thread. */
	all->read_wq = alloc_queue("read", MAX_READERS);
	all->recovery.wq = alloc_queue("recover", RZ_RECOVERY_WORKERS);
	all->write_wq = alloc_queue("write", MAX_WRITERS);
	all->buffer.wq = alloc_queue("writeback", RZ_WRITEBACK_WORKERS);
	all->flusher.wq = alloc_ordered_workqueue("raidz-log", WQ_MEM_RECLAIM);
	all->folder.wq = alloc_ordered_workqueue("raidz-fold", WQ_MEM_RECLAIM);
	if (!all->read_wq || !all->recovery.wq || !all->write_wq || !all->buffer.wq ||
	    !all->flusher.wq || !all->folder.wq)
		return -ENOMEM;

	return rz_workgroup_init(&all->folder.workers, "fold");
}

int rz_volumes_size_buffers(struct rz_volumes *all, u32 buffer_sectors, u32 work_sectors)
{
	return rz_buf_pool_init(&all->read_bufs, 2 * work_sectors) ?:
	       rz_buffer_prealloc(&all->buffer, buffer_sectors) ?:
	       rz_log_prealloc(&all->log, work_sectors) ?:
	       rz_folder_prealloc(&all->folder, work_sectors);
}

int rz_volumes_load(struct rz_volumes *all, u32 flags, struct rz_why *why)
{
	struct rz_disk_root *root = all->pool->root;
	int r = rz_refuse_load(why, rz_volumes_load_table(all), "the table of volumes");

	if (!r)
		r = rz_refuse_load(why, rz_lost_load(&all->lost, &root->lost),
				   "the list of losses");
	if (!r)
		r = rz_refuse_load(why, rz_log_load(&all->log, &root->log), "the log's index");
	return r ?: rz_log_replay(&all->log, root, flags, why);
}

static void drain(struct workqueue_struct *wq)
{
	if (wq)
		flush_workqueue(wq);
}

static void destroy(struct workqueue_struct *wq)
{
	if (wq)
		destroy_workqueue(wq);
}

static void drain_all(struct rz_volumes *all)
{
	drain(all->read_wq);
	drain(all->recovery.wq);
	drain(all->write_wq);
	drain(all->flusher.wq);
	drain(all->buffer.wq);
	drain(all->folder.wq);
	drain(all->folder.workers.wq);
}

/* Work that began before the store was killed may queue more; work that begins after does not. */
void rz_volumes_stop(struct rz_volumes *all)
{
	drain_all(all);
	cancel_delayed_work_sync(&all->flusher.timer_work);
	cancel_delayed_work_sync(&all->flusher.mark_work);
	cancel_delayed_work_sync(&all->folder.timer_work);
	drain_all(all);
}

void rz_volumes_exit(struct rz_volumes *all)
{
	destroy(all->read_wq);
	destroy(all->recovery.wq);
	destroy(all->write_wq);
	destroy(all->buffer.wq);
	destroy(all->flusher.wq);
	destroy(all->folder.wq);
	rz_workgroup_exit(&all->folder.workers);

	rz_volumes_close_table(all);
	rz_lost_exit(&all->lost);
	rz_log_exit(&all->log);
}

void rz_volumes_free_buffers(struct rz_volumes *all)
{
	rz_buf_pool_exit(&all->read_bufs);
	rz_buf_pool_exit(&all->folder.bufs);
	rz_buf_pool_exit(&all->log.bufs);
	rz_buffer_exit(&all->buffer);
}

struct rz_volume *rz_volume_hold_next(struct rz_volumes *all, u32 id)
{
	struct rz_volume *volume = NULL;

	spin_lock(&all->lock);
	for (; !volume && id < RZ_MAX_VOLUMES; id++)
		if (all->volume[id] && !(READ_ONCE(all->volume[id]->flags) & RZ_VOLUME_DYING))
			volume = all->volume[id];
	if (volume)
		volume->nr_holds++;
	spin_unlock(&all->lock);
	return volume;
}

void rz_volume_hold_again(struct rz_volume *volume)
{
	spin_lock(&volume->all->lock);
	volume->nr_holds++;
	spin_unlock(&volume->all->lock);
}

void rz_volume_release(struct rz_volume *volume)
{
	struct rz_volumes *all = volume->all;

	spin_lock(&all->lock);
	if (!--volume->nr_holds)
		wake_up_all(&all->wait);
	spin_unlock(&all->lock);
}
