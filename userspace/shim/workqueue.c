// SPDX-License-Identifier: GPL-2.0-only
/*
 * Workqueues.  Workers are started as they are needed and live as long as their
 * queue.  An item may free itself, so a worker that has started one only keeps
 * its serial number, to see that it never runs twice at once.  The kernel goes
 * by the address, but then a run of the simulator would depend on malloc().
 */
#include <linux/slab.h>
#include <linux/workqueue.h>
#include <shim/latch.h>

#define DEFAULT_MAX_ACTIVE 256

/* A condition variable for the lock below. */
struct signal {
	u32 count;
	u32 nr_sleepers;
};

struct workqueue_struct {
	char name[32];
	struct list_head ready; /* in the order of their tickets */
	struct list_head delayed; /* the earliest first */
	struct signal work_arrived;
	struct signal timer_changed;
	u32 max_workers;
	u32 nr_workers;
	u32 nr_running;
	bool worker_called; /* one is on its way to look at the ready items */
	bool has_timer;
	bool dying;
};

/* An item that is running. */
struct run {
	struct list_head link;
	const struct workqueue_struct *wq;
	u64 serial;
	u64 ticket;
};

/* One lock for everything, since an item may outlive its queue or move to another. */
static struct shim_latch lock;
static LIST_HEAD(runs);
static struct signal progress;
static u64 last_ticket;

static void await(struct signal *signal, u64 deadline_ns)
{
	const u32 count = signal->count;

	signal->nr_sleepers++;
	shim_latch_drop(&lock);
	shim_wait(&signal->count, count, deadline_ns);
	shim_latch_take(&lock);
	signal->nr_sleepers--;
}

static void notify(struct signal *signal, bool all)
{
	if (!signal->nr_sleepers)
		return;
	__atomic_add_fetch(&signal->count, 1, __ATOMIC_RELAXED);
	shim_wake(&signal->count, all);
}

static void enter(void)
{
	shim_preempt();
	shim_latch_take(&lock);
}

static bool leave(bool result)
{
	shim_latch_drop(&lock);
	shim_preempt();
	return result;
}

static const struct run *find_run(const struct work_struct *work)
{
	const struct run *run;

	list_for_each_entry(run, &runs, link)
		if (run->serial == work->serial)
			return run;
	return NULL;
}

static struct work_struct *next_work(struct workqueue_struct *wq)
{
	struct work_struct *work;

	if (wq->nr_running && shim_memory_is_tight())
		return NULL;

	list_for_each_entry(work, &wq->ready, link) {
		const struct run *run = find_run(work);

		if (!run || run->wq != wq)
			return work;
	}
	return NULL;
}

static bool withdraw(struct work_struct *work)
{
	if (!work->pending_on)
		return false;

	list_del(&work->link);
	work->pending_on = NULL;
	return true;
}

static void worker_main(void *argument);

/* Calls one worker at a time, which calls the next: a burst starts few threads. */
static void call_worker(struct workqueue_struct *wq)
{
	if (wq->worker_called || !next_work(wq))
		return;

	if (wq->work_arrived.nr_sleepers) {
		wq->worker_called = true;
		notify(&wq->work_arrived, false);
	} else if (wq->nr_workers < wq->max_workers) {
		wq->worker_called = true;
		wq->nr_workers++;
		shim_spawn(worker_main, wq, wq->name);
	}
}

static void run_work(struct workqueue_struct *wq, struct work_struct *work)
{
	struct run run = { .wq = wq, .serial = work->serial, .ticket = work->ticket };
	const work_func_t func = work->func;
	const char *class = work->class;

	withdraw(work);
	list_add(&run.link, &runs);
	wq->nr_running++;
	call_worker(wq);
	leave(true);

	shim_note_lock(&run, class, 0);
	func(work);
	shim_note_unlock(&run);

	enter();
	wq->nr_running--;
	list_del(&run.link);
	notify(&progress, true);
}

static void worker_main(void *argument)
{
	struct workqueue_struct *wq = argument;

	shim_latch_take(&lock);
	while (!wq->dying) {
		struct work_struct *work;

		wq->worker_called = false;
		while ((work = next_work(wq)))
			run_work(wq, work);
		await(&wq->work_arrived, SHIM_FOREVER);
	}
	wq->nr_workers--;
	notify(&progress, true);
	shim_latch_drop(&lock);
}

static void make_ready(struct workqueue_struct *wq, struct work_struct *work)
{
	WARN_ON(!work->func || wq->dying);
	work->pending_on = wq;
	work->ticket = ++last_ticket;
	list_add_tail(&work->link, &wq->ready);
	call_worker(wq);
}

static void end_delay(struct work_struct *work)
{
	list_del(&work->link);
	make_ready(work->pending_on, work);
}

static void timer_main(void *argument)
{
	struct workqueue_struct *wq = argument;

	shim_latch_take(&lock);
	while (!wq->dying) {
		struct delayed_work *first =
			list_first_entry_or_null(&wq->delayed, struct delayed_work, work.link);

		if (first && first->due_ns <= shim_now_ns())
			end_delay(&first->work);
		else
			await(&wq->timer_changed, first ? first->due_ns : SHIM_FOREVER);
	}
	wq->has_timer = false;
	notify(&progress, true);
	shim_latch_drop(&lock);
}

