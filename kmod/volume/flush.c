// SPDX-License-Identifier: GPL-2.0-only
#include <linux/completion.h>
#include <linux/errno.h>
#include <linux/jiffies.h>
#include <linux/sched.h>

#include "volume/dispatch.h"
#include "volume/map.h"

/* Small writes that nobody flushes are logged after this long. */
#define LINGER_JIFFIES	HZ
/* A flush that no other entry has recorded by then gets an entry of its own. */
#define MARK_JIFFIES	(HZ / 4)

struct own_flush {
	struct rz_request request;
	struct completion done;
	int error;
};

static struct rz_volumes *flusher_volumes(struct rz_flusher *flusher)
{
	return container_of(flusher, struct rz_volumes, flusher);
}

/*
 * The log has no room, and can get none.  So each record is made whole, and
 * stored.  If one cannot be read either, its writes have nowhere to go, and the
 * pool takes no more until they have.
 */
static int bypass_log(struct rz_volumes *all, struct list_head *taken)
{
	struct rz_store *store = &all->pool->store;
	struct rz_flusher *flusher = &all->flusher;
	struct rz_dirty *dirty, *next;
	bool stuck = false;

	list_for_each_entry_safe(dirty, next, taken, link) {
		const int r = rz_dirty_fill_gaps(dirty);

		if (r && r != -EBADMSG)
			return r;
		stuck |= r;
		rz_dirty_put_back(dirty, r);

		/* The gaps are filled from beyond the buffer's limit, so few records may pile up. */
		wait_event_idle_timeout(flusher->wait,
					READ_ONCE(all->buffer.nr_whole_sectors) <=
					RZ_MAX_RECORD_SECTORS, HZ);
	}
	if (!stuck)
		return 0;

	rz_store_stall(store, RZ_STALL_LOG, &flusher->stalled);
	return rz_store_await_retry(store);
}

/* One entry's worth, the oldest first. */
static int log_some(struct rz_volumes *all, u32 phase)
{
	struct rz_small_write *writes = all->flusher.writes;
	struct rz_dirty *dirty, *next;
	LIST_HEAD(taken);
	const u32 count = rz_buffer_take_small(&all->buffer, phase, writes, &taken);
	int r = rz_log_write(&all->log, writes, count);

	for (u32 i = 0; i < count; i++) {
		struct rz_volume *volume = writes[i].volume;

		if (!r) {
			spin_lock(&volume->lock);
			rz_dirty_forget_buf(writes[i].dirty,
					    writes[i].sector & (rz_record_sectors(volume) - 1),
					    writes[i].buf);
			spin_unlock(&volume->lock);
		}
		rz_buf_put(writes[i].buf);
	}

	if (!r)
		list_for_each_entry_safe(dirty, next, &taken, link)
			rz_dirty_finish(dirty);
	if (r == -ENOSPC)
		r = bypass_log(all, &taken);
	if (r)
		return rz_pool_fail(all->pool, r, "the log could not be written");

	rz_fold_wake_writers(&all->folder);
	return 0;
}

/* How many records of @phase are left, once all of those are small; else -EAGAIN. */
static int small_records_left(struct rz_volumes *all, u32 phase)
{
	struct rz_buffer *buffer = &all->buffer;
	int r;

	if (rz_pool_write_state(all->pool) == -EIO)
		return -EIO;

	spin_lock(&buffer->lock);
	r = buffer->nr_records[phase];
	if (buffer->nr_records[phase] != buffer->nr_small_records[phase])
		r = -EAGAIN;
	spin_unlock(&buffer->lock);
	return r;
}

/* The whole records go first, so that the entry which takes the small writes names them too. */
static int drain(struct rz_volumes *all)
{
	const u32 phase = rz_buffer_new_phase(&all->buffer);
	int r;

	do {
		rz_writeback_wake(&all->buffer, 0);
		rz_wait_event(all->flusher.wait, (r = small_records_left(all, phase)) != -EAGAIN);
		if (r <= 0)
			return r;
		r = log_some(all, phase);
	} while (!r);
	return r;
}

