/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Workers that run blocking steps for one thread, several at once so that the
 * disks are kept busy and neighbouring I/O can be merged.
 */
#ifndef RZ_UTIL_WORKGROUP_H
#define RZ_UTIL_WORKGROUP_H

#include <linux/list.h>
#include <linux/spinlock.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#define RZ_WORKGROUP_SIZE	16

typedef int (*rz_task_fn)(void *context, void *object, u64 number);

struct rz_task {
	struct work_struct work;
	struct list_head link;
	struct rz_workgroup *group;
	rz_task_fn fn;
	void *context;
	void *object;
	u64 number;
};

struct rz_workgroup {
	struct workqueue_struct *wq;
	struct rz_task tasks[RZ_WORKGROUP_SIZE];
	spinlock_t lock;	/* for all below */
	struct list_head idle;
	u32 nr_busy;
	int error;
	wait_queue_head_t wait;
};

int rz_workgroup_init(struct rz_workgroup *group, const char *name);
void rz_workgroup_exit(struct rz_workgroup *group);

/* Waits for a worker to be free.  Returns the first error of any task so far. */
int rz_workgroup_run(struct rz_workgroup *group, rz_task_fn fn, void *context, void *object,
		     u64 number);

/* Waits for all tasks, and returns and forgets the first error. */
int rz_workgroup_wait(struct rz_workgroup *group);

#endif
