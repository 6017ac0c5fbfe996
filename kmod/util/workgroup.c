// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/sched/mm.h>

#include "util/wait.h"
#include "util/workgroup.h"

static void task_work(struct work_struct *work)
{
	struct rz_task *task = container_of(work, struct rz_task, work);
	struct rz_workgroup *group = task->group;
	const unsigned int noio = memalloc_noio_save();
	const int r = task->fn(task->context, task->object, task->number);

	memalloc_noio_restore(noio);
	spin_lock(&group->lock);
	if (!group->error)
		group->error = r;
	list_add_tail(&task->link, &group->idle);
	WRITE_ONCE(group->nr_busy, group->nr_busy - 1);
	spin_unlock(&group->lock);
	wake_up_all(&group->wait);
}

int rz_workgroup_init(struct rz_workgroup *group, const char *name)
{
	spin_lock_init(&group->lock);
	INIT_LIST_HEAD(&group->idle);
	init_waitqueue_head(&group->wait);
	for (u32 i = 0; i < RZ_WORKGROUP_SIZE; i++) {
		group->tasks[i].group = group;
		INIT_WORK(&group->tasks[i].work, task_work);
		list_add_tail(&group->tasks[i].link, &group->idle);
	}

	group->wq = alloc_workqueue("raidz-%s-io", WQ_MEM_RECLAIM | WQ_UNBOUND, RZ_WORKGROUP_SIZE,
				    name);
	return group->wq ? 0 : -ENOMEM;
}

void rz_workgroup_exit(struct rz_workgroup *group)
{
	if (group->wq)
		destroy_workqueue(group->wq);
}

int rz_workgroup_run(struct rz_workgroup *group, rz_task_fn fn, void *context, void *object,
		     u64 number)
{
	struct rz_task *task;
	int r;

	rz_wait_event(group->wait, READ_ONCE(group->nr_busy) < RZ_WORKGROUP_SIZE);

	spin_lock(&group->lock);
	task = list_first_entry(&group->idle, struct rz_task, link);
	list_del(&task->link);
	WRITE_ONCE(group->nr_busy, group->nr_busy + 1);
	r = group->error;
	spin_unlock(&group->lock);

	task->fn = fn;
	task->context = context;
	task->object = object;
	task->number = number;
	queue_work(group->wq, &task->work);
	return r;
}

int rz_workgroup_wait(struct rz_workgroup *group)
{
	int r;

	rz_wait_event(group->wait, !READ_ONCE(group->nr_busy));

	spin_lock(&group->lock);
	r = group->error;
	group->error = 0;
	spin_unlock(&group->lock);
	return r;
}