static bool serve_flushes(struct rz_volumes *all)
{
	const u64 old_sequence = all->log.flushed_sequence;
	struct rz_flusher *flusher = &all->flusher;
	struct rz_request *request, *next;
	LIST_HEAD(served);
	bool any;
	int r;

	spin_lock(&all->lock);
	list_splice_init(&flusher->flushes, &flusher->flushing);
	any = !list_empty(&flusher->flushing);
	spin_unlock(&all->lock);
	if (!any)
		return false;

	r = drain(all) ?: rz_log_flush(&all->log);
	if (!r && all->log.flushed_sequence != old_sequence)
		mod_delayed_work(flusher->wq, &flusher->mark_work, MARK_JIFFIES);

	spin_lock(&all->lock);
	list_splice_init(&flusher->flushing, &served);
	spin_unlock(&all->lock);

	list_for_each_entry_safe(request, next, &served, link)
		request->ops->done(request, r ? -EIO : 0);
	return true;
}

/* The records that the first discard has yet to clear.  Holds the volume. */
static bool take_discard(struct rz_volumes *all, struct rz_clearing *clearing)
{
	struct rz_flusher *flusher = &all->flusher;
	const struct rz_request *request;

	spin_lock(&all->lock);
	request = list_first_entry_or_null(&flusher->discards, struct rz_request, link);
	if (request) {
		struct rz_volume *volume = request->volume;
		const u64 end = request->sector + request->nr_sectors;

		if (!flusher->discard_begun)
			flusher->discarded_to = rz_records_for(request->sector,
							       volume->record_shift);
		flusher->discard_begun = true;
		WRITE_ONCE(flusher->discard_cancelled, false);

		volume->nr_holds++;
		clearing->volume = volume;
		clearing->record = flusher->discarded_to;
		clearing->end = end >> volume->record_shift;
		/* The last record may be a short one. */
		if (end == volume->nr_sectors)
			clearing->end = rz_records_for(end, volume->record_shift);
	}
	spin_unlock(&all->lock);
	return request;
}

/* A step at a time, so that flushes are served in between. */
static bool serve_discard(struct rz_volumes *all)
{
	struct rz_flusher *flusher = &all->flusher;
	struct rz_clearing clearing = { .logged = true, .cancelled = &flusher->discard_cancelled };
	struct rz_request *ended = NULL;
	int r = 0;

	if (!take_discard(all, &clearing))
		return false;

	/* Before each step, since a bypass of the log copies old sectors into the buffer. */
	if (rz_buffer_has_any(clearing.volume, clearing.record, clearing.end))
		r = drain(all);
	if (!r && clearing.record < clearing.end)
		r = rz_map_clear_step(&clearing);
	rz_volume_release(clearing.volume);

	spin_lock(&all->lock);
	flusher->discarded_to = clearing.record;
	if (!flusher->discard_cancelled && (r || clearing.record >= clearing.end)) {
		ended = list_first_entry(&flusher->discards, struct rz_request, link);
		list_del(&ended->link);
		flusher->discard_begun = false;
	}
	spin_unlock(&all->lock);

	if (ended)
		ended->ops->done(ended, r ? -EIO : 0);
	return true;
}

/* Writers wait once the buffer holds as many small writes as the log will take. */
static bool has_backlog(struct rz_volumes *all)
{
	const u32 nr_small = READ_ONCE(all->buffer.nr_small);

	return nr_small >= all->buffer.max_small ||
	       (nr_small &&
		(nr_small >= rz_log_capacity(&all->log) / 4 ||
		 READ_ONCE(all->buffer.bufs.capacity) < nr_small + RZ_MAX_RECORD_SECTORS));
}

static bool serve_backlog(struct rz_volumes *all)
{
	struct rz_flusher *flusher = &all->flusher;
	const u32 phase = all->buffer.phase;

	if (rz_pool_write_state(all->pool) == -EIO)
		return false;

	if (READ_ONCE(flusher->log_all)) {
		WRITE_ONCE(flusher->log_all, false);
		return !drain(all);
	}
	return has_backlog(all) && READ_ONCE(all->buffer.nr_small_records[phase]) &&
	       !log_some(all, phase);
}

