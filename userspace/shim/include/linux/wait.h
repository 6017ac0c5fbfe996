/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_WAIT_H
#define SHIM_LINUX_WAIT_H

#include <linux/jiffies.h>
#include <linux/list.h>
#include <linux/spinlock.h>

typedef struct wait_queue_head {
	u32 nr_wakes;
	u32 nr_sleepers;
	bool ready;
} wait_queue_head_t;

struct shim_waiter {
	wait_queue_head_t *queue;
	u64 deadline_ns;
	u32 nr_wakes; /* before the condition was last tested */
};

#define DECLARE_WAIT_QUEUE_HEAD(name) wait_queue_head_t name = { .ready = true }
#define init_waitqueue_head(queue) ((void)(*(queue) = (wait_queue_head_t){ .ready = true }))

/* These only serve to cause spurious wake-ups, which nothing here needs. */
struct wait_queue_entry {
	bool unused;
};

#define init_waitqueue_entry(entry, task) ((void)(entry))
#define add_wait_queue(queue, entry) ((void)(entry))
#define remove_wait_queue(queue, entry) ((void)(entry))

bool wq_has_sleeper(wait_queue_head_t *queue);
void wake_up_all(wait_queue_head_t *queue);
/* No waiter is exclusive, so this wakes them all in the kernel too. */
#define wake_up(queue) wake_up_all(queue)

void shim_waiter_begin(struct shim_waiter *waiter, wait_queue_head_t *queue, long timeout);
/* False if the time was up already. */
bool shim_waiter_sleep(struct shim_waiter *waiter);
long shim_waiter_end(struct shim_waiter *waiter, bool met);

/* 0 if the time ran out first, or else the jiffies that were left, at least 1. */
#define wait_event_timeout(queue, condition, timeout)                         \
	({                                                                    \
		long shim_left = (timeout);                                   \
		might_sleep();                                                \
		if (condition) {                                              \
			shim_left = shim_left ?: 1;                           \
		} else {                                                      \
			struct shim_waiter shim_waiter;                       \
			bool shim_met;                                        \
			shim_waiter_begin(&shim_waiter, &(queue), shim_left); \
			do                                                    \
				shim_met = (condition);                       \
			while (!shim_met && shim_waiter_sleep(&shim_waiter)); \
			shim_left = shim_waiter_end(&shim_waiter, shim_met);  \
		}                                                             \
		shim_left;                                                    \
	})

#define wait_event(queue, condition) \
	((void)wait_event_timeout(queue, condition, MAX_SCHEDULE_TIMEOUT))
#define wait_event_idle wait_event
#define wait_event_idle_timeout wait_event_timeout

#endif
