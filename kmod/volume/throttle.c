// SPDX-License-Identifier: GPL-2.0-only
/*
 * All volumes share one log, and an entry is valid only if the whole records that were named
 * before it are on the disks.  So a flush waits for all that any volume has written so far.
 * Beside a stream that keeps the buffer full, that is 48 MiB: a second on slow disks.
 *
 * So while another volume is being flushed, a stream gets a window.  What it has in the buffer
 * and in the members' queues stays within 128 KiB for each member.  That is enough to keep a
 * disk busy, and a flush waits for two or three commands.
 */
#include <linux/errno.h>
#include <linux/jiffies.h>

#include "vdev/write.h"
#include "volume/volume.h"

#define TRICKLE_JIFFIES	(HZ / 5)
#define NEIGHBOUR_JIFFIES	(2 * HZ)
#define WINDOW_MEMBER_SECTORS	32

static int log_state(struct rz_volumes *all, u32 withheld)
{
	const u64 spoken_for = (u64)READ_ONCE(all->buffer.nr_small) + withheld;
	const int state = rz_pool_write_state(all->pool);

	if (state || rz_log_room(&all->log) >= spoken_for)
		return state;

	/* With no pass to wait for, the drain asks for one, or goes around the log. */
	return rz_fold_is_held_up(&all->folder) ? 0 : -EAGAIN;
}

/* While the pass stands still, as it does for a commit, a write now and then gets by. */
static int try_small_write(struct rz_volumes *all)
{
	struct rz_throttle *throttle = &all->throttle;
	const bool overdue = jiffies - READ_ONCE(throttle->passed_jiffies) >= TRICKLE_JIFFIES;
	const int r = log_state(all, overdue ? 0 : READ_ONCE(all->folder.withheld));

	if (!r && jiffies - READ_ONCE(throttle->passed_jiffies))
		WRITE_ONCE(throttle->passed_jiffies, jiffies);
	return r;
}

/* Writes that pass at the same moment can overdraw the log a little; the drain then waits. */
int rz_throttle_small_write(struct rz_volumes *all)
{
	int r = try_small_write(all);

	if (r != -EAGAIN)
		return r;

	rz_buffer_kick(&all->buffer);
	rz_fold_consider(&all->folder);
	while (r == -EAGAIN)
		wait_event_timeout(all->folder.wait, (r = try_small_write(all)) != -EAGAIN,
				   TRICKLE_JIFFIES);
	return r;
}

void rz_throttle_note_flush(struct rz_volume *volume)
{
	struct rz_throttle *throttle = &volume->all->throttle;
	const struct rz_volume *last = READ_ONCE(throttle->flushed[0].volume);

	if (last != volume) {
		WRITE_ONCE(throttle->flushed[1].jiffies_then,
			   READ_ONCE(throttle->flushed[0].jiffies_then));
		WRITE_ONCE(throttle->flushed[1].volume, last);
		WRITE_ONCE(throttle->flushed[0].volume, volume);
	}
	WRITE_ONCE(throttle->flushed[0].jiffies_then, jiffies);
}

u32 rz_stream_window(const struct rz_volume *volume)
{
	const struct rz_throttle *throttle = &volume->all->throttle;
	const u32 other = READ_ONCE(throttle->flushed[0].volume) == volume;

	if (!READ_ONCE(throttle->flushed[other].volume) ||
	    jiffies - READ_ONCE(throttle->flushed[other].jiffies_then) > NEIGHBOUR_JIFFIES)
		return 0;
	return WINDOW_MEMBER_SECTORS * rz_store_nr_members(&volume->pool->store);
}

/* A run that is larger than the window has it to itself. */
static int try_enter(struct rz_volumes *all, u32 nr_sectors, u32 window)
{
	struct rz_throttle *throttle = &all->throttle;
	int r = rz_pool_write_state(all->pool);
	u32 ahead;

	WRITE_ONCE(throttle->stream_jiffies, jiffies);
	if (r)
		return r;

	spin_lock(&throttle->lock);
	ahead = throttle->nr_entered_sectors + READ_ONCE(all->buffer.nr_streaming);
	ahead += rz_store_unwritten_sectors(&all->pool->store);
	if (ahead && ahead + nr_sectors > window)
		r = -EAGAIN;
	else
		throttle->nr_entered_sectors += nr_sectors;
	spin_unlock(&throttle->lock);
	return r;
}

int rz_stream_enter(struct rz_volumes *all, u32 nr_sectors, u32 window)
{
	int r;

	/* An earlier piece of this request may have completed a record that fills the window. */
	rz_writeback_wake(all);
	rz_wait_event(all->buffer.wait, (r = try_enter(all, nr_sectors, window)) != -EAGAIN);
	return r;
}

void rz_stream_leave(struct rz_volumes *all, u32 nr_sectors)
{
	spin_lock(&all->throttle.lock);
	all->throttle.nr_entered_sectors -= nr_sectors;
	spin_unlock(&all->throttle.lock);

	rz_buffer_kick(&all->buffer);
	wake_up_all(&all->buffer.wait);
}

void rz_throttle_init(struct rz_throttle *throttle)
{
	spin_lock_init(&throttle->lock);
}
