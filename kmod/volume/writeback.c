// SPDX-License-Identifier: GPL-2.0-only
#include <linux/cpumask.h>
#include <linux/errno.h>
#include <linux/jiffies.h>
#include <linux/sched.h>

#include "volume/append.h"
#include "volume/update.h"

/* Another worker is woken for each such backlog, while there is a CPU for it. */
#define WORKER_SECTORS	256

void rz_writeback_wake(struct rz_volumes *all)
{
	const u32 wanted = DIV_ROUND_UP(READ_ONCE(all->buffer.nr_whole_sectors), WORKER_SECTORS);

	for (u32 i = 0; i < min(wanted, all->writeback.nr_cpus); i++)
		queue_work(all->writeback.wq, &all->writeback.works[i].work);
}

static int store(struct rz_volume *volume, u64 record, struct rz_write *write)
{
	struct rz_map_update update;
	int r = rz_map_prepare(&update, &volume->map, record, write, NULL);

	if (r)
		return r;

	r = rz_append_begin_item(volume->all, rz_entry_bytes(volume->record_shift));
	if (!r) {
		r = rz_update_for_write(&update);
		rz_log_end_item(&volume->all->log);
	}
	rz_map_finish(&update);
	return r;
}

static void write_back(struct rz_dirty *dirty)
{
	struct rz_volume *volume = dirty->volume;
	struct rz_write *write = rz_write_alloc(&volume->pool->store, rz_record_sectors(volume));
	int r;

	rz_dirty_hold_bufs(dirty, write->bufs);
	r = store(volume, dirty->record, write);
	if (!r)
		rz_dirty_forget_bufs(dirty, 0, write->bufs, write->nr_sectors);
	rz_write_put(write);

	/* A record whose leaf cannot be read waits in the log until it can. */
	if (r == -EBADMSG)
		rz_dirty_put_back(dirty, true);
	else if (r)
		rz_pool_fail(volume->pool, -EIO, "a record could not be stored");
	else
		rz_dirty_finish(dirty);
}

static void writeback_work(struct work_struct *work)
{
	struct rz_writeback_work *self = container_of(work, struct rz_writeback_work, work);
	struct rz_writeback *writeback = &self->all->writeback;
	const u32 next = (self - writeback->works + 1) % RZ_WRITEBACK_WORKERS;
	struct rz_buffer *buffer = &self->all->buffer;
	struct rz_dirty *dirty;

	while ((dirty = rz_buffer_take_whole(buffer))) {
		/* If this worker is going to wait for a leaf, another takes the next record. */
		if (READ_ONCE(buffer->nr_whole_sectors) &&
		    !rz_map_is_cached(&dirty->volume->map, dirty->record))
			queue_work(writeback->wq, &writeback->works[next].work);
		write_back(dirty);
		cond_resched();
	}

	/* A stream that is held to a window cannot fill the commands that lazy writes wait for. */
	if (jiffies - READ_ONCE(self->all->throttle.stream_jiffies) < HZ)
		rz_iosched_push(&self->all->pool->store.iosched);
}

void rz_writeback_init(struct rz_volumes *all)
{
	all->writeback.nr_cpus = min_t(u32, num_online_cpus(), RZ_WRITEBACK_WORKERS);
	for (u32 i = 0; i < RZ_WRITEBACK_WORKERS; i++) {
		all->writeback.works[i].all = all;
		INIT_WORK(&all->writeback.works[i].work, writeback_work);
	}
}
