// SPDX-License-Identifier: GPL-2.0-only
/*
 * Workqueues.  An unbound queue is one lane of items with its own lock and workers.
 * A per-CPU queue has a lane for each CPU, with one worker that stays on that CPU.
 * Workers are started as they are needed, and live as long as their queue.
 *
 * An item belongs to the lane on which it was last queued, and moves to another only
 * while it is neither pending nor running.  It may outlive that lane's queue, so
 * lanes are reused and never freed.
 *
 * An item may free itself, so a worker that has started one only keeps its serial
 * number, to see that it never runs twice at once.  The kernel goes by the address,
 * but then a run of the simulator would depend on malloc().
 */
#include <linux/slab.h>
#include <linux/workqueue.h>
#include <shim/latch.h>
#include <stdlib.h>

#define DEFAULT_MAX_ACTIVE 256

/* A condition variable for a lane's lock. */
struct signal {
	u32 count;
	u32 nr_sleepers;
};

struct shim_lane {
	struct shim_latch lock; /* for all below */
	struct workqueue_struct *wq; /* NULL while it is unused */
	struct list_head unused_link;
	u32 cpu;
	struct list_head ready; /* in the order of their tickets */
	struct list_head delayed; /* the earliest first */
	struct list_head runs;
	u64 last_ticket;
	struct signal work_arrived;
	struct signal timer_changed;
	struct signal progress;
	u32 nr_workers;
	bool worker_called; /* one is on its way to look at the ready items */
	bool has_timer;
	bool dying;
} __aligned(128);

struct workqueue_struct {
	char name[32];
	u32 max_workers; /* of each lane */
	u32 nr_lanes;
	struct shim_lane *lanes[SHIM_NR_CPUS];
};

/* An item that is running. */
struct run {
	struct list_head link;
	u64 serial;
	u64 ticket;
};

static struct shim_latch unused_lock;
static LIST_HEAD(unused_lanes);

static void await(struct shim_lane *lane, struct signal *signal, u64 deadline_ns)
{
	const u32 count = signal->count;

	signal->nr_sleepers++;
	shim_latch_drop(&lane->lock);
	shim_wait(&signal->count, count, deadline_ns);
	shim_latch_take(&lane->lock);
	signal->nr_sleepers--;
}

static void notify(struct signal *signal, bool all)
{
	if (!signal->nr_sleepers)
		return;
	__atomic_add_fetch(&signal->count, 1, __ATOMIC_RELAXED);
	shim_wake(&signal->count, all);
}

static void enter(struct shim_lane *lane)
{
	shim_preempt();
	shim_latch_take(&lane->lock);
}

static bool leave(struct shim_lane *lane, bool result)
{
	shim_latch_drop(&lane->lock);
	shim_preempt();
	return result;
}

/* Locks the item's lane.  NULL if the item has never been queued. */
static struct shim_lane *enter_lane_of(const struct work_struct *work)
{
	struct shim_lane *lane;

	while ((lane = smp_load_acquire(&work->lane))) {
		enter(lane);
		if (smp_load_acquire(&work->lane) == lane)
			break;
		leave(lane, true);
	}
	return lane;
}

static const struct run *find_run(const struct shim_lane *lane, const struct work_struct *work)
{
	const struct run *run;

	list_for_each_entry(run, &lane->runs, link)
		if (run->serial == work->serial)
			return run;
	return NULL;
}

/* Locks the lane on which the item is pending, or else that on which it is to be queued. */
static struct shim_lane *enter_to_queue(struct workqueue_struct *wq, struct work_struct *work)
{
	struct shim_lane *wanted = wq->lanes[wq->nr_lanes > 1 ? shim_cpu() : 0];

	for (;;) {
		struct shim_lane *lane = enter_lane_of(work);

		if (!lane) {
			__sync_bool_compare_and_swap(&work->lane, NULL, wanted);
			continue;
		}
		if (lane == wanted || work->pending || work->nr_cancellers ||
		    (lane->wq == wq && find_run(lane, work)))
			return lane;

		smp_store_release(&work->lane, wanted);
		shim_latch_drop(&lane->lock);
	}
}

static struct work_struct *next_work(struct shim_lane *lane)
{
	struct work_struct *work;

	if (!list_empty(&lane->runs) && shim_memory_is_tight())
		return NULL;

	list_for_each_entry(work, &lane->ready, link)
		if (!find_run(lane, work))
			return work;
	return NULL;
}

static bool withdraw(struct work_struct *work)
{
	if (!work->pending)
		return false;

	list_del(&work->link);
	work->pending = false;
	return true;
}

static void worker_main(void *argument);

/* Calls one worker at a time, which calls the next: a burst starts few threads. */
static void call_worker(struct shim_lane *lane)
{
	if (lane->worker_called || !next_work(lane))
		return;

	if (lane->work_arrived.nr_sleepers) {
		lane->worker_called = true;
		notify(&lane->work_arrived, false);
	} else if (lane->nr_workers < lane->wq->max_workers) {
		lane->worker_called = true;
		lane->nr_workers++;
		shim_spawn(worker_main, lane, lane->wq->name);
	}
}

