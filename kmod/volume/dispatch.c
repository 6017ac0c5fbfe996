// SPDX-License-Identifier: GPL-2.0-only
/*
 * No request sleeps through a suspension.  It gives up what it holds and is
 * parked, so that it can be failed at any time, and starts over afterwards.
 */
#include <linux/errno.h>
#include <linux/jiffies.h>

#include "pool/setting.h"
#include "util/trace.h"
#include "volume/dispatch.h"
#include "volume/read.h"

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

	r = r ?: rz_buffer_write(request);
	if (!r && request->fua)
		rz_flusher_submit(all, request);
	else
		rz_request_end(all, request, r);
}

static void start(struct rz_volumes *all, struct rz_request *request)
{
	switch (request->op) {
	case RZ_READ:
		rz_read_start(request);
		break;
	case RZ_WRITE:
		INIT_WORK(&request->work, write_work);
		queue_work(all->write_wq, &request->work);
		break;
	default:
		rz_flusher_submit(all, request);
	}
}

/* A repair is no failure, so requests wait for it whatever the failmode. */
static bool queues_in_outage(const struct rz_volumes *all, const struct rz_request *request)
{
	const struct rz_store *store = &all->pool->store;

	if (request->volume->failfast)
		return false;
	return rz_setting(all->pool, RZ_SETTING_FAILMODE) == RZ_FAILMODE_WAIT ||
	       (rz_store_is_stalled_by(store, RZ_STALL_REPAIR) && !rz_store_state(store));
}

void rz_request_end(struct rz_volumes *all, struct rz_request *request, int error)
{
	bool parked;

	if (error != -ENOLINK) {
		request->ops->done(request, error);
		return;
	}

	spin_lock(&all->lock);
	error = request->op == RZ_READ ? rz_store_state(&all->pool->store) :
					 rz_pool_write_state(all->pool);
	parked = error == -ENOLINK && request->volume && queues_in_outage(all, request);
	if (parked)
		list_add_tail(&request->link, &all->parked);
	/* A writer that was refused must not spin until the change has been dealt with. */
	if (!error)
		rz_buf_pool_refuse(&all->buffer.bufs, rz_pool_write_state(all->pool));
	spin_unlock(&all->lock);

	if (!error)
		start(all, request);
	else if (!parked)
		request->ops->done(request, request->volume ? -EIO : error);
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
	if (state)
		rz_flusher_give_up(&all->flusher, &requests);
	spin_unlock(&all->lock);

	rz_fold_wake_writers(&all->folder);
	list_for_each_entry_safe(request, next, &requests, link)
		rz_request_end(all, request, -ENOLINK);
}

void rz_volumes_await_writers(struct rz_volumes *all)
{
	flush_workqueue(all->write_wq);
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

	if (request->op == RZ_READ)
		trace_raidz_read(name, volume->id, request->sector, request->nr_sectors);
	else if (request->op == RZ_WRITE)
		trace_raidz_write(name, volume->id, request->sector, request->nr_sectors,
				  request->fua);

	if (jiffies - READ_ONCE(all->request_jiffies))
		WRITE_ONCE(all->request_jiffies, jiffies);
	request->volume = volume;
	start(all, request);
}
