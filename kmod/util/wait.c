// SPDX-License-Identifier: GPL-2.0-only
#include <linux/jiffies.h>
#include <linux/sched.h>

#include "util/wait.h"

static DECLARE_WAIT_QUEUE_HEAD(sleepers);

void rz_sleep_begin(struct wait_queue_entry *sleeper)
{
	init_waitqueue_entry(sleeper, current);
	add_wait_queue(&sleepers, sleeper);
}

void rz_sleep_end(struct wait_queue_entry *sleeper)
{
	remove_wait_queue(&sleepers, sleeper);
}

void rz_excuse_sleepers(void)
{
	wake_up_all(&sleepers);
}

void rz_wait_for_completion(struct completion *completion)
{
	struct wait_queue_entry sleeper;

	if (wait_for_completion_timeout(completion, HZ))
		return;

	rz_sleep_begin(&sleeper);
	wait_for_completion(completion);
	rz_sleep_end(&sleeper);
}

/* Lockdep learns no order from a trylock, hence the annotation. */
void rz_mutex_lock(struct mutex *lock)
{
	struct wait_queue_entry sleeper;

	might_lock(lock);
	if (mutex_trylock(lock))
		return;

	rz_sleep_begin(&sleeper);
	mutex_lock(lock);
	rz_sleep_end(&sleeper);
}