static void run_work(struct shim_lane *lane, struct work_struct *work)
{
	struct run run = { .serial = work->serial, .ticket = work->ticket };
	const work_func_t func = work->func;
	const char *class = work->class;

	withdraw(work);
	list_add(&run.link, &lane->runs);
	call_worker(lane);
	leave(lane, true);

	shim_note_lock(&run, class, 0);
	func(work);
	shim_note_unlock(&run);

	enter(lane);
	list_del(&run.link);
	notify(&lane->progress, true);
}

static void worker_main(void *argument)
{
	struct shim_lane *lane = argument;

	shim_latch_take(&lane->lock);
	if (lane->wq->nr_lanes > 1)
		shim_bind(lane->cpu);
	while (!lane->dying) {
		struct work_struct *work;

		lane->worker_called = false;
		while ((work = next_work(lane)))
			run_work(lane, work);
		await(lane, &lane->work_arrived, SHIM_FOREVER);
	}
	lane->nr_workers--;
	notify(&lane->progress, true);
	shim_latch_drop(&lane->lock);
}

static void make_ready(struct shim_lane *lane, struct work_struct *work)
{
	WARN_ON(!work->func || lane->dying);
	work->pending = true;
	work->ticket = ++lane->last_ticket;
	list_add_tail(&work->link, &lane->ready);
	call_worker(lane);
}

static void timer_main(void *argument)
{
	struct shim_lane *lane = argument;

	shim_latch_take(&lane->lock);
	while (!lane->dying) {
		struct delayed_work *first =
			list_first_entry_or_null(&lane->delayed, struct delayed_work, work.link);

		if (first && first->due_ns <= shim_now_ns()) {
			list_del(&first->work.link);
			make_ready(lane, &first->work);
		} else {
			await(lane, &lane->timer_changed, first ? first->due_ns : SHIM_FOREVER);
		}
	}
	lane->has_timer = false;
	notify(&lane->progress, true);
	shim_latch_drop(&lane->lock);
}

static void add_delayed(struct shim_lane *lane, struct delayed_work *item, unsigned long delay)
{
	struct list_head *before;

	if (!delay) {
		make_ready(lane, &item->work);
		return;
	}

	WARN_ON(!item->work.func || lane->dying);
	item->due_ns = shim_deadline(delay);
	item->work.pending = true;
	item->work.ticket = 0;
	list_for_each(before, &lane->delayed)
		if (list_entry(before, struct delayed_work, work.link)->due_ns > item->due_ns)
			break;
	list_add_tail(&item->work.link, before);

	if (!lane->has_timer)
		shim_spawn(timer_main, lane, "timer");
	else if (list_is_first(&item->work.link, &lane->delayed))
		notify(&lane->timer_changed, false);
	lane->has_timer = true;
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
	struct shim_lane *lane = enter_lane_of(work);

	return lane && leave(lane, work->pending);
}

bool queue_work(struct workqueue_struct *wq, struct work_struct *work)
{
	struct shim_lane *lane = enter_to_queue(wq, work);

	if (work->pending || work->nr_cancellers)
		return leave(lane, false);
	make_ready(lane, work);
	return leave(lane, true);
}

bool queue_delayed_work(struct workqueue_struct *wq, struct delayed_work *item, unsigned long delay)
{
	struct shim_lane *lane = enter_to_queue(wq, &item->work);

	if (item->work.pending || item->work.nr_cancellers)
		return leave(lane, false);
	add_delayed(lane, item, delay);
	return leave(lane, true);
}

bool mod_delayed_work(struct workqueue_struct *wq, struct delayed_work *item, unsigned long delay)
{
	struct shim_lane *lane = enter_to_queue(wq, &item->work);
	const bool was_pending = withdraw(&item->work);

	if (!item->work.nr_cancellers)
		add_delayed(lane, item, delay);
	notify(&lane->progress, true);
	return leave(lane, was_pending);
}

/* To wait for an item is to wait for every lock that it takes. */
static struct shim_lane *enter_to_wait_for(const struct work_struct *work)
{
	WARN_ON(!work->func);
	might_sleep();
	shim_note_lock(work, work->class, 0);
	shim_note_unlock(work);
	return enter_lane_of(work);
}

static bool work_is_busy(const struct shim_lane *lane, const struct work_struct *work,
			 u64 up_to_ticket)
{
	const struct run *run = find_run(lane, work);

	if (run && run->ticket <= up_to_ticket)
		return true;
	return smp_load_acquire(&work->lane) == lane && work->pending && work->ticket &&
	       work->ticket <= up_to_ticket;
}

