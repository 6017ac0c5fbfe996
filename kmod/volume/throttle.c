// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/jiffies.h>

#include "volume/throttle.h"

#define TRICKLE_JIFFIES	(HZ / 5)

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
	struct rz_folder *folder = &all->folder;
	const bool overdue = jiffies - READ_ONCE(folder->passed_jiffies) >= TRICKLE_JIFFIES;
	const int r = log_state(all, overdue ? 0 : READ_ONCE(folder->withheld));

	if (!r && jiffies - READ_ONCE(folder->passed_jiffies))
		WRITE_ONCE(folder->passed_jiffies, jiffies);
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
