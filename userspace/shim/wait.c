// SPDX-License-Identifier: GPL-2.0-only
/* Wait queues, completions and plain sleep. */
#include <linux/completion.h>
#include <linux/delay.h>
#include <linux/wait.h>

/* The state of a completion is a count with these on top. */
#define HAS_WAITERS 0x80000000U
#define COMPLETE_FOR_ALL 0x40000000U

static long jiffies_left(u64 deadline_ns)
{
	u64 now_ns;

	if (deadline_ns == SHIM_FOREVER)
		return MAX_SCHEDULE_TIMEOUT;

	now_ns = shim_now_ns();
	return now_ns < deadline_ns ? (long)DIV_ROUND_UP(deadline_ns - now_ns, SHIM_JIFFY_NS) : 0;
}

void shim_sleep_ns(u64 ns)
{
	const u64 deadline_ns = shim_now_ns() + ns;
	const u32 never = 0;

	might_sleep();
	while (shim_now_ns() < deadline_ns)
		shim_wait(&never, 0, deadline_ns);
}

bool wq_has_sleeper(wait_queue_head_t *queue)
{
	WARN_ON(!queue->ready);
	smp_mb();
	return __atomic_load_n(&queue->nr_sleepers, __ATOMIC_SEQ_CST);
}

void wake_up_all(wait_queue_head_t *queue)
{
	shim_preempt();
	if (!wq_has_sleeper(queue))
		return;

	__atomic_add_fetch(&queue->nr_wakes, 1, __ATOMIC_SEQ_CST);
	shim_wake(&queue->nr_wakes, true);
	shim_preempt();
}

/* The kernel tests the condition with the task marked as asleep, so it must not sleep again. */
static void prepare_to_test(struct shim_waiter *waiter)
{
	waiter->nr_wakes = __atomic_load_n(&waiter->queue->nr_wakes, __ATOMIC_SEQ_CST);
	shim_forbid_sleep(true);
}

void shim_waiter_begin(struct shim_waiter *waiter, wait_queue_head_t *queue, long timeout)
{
	WARN_ON(!queue->ready || timeout < 0);
	shim_preempt();
	waiter->queue = queue;
	waiter->deadline_ns = shim_deadline(timeout);
	__atomic_add_fetch(&queue->nr_sleepers, 1, __ATOMIC_SEQ_CST);
	prepare_to_test(waiter);
}

bool shim_waiter_sleep(struct shim_waiter *waiter)
{
	if (!jiffies_left(waiter->deadline_ns))
		return false;

	shim_forbid_sleep(false);
	shim_wait(&waiter->queue->nr_wakes, waiter->nr_wakes, waiter->deadline_ns);
	prepare_to_test(waiter);
	return true;
}

long shim_waiter_end(struct shim_waiter *waiter, bool met)
{
	shim_forbid_sleep(false);
	__atomic_sub_fetch(&waiter->queue->nr_sleepers, 1, __ATOMIC_SEQ_CST);
	return met ? jiffies_left(waiter->deadline_ns) ?: 1 : 0;
}

static bool change_state(struct completion *completion, u32 old, u32 state)
{
	return __sync_bool_compare_and_swap(&completion->state, old, state);
}

static void signal_completion(struct completion *completion, u32 count, u32 flags)
{
	u32 old;

	shim_preempt();
	do
		old = __atomic_load_n(&completion->state, __ATOMIC_RELAXED);
	while (!change_state(completion, old, ((old & ~HAS_WAITERS) + count) | flags));

	if (old & HAS_WAITERS)
		shim_wake(&completion->state, true);
	shim_preempt();
}

void complete(struct completion *completion)
{
	signal_completion(completion, 1, 0);
}

void complete_all(struct completion *completion)
{
	signal_completion(completion, 0, COMPLETE_FOR_ALL);
}

bool completion_done(struct completion *completion)
{
	return __atomic_load_n(&completion->state, __ATOMIC_ACQUIRE) & ~HAS_WAITERS;
}

unsigned long wait_for_completion_timeout(struct completion *completion, unsigned long timeout)
{
	const u64 deadline_ns = shim_deadline(timeout);

	might_sleep();
	shim_preempt();
	for (;;) {
		const u32 state = __atomic_load_n(&completion->state, __ATOMIC_ACQUIRE);

		if (state & ~HAS_WAITERS) {
			if ((state & COMPLETE_FOR_ALL) ||
			    change_state(completion, state, state - 1))
				return jiffies_left(deadline_ns) ?: 1;
		} else if (!jiffies_left(deadline_ns)) {
			return 0;
		} else if (change_state(completion, state, HAS_WAITERS)) {
			shim_wait(&completion->state, HAS_WAITERS, deadline_ns);
		}
	}
}