static bool await_work(struct shim_lane *lane, const struct work_struct *work)
{
	const u64 ticket = lane->last_ticket;
	const bool was_busy = work_is_busy(lane, work, ticket);

	while (work_is_busy(lane, work, ticket))
		await(lane, &lane->progress, SHIM_FOREVER);
	return was_busy;
}

bool flush_work(struct work_struct *work)
{
	struct shim_lane *lane = enter_to_wait_for(work);

	return lane && leave(lane, await_work(lane, work));
}

bool cancel_work_sync(struct work_struct *work)
{
	struct shim_lane *lane = enter_to_wait_for(work);
	bool was_pending;

	if (!lane)
		return false;

	was_pending = withdraw(work);
	notify(&lane->progress, true);
	work->nr_cancellers++;
	await_work(lane, work);
	work->nr_cancellers--;
	return leave(lane, was_pending);
}

static bool lane_is_busy(const struct shim_lane *lane, u64 up_to_ticket)
{
	const struct run *run;

	list_for_each_entry(run, &lane->runs, link)
		if (run->ticket <= up_to_ticket)
			return true;
	return !list_empty(&lane->ready) &&
	       list_first_entry(&lane->ready, struct work_struct, link)->ticket <= up_to_ticket;
}

void flush_workqueue(struct workqueue_struct *wq)
{
	might_sleep();
	for (u32 i = 0; i < wq->nr_lanes; i++) {
		struct shim_lane *lane = wq->lanes[i];
		u64 ticket;

		enter(lane);
		ticket = lane->last_ticket;
		while (lane_is_busy(lane, ticket))
			await(lane, &lane->progress, SHIM_FOREVER);
		leave(lane, true);
	}
}

static u64 count_tickets(const struct workqueue_struct *wq)
{
	u64 count = 0;

	for (u32 i = 0; i < wq->nr_lanes; i++) {
		enter(wq->lanes[i]);
		count += wq->lanes[i]->last_ticket;
		leave(wq->lanes[i], true);
	}
	return count;
}

/* An item may queue another on a lane that has been passed. */
void drain_workqueue(struct workqueue_struct *wq)
{
	u64 nr_tickets;

	do {
		nr_tickets = count_tickets(wq);
		flush_workqueue(wq);
	} while (count_tickets(wq) != nr_tickets);
}

static struct shim_lane *open_lane(struct workqueue_struct *wq, u32 cpu)
{
	struct shim_lane *lane;

	shim_latch_take(&unused_lock);
	lane = list_first_entry_or_null(&unused_lanes, struct shim_lane, unused_link);
	if (lane)
		list_del(&lane->unused_link);
	shim_latch_drop(&unused_lock);

	if (!lane) {
		lane = aligned_alloc(__alignof__(*lane), sizeof(*lane));
		if (!lane)
			shim_panic("out of memory");
		*lane = (struct shim_lane){ 0 };
		INIT_LIST_HEAD(&lane->ready);
		INIT_LIST_HEAD(&lane->delayed);
		INIT_LIST_HEAD(&lane->runs);
	}

	shim_latch_take(&lane->lock);
	lane->wq = wq;
	lane->cpu = cpu;
	lane->dying = false;
	lane->worker_called = false;
	shim_latch_drop(&lane->lock);
	return lane;
}

static void close_lane(struct shim_lane *lane)
{
	shim_latch_take(&lane->lock);
	/* In the kernel, these would be queued on freed memory. */
	WARN_ON(!list_empty(&lane->delayed) || lane_is_busy(lane, U64_MAX));
	lane->dying = true;
	notify(&lane->work_arrived, true);
	notify(&lane->timer_changed, true);
	while (lane->nr_workers || lane->has_timer)
		await(lane, &lane->progress, SHIM_FOREVER);
	lane->wq = NULL;
	shim_latch_drop(&lane->lock);

	shim_latch_take(&unused_lock);
	list_add(&lane->unused_link, &unused_lanes);
	shim_latch_drop(&unused_lock);
}

struct workqueue_struct *alloc_workqueue(const char *format, unsigned int flags, int max_active,
					 ...)
{
	struct workqueue_struct *wq = kzalloc(sizeof(*wq), GFP_KERNEL);
	va_list args;

	if (!wq)
		return NULL;

	va_start(args, max_active);
	vscnprintf(wq->name, sizeof(wq->name), format, args);
	va_end(args);
	wq->max_workers = flags & WQ_PERCPU ? 1 : max_active ?: DEFAULT_MAX_ACTIVE;
	wq->nr_lanes = flags & WQ_PERCPU ? SHIM_NR_CPUS : 1;
	for (u32 i = 0; i < wq->nr_lanes; i++)
		wq->lanes[i] = open_lane(wq, i);
	return wq;
}

void destroy_workqueue(struct workqueue_struct *wq)
{
	drain_workqueue(wq);
	for (u32 i = 0; i < wq->nr_lanes; i++)
		close_lane(wq->lanes[i]);
	kfree(wq);
}
