// SPDX-License-Identifier: GPL-2.0-only
/* Storing the whole records of the write buffer, each straight to a fresh slot. */
#include <linux/errno.h>
#include <linux/sched.h>

#include "vdev/write.h"
#include "volume/map.h"

/* Another worker is woken for each such backlog. */
#define WORKER_SECTORS	256

void rz_writeback_wake(struct rz_buffer *buffer, u32 nr_extra)
{
	u32 wanted;

	spin_lock(&buffer->lock);
	wanted = DIV_ROUND_UP(buffer->nr_whole_sectors, WORKER_SECTORS);
	if (wanted && nr_extra)
		wanted = hweight_long(buffer->running) + nr_extra;

	for (u32 i = 0; i < RZ_WRITEBACK_WORKERS && hweight_long(buffer->running) < wanted; i++)
		if (!__test_and_set_bit(i, &buffer->running))
			queue_work(buffer->wq, &buffer->workers[i].work);
	spin_unlock(&buffer->lock);
}

/* If this one is going to wait for its leaf, another worker goes on with the next. */
static void look_ahead(struct rz_volume *volume, u64 record)
{
	struct rz_node *leaf = rz_tree_peek(&volume->map, record);

	if (leaf)
		rz_node_put(leaf);
	else
		rz_writeback_wake(&volume->all->buffer, 1);
}

static void write_back(struct rz_dirty *dirty)
{
	struct rz_volume *volume = dirty->volume;
	const u32 nr_sectors = rz_record_sectors(volume);
	struct rz_write *write = rz_write_alloc(&volume->pool->store, nr_sectors);
	int r;

	spin_lock(&volume->lock);
	for (u32 i = 0; i < nr_sectors; i++)
		write->bufs[i] = rz_buf_hold(dirty->bufs[i]);
	spin_unlock(&volume->lock);

	look_ahead(volume, dirty->record);
	r = rz_map_store(volume, dirty->record, write, NULL, NULL);
	if (r) {
		rz_write_put(write);
		/* A record whose leaf cannot be read waits in the log until it can. */
		if (r == -EBADMSG)
			rz_dirty_put_back(dirty, true);
		else
			rz_pool_fail(volume->pool, -EIO, "a record could not be stored");
		return;
	}

	spin_lock(&volume->lock);
	for (u32 i = 0; i < nr_sectors; i++)
		rz_dirty_forget_buf(dirty, i, write->bufs[i]);
	spin_unlock(&volume->lock);

	rz_write_put(write);
	rz_dirty_finish(dirty);
}

void rz_writeback_work(struct work_struct *work)
{
	struct rz_writeback *worker = container_of(work, struct rz_writeback, work);
	struct rz_dirty *dirty;

	while ((dirty = rz_buffer_take_whole(worker))) {
		write_back(dirty);
		cond_resched();
	}
}
