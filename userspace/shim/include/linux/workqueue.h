/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_WORKQUEUE_H
#define SHIM_LINUX_WORKQUEUE_H

#include <linux/atomic.h>
#include <linux/jiffies.h>
#include <linux/list.h>

#define WQ_UNBOUND 0x01
#define WQ_MEM_RECLAIM 0x02
#define WQ_PERCPU 0x04

struct work_struct;
struct workqueue_struct;

typedef void (*work_func_t)(struct work_struct *work);

struct work_struct {
	work_func_t func;
	const char *class;
	u64 serial;
	struct shim_lane *lane; /* on which it was last queued; the rest is under that one's lock */
	bool pending;
	struct list_head link;
	u64 ticket; /* rises with each item that becomes ready; 0 while it is delayed */
	u32 nr_cancellers;
};

struct delayed_work {
	struct work_struct work;
	u64 due_ns;
};

void shim_init_work(struct work_struct *work, work_func_t func, const char *class);

#define INIT_WORK(item, function) shim_init_work(item, function, SHIM_LOCK_CLASS(work item))
#define INIT_DELAYED_WORK(item, function) INIT_WORK(&(item)->work, function)
#define to_delayed_work(item) container_of(item, struct delayed_work, work)

__printf(1, 4) struct workqueue_struct *alloc_workqueue(const char *format, unsigned int flags,
							int max_active, ...);
#define alloc_ordered_workqueue(format, flags, ...) \
	alloc_workqueue(format, (flags) | WQ_UNBOUND, 1, ##__VA_ARGS__)

void flush_workqueue(struct workqueue_struct *wq);
void drain_workqueue(struct workqueue_struct *wq);
void destroy_workqueue(struct workqueue_struct *wq);

bool work_pending(struct work_struct *work);
bool queue_work(struct workqueue_struct *wq, struct work_struct *work);
bool flush_work(struct work_struct *work);
bool cancel_work_sync(struct work_struct *work);

bool queue_delayed_work(struct workqueue_struct *wq, struct delayed_work *item,
			unsigned long delay);
bool mod_delayed_work(struct workqueue_struct *wq, struct delayed_work *item, unsigned long delay);
#define cancel_delayed_work_sync(item) cancel_work_sync(&(item)->work)

#endif
