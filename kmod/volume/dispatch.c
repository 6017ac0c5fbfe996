// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/jiffies.h>

#include "util/trace.h"
#include "volume/dispatch.h"
#include "volume/full.h"
#include "volume/park.h"
#include "volume/read.h"
#include "volume/write.h"

static bool are_writes_held(const struct rz_volumes *all)
{
	return rz_store_mode(&all->pool->store).pause != RZ_PAUSE_NONE;
}

/* Returns 1 if it has parked the request, else the pool's state. */
static int hold_write(struct rz_volumes *all, struct rz_request *request)
{
	int r;

	spin_lock(&all->lock);
	r = rz_pool_write_state(all->pool) ?: are_writes_held(all);
	if (r > 0)
		list_add_tail(&request->link, &all->parked);
	spin_unlock(&all->lock);
	return r;
}

static void write_work(struct work_struct *work)
{
	struct rz_request *request = container_of(work, struct rz_request, work);
	struct rz_volumes *all = request->volume->all;
	int r = are_writes_held(all) ? hold_write(all, request) : 0;

	if (r > 0)
		return;

	r = r ?: rz_write_to_buffer(request);
	if (!r && request->fua)
		rz_flush_start(all, request);
	else if (r == -ENOSPC)
		rz_full_wait(all, request);
	else
		rz_request_end(all, request, r);
}

void rz_request_start(struct rz_volumes *all, struct rz_request *request)
{
	switch (request->op) {
	case RZ_READ:
		rz_read_start(request);
		break;
	case RZ_WRITE:
		INIT_WORK(&request->work, write_work);
		queue_work(request->nr_sectors < rz_record_sectors(request->volume) ?
			   all->small_write_wq : all->write_wq, &request->work);
		break;
	case RZ_DISCARD:
		rz_discard_start(all, request);
		break;
	case RZ_FLUSH:
		rz_flush_start(all, request);
	}
}

void rz_volumes_state_changed(struct rz_volumes *all)
{
	struct rz_request *request, *next;
	LIST_HEAD(requests);
	int state;

	spin_lock(&all->lock);
	state = rz_pool_write_state(all->pool);
	rz_buf_pool_refuse(&all->buffer.bufs, state);
	list_splice_init(&all->parked, &requests);
	if (state) {
		rz_flusher_give_up(&all->flusher, &requests);
		rz_discarder_give_up(&all->discarder, &requests);
	}
	spin_unlock(&all->lock);

	wake_up_all(&all->buffer.wait);
	rz_fold_wake_writers(&all->folder);
	list_for_each_entry_safe(request, next, &requests, link)
		rz_request_end(all, request, -ENOLINK);
}

void rz_volumes_await_writers(struct rz_volumes *all)
{
	flush_workqueue(all->write_wq);
	flush_workqueue(all->small_write_wq);
}

void rz_volume_set_failfast(struct rz_volume *volume, bool failfast)
{
	struct rz_volumes *all = volume->all;

	spin_lock(&all->lock);
	volume->failfast = failfast;
	spin_unlock(&all->lock);
	rz_volumes_state_changed(all);
}

static bool is_valid(const struct rz_volume *volume, const struct rz_request *request)
{
	const u64 nr_sectors = READ_ONCE(volume->nr_sectors);

	if (request->op == RZ_FLUSH)
		return true;
	if (request->op != RZ_DISCARD && request->nr_sectors > RZ_REQUEST_SECTORS)
		return false;
	return request->sector <= nr_sectors && request->nr_sectors <= nr_sectors - request->sector;
}

void rz_volume_submit(struct rz_volume *volume, struct rz_request *request)
{
	struct rz_volumes *all = volume->all;
	const char *name = volume->pool->store.name;

	if (!is_valid(volume, request)) {
		request->ops->done(request, -EINVAL);
		return;
	}
	if ((request->op == RZ_WRITE || request->op == RZ_DISCARD) &&
	    (READ_ONCE(volume->options) & RZ_OPTION_READ_ONLY)) {
		request->ops->done(request, -EROFS);
		return;
	}

	if (request->op == RZ_READ)
		trace_raidz_read(name, volume->id, request->sector, request->nr_sectors);
	else if (request->op == RZ_WRITE)
		trace_raidz_write(name, volume->id, request->sector, request->nr_sectors,
				  request->fua);

	if (request->op == RZ_FLUSH || (request->op == RZ_WRITE && request->fua))
		rz_throttle_note_flush(volume);
	if (jiffies - READ_ONCE(all->request_jiffies))
		WRITE_ONCE(all->request_jiffies, jiffies);
	request->volume = volume;
	rz_request_start(all, request);
}
