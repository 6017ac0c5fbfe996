/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Waits that the hung-task detector reports only if something is wrong.
 *
 * Most waits in the engine are for I/O, or for a thread that itself waits for
 * I/O.  Such a wait lasts as long as a pool is suspended, which is no bug.  But to
 * sleep in a state that the detector passes over would hide real deadlocks too.
 *
 * So these waits are ordinary uninterruptible ones, and the sleeper also joins one
 * module-wide wait queue.  A pool that is suspended, or waits for a slow disk, wakes
 * that queue every second.  The sleepers find nothing changed and sleep again, and
 * the detector sees tasks that have run.  At any other time it sees them hang.
 */
#ifndef RZ_UTIL_WAIT_H
#define RZ_UTIL_WAIT_H

#include <linux/completion.h>
#include <linux/mutex.h>
#include <linux/sched.h>
#include <linux/wait.h>

void rz_sleep_begin(struct wait_queue_entry *sleeper);
void rz_sleep_end(struct wait_queue_entry *sleeper);

/* Tells the hung-task detector that those who sleep now have a reason to. */
void rz_excuse_sleepers(void);

/* Most waits are short, and those keep off the shared queue. */
#define rz_wait_event(wq, condition)					\
do {									\
	struct wait_queue_entry __sleeper;				\
									\
	if (!wait_event_timeout(wq, condition, HZ)) {			\
		rz_sleep_begin(&__sleeper);				\
		wait_event(wq, condition);				\
		rz_sleep_end(&__sleeper);				\
	}								\
} while (0)

void rz_wait_for_completion(struct completion *completion);
void rz_mutex_lock(struct mutex *lock);

#endif