static void add_delayed(struct workqueue_struct *wq, struct delayed_work *item, unsigned long delay)
{
	struct list_head *before;

	if (!delay) {
		make_ready(wq, &item->work);
		return;
	}

	WARN_ON(!item->work.func || wq->dying);
	item->due_ns = shim_deadline(delay);
	item->work.pending_on = wq;
	item->work.ticket = 0;
	list_for_each(before, &wq->delayed)
		if (list_entry(before, struct delayed_work, work.link)->due_ns > item->due_ns)
			break;
	list_add_tail(&item->work.link, before);

	if (!wq->has_timer)
		shim_spawn(timer_main, wq, "timer");
	else if (list_is_first(&item->work.link, &wq->delayed))
		notify(&wq->timer_changed, false);
	wq->has_timer = true;
}

void shim_init_work(struct work_struct *work, work_func_t func, const char *class)
{
	static u64 last_serial;

	*work = (struct work_struct){
		.func = func,
		.class = class,
		.serial = __atomic_add_fetch(&last_serial, 1, __ATOMIC_RELAXED),
	};
}

bool work_pending(struct work_struct *work)
{
	enter();
	return leave(work->pending_on);
}

bool queue_work(struct workqueue_struct *wq, struct work_struct *work)
{
	enter();
	if (work->pending_on || work->nr_cancellers)
		return leave(false);
	make_ready(wq, work);
	return leave(true);
}

bool queue_delayed_work(struct workqueue_struct *wq, struct delayed_work *item, unsigned long delay)
{
	enter();
	if (item->work.pending_on || item->work.nr_cancellers)
		return leave(false);
	add_delayed(wq, item, delay);
	return leave(true);
}

bool mod_delayed_work(struct workqueue_struct *wq, struct delayed_work *item, unsigned long delay)
{
	bool was_pending;

	enter();
	was_pending = withdraw(&item->work);
	if (!item->work.nr_cancellers)
		add_delayed(wq, item, delay);
	notify(&progress, true);
	return leave(was_pending);
}

/* To wait for an item is to wait for every lock that it takes. */
static void enter_to_wait_for(const struct work_struct *work)
{
	WARN_ON(!work->func);
	might_sleep();
	shim_note_lock(work, work->class, 0);
	shim_note_unlock(work);
	enter();
}

static bool work_is_busy(const struct work_struct *work, u64 up_to_ticket)
{
	const struct run *run = find_run(work);

	return (run && run->ticket <= up_to_ticket) ||
	       (work->pending_on && work->ticket && work->ticket <= up_to_ticket);
}

static bool await_work(const struct work_struct *work)
{
	const u64 ticket = last_ticket;
	const bool was_busy = work_is_busy(work, ticket);

	while (work_is_busy(work, ticket))
		await(&progress, SHIM_FOREVER);
	return was_busy;
}

bool flush_work(struct work_struct *work)
{
	enter_to_wait_for(work);
	return leave(await_work(work));
}

bool cancel_work_sync(struct work_struct *work)
{
	bool was_pending;

	enter_to_wait_for(work);
	was_pending = withdraw(work);
	notify(&progress, true);
	work->nr_cancellers++;
	await_work(work);
	work->nr_cancellers--;
	return leave(was_pending);
}

static bool queue_is_busy(const struct workqueue_struct *wq, u64 up_to_ticket)
{
	const struct run *run;

	list_for_each_entry(run, &runs, link)
		if (run->wq == wq && run->ticket <= up_to_ticket)
			return true;
	return !list_empty(&wq->ready) &&
	       list_first_entry(&wq->ready, struct work_struct, link)->ticket <= up_to_ticket;
}

static void await_queue(const struct workqueue_struct *wq, bool later_items_too)
{
	u64 ticket;

	might_sleep();
	enter();
	ticket = later_items_too ? U64_MAX : last_ticket;
	while (queue_is_busy(wq, ticket))
		await(&progress, SHIM_FOREVER);
	leave(true);
}

void flush_workqueue(struct workqueue_struct *wq)
{
	await_queue(wq, false);
}

void drain_workqueue(struct workqueue_struct *wq)
{
	await_queue(wq, true);
}

struct workqueue_struct *alloc_workqueue(const char *format, unsigned int flags, int max_active,
					 ...)
{
	struct workqueue_struct *wq = kzalloc(sizeof(*wq), GFP_KERNEL);
	va_list args;

	(void)flags;
	if (!wq)
		return NULL;

	va_start(args, max_active);
	vscnprintf(wq->name, sizeof(wq->name), format, args);
	va_end(args);
	INIT_LIST_HEAD(&wq->ready);
	INIT_LIST_HEAD(&wq->delayed);
	wq->max_workers = max_active ?: DEFAULT_MAX_ACTIVE;
	return wq;
}

void destroy_workqueue(struct workqueue_struct *wq)
{
	drain_workqueue(wq);

	shim_latch_take(&lock);
	/* In the kernel, these would be queued on freed memory. */
	WARN_ON(!list_empty(&wq->delayed) || queue_is_busy(wq, U64_MAX));
	wq->dying = true;
	notify(&wq->work_arrived, true);
	notify(&wq->timer_changed, true);
	while (wq->nr_workers || wq->has_timer)
		await(&progress, SHIM_FOREVER);
	shim_latch_drop(&lock);
	kfree(wq);
}
