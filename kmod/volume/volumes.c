// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>

#include "pool/assemble.h"
#include "pool/notes.h"
#include "vdev/write.h"
#include "volume/dispatch.h"
#include "volume/full.h"
#include "volume/replay.h"
#include "volume/table.h"
#include "volume/thin.h"
#include "volume/volumes.h"

#define MAX_READERS	64	/* each may be waiting for a leaf, or for a row to reconstruct */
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

static void buffer_has_work(struct rz_buffer *buffer)
{
	struct rz_volumes *all = container_of(buffer, struct rz_volumes, buffer);

	rz_writeback_wake(all);
	rz_drain_consider(all);
}

static void buffer_is_starved(void *context)
{
	struct rz_volumes *all = context;

	buffer_has_work(&all->buffer);
	rz_store_reclaim(&all->pool->store);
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
	all->restart = rz_request_start;

	rz_buffer_init(&all->buffer);
	all->buffer.has_work = buffer_has_work;
	all->buffer.bufs.starved = buffer_is_starved;
	all->buffer.bufs.context = all;
	rz_store_wake_on_writes(&pool->store, &all->buffer.wait);
	rz_log_init(&all->log, pool);
	rz_writeback_init(all);
	rz_drain_init(&all->drain);
	rz_flusher_init(&all->flusher);
	rz_discarder_init(&all->discarder);
	rz_folder_init(&all->folder);
	rz_throttle_init(&all->throttle);
	rz_full_init(all);
	rz_lost_init(&all->lost);

	/* Work waits only for work on another queue, so each gets by with one thread. */
	all->read_wq = alloc_queue("read", MAX_READERS);
	all->recover_wq = alloc_queue("recover", MAX_READERS);
	all->write_wq = alloc_queue("write", MAX_WRITERS);
	all->small_write_wq = alloc_queue("small", MAX_WRITERS);
	all->writeback.wq = alloc_queue("writeback", RZ_WRITEBACK_WORKERS);
	all->log_wq = alloc_ordered_workqueue("raidz-log", WQ_MEM_RECLAIM);
	all->folder.wq = alloc_ordered_workqueue("raidz-fold", WQ_MEM_RECLAIM);
	if (!all->read_wq || !all->recover_wq || !all->write_wq || !all->small_write_wq ||
	    !all->writeback.wq || !all->log_wq || !all->folder.wq)
		return -ENOMEM;

	return rz_workgroup_init(&all->folder.workers, "fold");
}

int rz_volumes_size_buffers(struct rz_volumes *all, u32 buffer_sectors, u32 work_sectors)
{
	return rz_buf_pool_init(&all->read_bufs, 2 * work_sectors) ?:
	       rz_buf_pool_add_caches(&all->read_bufs) ?:
	       rz_buffer_prealloc(&all->buffer, buffer_sectors) ?:
	       rz_log_prealloc(&all->log, work_sectors) ?:
	       rz_folder_prealloc(&all->folder, work_sectors);
}

static struct rz_log_index *find_index(struct rz_log *log, u32 id, u64 sector)
{
	struct rz_volumes *all = container_of(log, struct rz_volumes, log);
	struct rz_volume *volume = id < RZ_MAX_VOLUMES ? all->volume[id] : NULL;

	if (!volume || (volume->flags & RZ_VOLUME_DYING) || sector >= volume->nr_sectors)
		return NULL;
	return &volume->logged;
}

/* Nothing tells how long a sector has been in the log, so any write may be among those gone. */
static int load_log(struct rz_volumes *all, u32 flags)
{
	struct rz_disk_root *root = all->pool->root;
	const int r = rz_log_load(&all->log, &root->log, find_index);

	if (r != -EBADMSG || !(flags & RZ_ASSEMBLE_CUT_INDEX))
		return r;

	rz_log_cut_index(&all->log, find_index);
	rz_notes_change(all->pool, RZ_NOTE_LEAK, 0);
	rz_notes_add_loss(all->pool, RZ_NOTE_REWOUND, le64_to_cpu(root->created_seconds),
			  le64_to_cpu(root->written_seconds));
	return 0;
}

int rz_volumes_load(struct rz_volumes *all, u32 flags, struct rz_why *why)
{
	struct rz_disk_root *root = all->pool->root;
	int r = rz_refuse_load(why, rz_volumes_load_table(all), "the table of volumes");

	if (!r)
		r = rz_refuse_load(why, rz_lost_load(&all->lost, &root->lost),
				   "the list of losses");
	if (!r)
		r = rz_refuse_load(why, load_log(all, flags), "the log's index");
	if (!r)
		r = rz_replay(all, root, flags, why);

	for (u32 id = 0; !r && id < RZ_MAX_VOLUMES; id++)
		if (all->volume[id])
			rz_thin_update(all->volume[id]);
	return r;
}

static void flush_queue(struct workqueue_struct *wq)
{
	if (wq)
		flush_workqueue(wq);
}

static void destroy(struct workqueue_struct *wq)
{
	if (wq)
		destroy_workqueue(wq);
}

static void flush_all(struct rz_volumes *all)
{
	flush_queue(all->read_wq);
	flush_queue(all->recover_wq);
	flush_queue(all->write_wq);
	flush_queue(all->small_write_wq);
	flush_queue(all->log_wq);
	flush_queue(all->writeback.wq);
	flush_queue(all->folder.wq);
	flush_queue(all->folder.workers.wq);
}

/* Work that began before the store was killed may queue more; work that begins after does not. */
void rz_volumes_stop(struct rz_volumes *all)
{
	flush_all(all);
	cancel_delayed_work_sync(&all->drain.timer_work);
	cancel_delayed_work_sync(&all->flusher.mark_work);
	cancel_delayed_work_sync(&all->folder.timer_work);
	cancel_delayed_work_sync(&all->space_work);
	flush_all(all);
}

void rz_volumes_exit(struct rz_volumes *all)
{
	destroy(all->read_wq);
	destroy(all->recover_wq);
	destroy(all->write_wq);
	destroy(all->small_write_wq);
	destroy(all->writeback.wq);
	destroy(all->log_wq);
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
