/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A wait in the engine may last as long as the pool is paused or suspended.
 * That is no hung task, so it sleeps in a state that the detector passes over.
 */
#ifndef RZ_VDEV_IDLE_H
#define RZ_VDEV_IDLE_H

#include <linux/completion.h>
#include <linux/mutex.h>
#include <linux/sched.h>

static inline void rz_wait_for_completion(struct completion *completion)
{
	wait_for_completion_state(completion, TASK_IDLE);
}

/* Mutexes have no idle form.  Workers take no signals, so only a dying process waits twice. */
static inline void rz_mutex_lock(struct mutex *lock)
{
	if (mutex_lock_killable(lock))
		mutex_lock(lock);
}

#endif