static void flusher_work(struct work_struct *work)
{
	struct rz_volumes *all = flusher_volumes(container_of(work, struct rz_flusher, work));
	bool busy;

	do {
		busy = serve_flushes(all);
		busy |= serve_discard(all);
		busy |= serve_backlog(all);
		cond_resched();
	} while (busy);
	rz_store_unstall(&all->pool->store, RZ_STALL_LOG, &all->flusher.stalled);
}

static void mark_work(struct work_struct *work)
{
	struct rz_flusher *flusher = container_of(to_delayed_work(work), struct rz_flusher,
						  mark_work);

	rz_log_mark_flush(&flusher_volumes(flusher)->log);
}

void rz_flusher_log_all(struct rz_flusher *flusher)
{
	WRITE_ONCE(flusher->log_all, true);
	queue_work(flusher->wq, &flusher->work);
}

static void timer_work(struct work_struct *work)
{
	struct rz_flusher *flusher = container_of(to_delayed_work(work), struct rz_flusher,
						  timer_work);

	if (READ_ONCE(flusher_volumes(flusher)->buffer.nr_small))
		rz_flusher_log_all(flusher);
}

void rz_flusher_consider(struct rz_flusher *flusher)
{
	struct rz_volumes *all = flusher_volumes(flusher);

	if (!READ_ONCE(all->buffer.nr_small) || rz_pool_write_state(all->pool) == -EIO)
		return;

	if (has_backlog(all))
		queue_work(flusher->wq, &flusher->work);
	queue_delayed_work(flusher->wq, &flusher->timer_work, LINGER_JIFFIES);
}

void rz_flusher_submit(struct rz_volumes *all, struct rz_request *request)
{
	struct rz_flusher *flusher = &all->flusher;
	int r;

	/* A change of state after this finds the request on its list. */
	spin_lock(&all->lock);
	r = rz_pool_write_state(all->pool);
	if (!r) {
		list_add_tail(&request->link,
			      request->op == RZ_DISCARD ? &flusher->discards : &flusher->flushes);
		queue_work(flusher->wq, &flusher->work);
	}
	spin_unlock(&all->lock);

	if (r)
		rz_request_end(all, request, r == -EROFS && request->op == RZ_FLUSH ? 0 : r);
}

void rz_flusher_give_up(struct rz_flusher *flusher, struct list_head *list)
{
	lockdep_assert_held(&flusher_volumes(flusher)->lock);

	list_splice_tail_init(&flusher->flushing, list);
	list_splice_tail_init(&flusher->flushes, list);
	list_splice_tail_init(&flusher->discards, list);
	flusher->discard_begun = false;
	WRITE_ONCE(flusher->discard_cancelled, true);
	wake_up_all(&flusher->wait);
}

static void own_flush_done(struct rz_request *request, int error)
{
	struct own_flush *flush = container_of(request, struct own_flush, request);

	flush->error = error;
	complete(&flush->done);
}

int rz_volumes_flush(struct rz_volumes *all)
{
	static const struct rz_request_ops ops = { .done = own_flush_done };
	struct own_flush flush = { .request = { .ops = &ops, .op = RZ_FLUSH } };

	init_completion(&flush.done);
	rz_flusher_submit(all, &flush.request);
	rz_wait_for_completion(&flush.done);
	return flush.error;
}

void rz_flusher_init(struct rz_flusher *flusher)
{
	INIT_WORK(&flusher->work, flusher_work);
	INIT_DELAYED_WORK(&flusher->timer_work, timer_work);
	INIT_DELAYED_WORK(&flusher->mark_work, mark_work);
	init_waitqueue_head(&flusher->wait);
	INIT_LIST_HEAD(&flusher->flushes);
	INIT_LIST_HEAD(&flusher->flushing);
	INIT_LIST_HEAD(&flusher->discards);
}
