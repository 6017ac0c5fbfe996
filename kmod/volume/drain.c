// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/jiffies.h>

#include "parity/checksum.h"
#include "volume/append.h"
#include "volume/record.h"

/* Small writes that nobody flushes are logged after this long. */
#define LINGER_JIFFIES	HZ

struct gap_read {
	struct rz_record_read read;
	struct rz_dirty *dirty;
};

/* Newer content comes only through the buffer, or after a drain, so a gap that is left is right. */
static void fill_gap(struct rz_record_read *read, u32 index, const void *data)
{
	struct rz_dirty *dirty = container_of(read, struct gap_read, read)->dirty;
	struct rz_buf *buf = rz_buf_get_now(&dirty->volume->all->buffer.bufs);

	buf->crc = rz_copy_crc_sector(buf->data, data);
	rz_dirty_fill_gap(dirty, index, buf);
}

static int fill_gaps(struct rz_dirty *dirty)
{
	struct gap_read gaps = { { &dirty->volume->map, dirty->record, .deliver = fill_gap },
				 dirty };

	rz_dirty_list_gaps(dirty, gaps.read.wanted);
	return rz_record_read_for_store(&gaps.read);
}

/*
 * The log has no room, and can get none.  So each record is made whole, and
 * stored.  If one cannot be read either, its writes have nowhere to go, and the
 * pool takes no more until they have.
 */
static int bypass_log(struct rz_volumes *all, struct list_head *taken)
{
	struct rz_store *store = &all->pool->store;
	struct rz_dirty *dirty, *next;
	bool stuck = false;

	list_for_each_entry_safe(dirty, next, taken, link) {
		const int r = fill_gaps(dirty);

		if (r && r != -EBADMSG)
			return r;
		stuck |= r;
		rz_dirty_put_back(dirty, r);

		/* The gaps are filled from beyond the buffer's limit, so few may pile up. */
		wait_event_timeout(all->buffer.wait,
				   READ_ONCE(all->buffer.nr_whole_sectors) <= RZ_MAX_RECORD_SECTORS,
				   HZ);
	}
	if (!stuck)
		return 0;

	rz_store_stall(store, RZ_STALL_LOG, &all->drain.stalled);
	return rz_store_await_retry(store);
}

static void forget_logged(const struct rz_small_write *write)
{
	struct rz_dirty *dirty = write->context;

	rz_lost_clear(dirty->volume, write->sector, 1);
	rz_dirty_forget_bufs(dirty, write->sector & (rz_record_sectors(dirty->volume) - 1),
			     &write->buf, 1);
}

/* One entry's worth, the oldest first. */
static int log_some(struct rz_volumes *all, u32 phase)
{
	struct rz_small_write *writes = all->drain.writes;
	struct rz_dirty *dirty, *next;
	LIST_HEAD(taken);
	const u32 count = rz_buffer_take_small(&all->buffer, phase, writes, &taken);
	int r = rz_append_writes(all, writes, count);

	for (u32 i = 0; i < count; i++) {
		if (!r)
			forget_logged(&writes[i]);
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

static bool is_dead(const struct rz_volumes *all)
{
	return rz_pool_write_state(all->pool) == -EIO;
}

static int records_left(struct rz_volumes *all, u32 phase)
{
	return is_dead(all) ? -EIO : rz_buffer_small_records_left(&all->buffer, phase);
}

/* The whole records go first, so that the entry which takes the small writes names them too. */
int rz_drain_all(struct rz_volumes *all)
{
	const u32 phase = rz_buffer_new_phase(&all->buffer);
	int nr_left, r;

	do {
		rz_writeback_wake(all);
		rz_wait_event(all->buffer.wait, (nr_left = records_left(all, phase)) != -EAGAIN);
		r = nr_left > 0 ? log_some(all, phase) : nr_left;
	} while (!r && nr_left);

	rz_store_unstall(&all->pool->store, RZ_STALL_LOG, &all->drain.stalled);
	return r;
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

/* An entry at a time, so that flushes and discards are served in between. */
static void backlog_work(struct work_struct *work)
{
	struct rz_volumes *all = container_of(work, struct rz_volumes, drain.backlog_work);
	const u32 phase = all->buffer.phase;
	bool again = false;

	if (!is_dead(all) && xchg(&all->drain.all_is_wanted, false))
		again = !rz_drain_all(all);
	else if (!is_dead(all) && has_backlog(all) &&
		 READ_ONCE(all->buffer.nr_small_records[phase]))
		again = !log_some(all, phase);

	if (again)
		queue_work(all->log_wq, work);
	else
		rz_store_unstall(&all->pool->store, RZ_STALL_LOG, &all->drain.stalled);
}

void rz_drain_all_soon(struct rz_volumes *all)
{
	WRITE_ONCE(all->drain.all_is_wanted, true);
	queue_work(all->log_wq, &all->drain.backlog_work);
}

static void timer_work(struct work_struct *work)
{
	struct rz_volumes *all = container_of(to_delayed_work(work), struct rz_volumes,
					      drain.timer_work);

	if (READ_ONCE(all->buffer.nr_small))
		rz_drain_all_soon(all);
}

void rz_drain_consider(struct rz_volumes *all)
{
	if (!READ_ONCE(all->buffer.nr_small) || is_dead(all))
		return;

	if (has_backlog(all))
		queue_work(all->log_wq, &all->drain.backlog_work);
	queue_delayed_work(all->log_wq, &all->drain.timer_work, LINGER_JIFFIES);
}

void rz_drain_init(struct rz_drain *drain)
{
	INIT_WORK(&drain->backlog_work, backlog_work);
	INIT_DELAYED_WORK(&drain->timer_work, timer_work);
}
