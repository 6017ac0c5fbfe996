/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Workers that run blocking steps for one thread, several at once so that the
 * disks are kept busy and neighbouring I/O can be merged.
 */
#ifndef RZ_VOLUME_CREW_H
#define RZ_VOLUME_CREW_H

#include <linux/list.h>
#include <linux/spinlock.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#define RZ_CREW_SIZE	16

typedef int (*rz_task_fn)(void *context, void *object, u64 number);

struct rz_task {
	struct work_struct work;
	struct list_head link;
	struct rz_crew *crew;
	rz_task_fn fn;
	void *context;
	void *object;
	u64 number;
};

struct rz_crew {
	struct workqueue_struct *wq;
	struct rz_task tasks[RZ_CREW_SIZE];
	spinlock_t lock;	/* for all below */
	struct list_head idle;
	u32 nr_busy;
	int error;
	wait_queue_head_t wait;
};

int rz_crew_init(struct rz_crew *crew, const char *name);
void rz_crew_exit(struct rz_crew *crew);

/* Waits for a worker to be free.  Returns the first error of any task so far. */
int rz_crew_run(struct rz_crew *crew, rz_task_fn fn, void *context, void *object, u64 number);

/* Waits for all tasks, and returns and forgets the first error. */
int rz_crew_wait(struct rz_crew *crew);

#endif
