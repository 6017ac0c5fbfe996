// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/sched/mm.h>

#include "volume/crew.h"

static void task_work(struct work_struct *work)
{
	struct rz_task *task = container_of(work, struct rz_task, work);
	struct rz_crew *crew = task->crew;
	const unsigned int noio = memalloc_noio_save();
	const int r = task->fn(task->context, task->object, task->number);

	memalloc_noio_restore(noio);
	spin_lock(&crew->lock);
	if (!crew->error)
		crew->error = r;
	list_add_tail(&task->link, &crew->idle);
	WRITE_ONCE(crew->nr_busy, crew->nr_busy - 1);
	spin_unlock(&crew->lock);
	wake_up_all(&crew->wait);
}

int rz_crew_init(struct rz_crew *crew, const char *name)
{
	spin_lock_init(&crew->lock);
	INIT_LIST_HEAD(&crew->idle);
	init_waitqueue_head(&crew->wait);
	for (u32 i = 0; i < RZ_CREW_SIZE; i++) {
		crew->tasks[i].crew = crew;
		INIT_WORK(&crew->tasks[i].work, task_work);
		list_add_tail(&crew->tasks[i].link, &crew->idle);
	}

	crew->wq = alloc_workqueue("raidz-%s-crew", WQ_MEM_RECLAIM | WQ_UNBOUND, RZ_CREW_SIZE,
				   name);
	return crew->wq ? 0 : -ENOMEM;
}

void rz_crew_exit(struct rz_crew *crew)
{
	if (crew->wq)
		destroy_workqueue(crew->wq);
}

int rz_crew_run(struct rz_crew *crew, rz_task_fn fn, void *context, void *object, u64 number)
{
	struct rz_task *task;
	int r;

	wait_event_idle(crew->wait, READ_ONCE(crew->nr_busy) < RZ_CREW_SIZE);

	spin_lock(&crew->lock);
	task = list_first_entry(&crew->idle, struct rz_task, link);
	list_del(&task->link);
	WRITE_ONCE(crew->nr_busy, crew->nr_busy + 1);
	r = crew->error;
	spin_unlock(&crew->lock);

	task->fn = fn;
	task->context = context;
	task->object = object;
	task->number = number;
	queue_work(crew->wq, &task->work);
	return r;
}

int rz_crew_wait(struct rz_crew *crew)
{
	int r;

	wait_event_idle(crew->wait, !READ_ONCE(crew->nr_busy));

	spin_lock(&crew->lock);
	r = crew->error;
	crew->error = 0;
	spin_unlock(&crew->lock);
	return r;
}
