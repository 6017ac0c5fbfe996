// SPDX-License-Identifier: GPL-2.0-only
/* The shim's blocking calls on real threads. */
#include <linux/completion.h>
#include <linux/delay.h>
#include <linux/mutex.h>
#include <linux/rwsem.h>
#include <linux/slab.h>
#include <linux/workqueue.h>
#include <sched.h>
#include <setjmp.h>

#include <cmocka.h>

#define NR_JOBS 8
#define NR_ROUNDS 2000
#define AN_HOUR (3600UL * HZ)

static struct workqueue_struct *wq;
static struct delayed_work jobs[NR_JOBS];
static DECLARE_WAIT_QUEUE_HEAD(wait);
static atomic_t nr_runs, nr_running, nr_wrong;

static int set_up(void **state)
{
	atomic_set(&nr_runs, 0);
	wq = alloc_workqueue("test", WQ_UNBOUND, 0);
	return !wq;
}

static int tear_down(void **state)
{
	destroy_workqueue(wq);
	return atomic_read(&nr_wrong) || shim_allocated_bytes();
}

static void run_on_all_jobs(struct workqueue_struct *queue, work_func_t function)
{
	for (u32 i = 0; i < NR_JOBS; i++) {
		INIT_DELAYED_WORK(&jobs[i], function);
		assert_true(queue_work(queue, &jobs[i].work));
	}
	flush_workqueue(queue);
}

static void be_alone(void)
{
	if (atomic_inc_return(&nr_running) != 1)
		atomic_inc(&nr_wrong);
	if (atomic_inc_return(&nr_runs) % 64 == 0)
		sched_yield();
	atomic_dec(&nr_running);
}

static DEFINE_MUTEX(mutex);
static struct rw_semaphore semaphore;

static void use_mutex(struct work_struct *work)
{
	for (u32 i = 0; i < NR_ROUNDS; i++) {
		mutex_lock(&mutex);
		be_alone();
		mutex_unlock(&mutex);
	}
}

static void use_semaphore(struct work_struct *work)
{
	for (u32 i = 0; i < NR_ROUNDS; i++) {
		down_write(&semaphore);
		be_alone();
		up_write(&semaphore);

		down_read(&semaphore);
		if (i % 64 == 0)
			sched_yield();
		atomic_add(atomic_read(&nr_running), &nr_wrong);
		up_read(&semaphore);
	}
}

static void locks_exclude(void **state)
{
	init_rwsem(&semaphore);
	run_on_all_jobs(wq, use_mutex);
	run_on_all_jobs(wq, use_semaphore);
	assert_int_equal(atomic_read(&nr_runs), 2 * NR_JOBS * NR_ROUNDS);
}

static void take_turns(struct work_struct *work)
{
	for (long turn = to_delayed_work(work) - jobs; turn < NR_ROUNDS; turn += NR_JOBS) {
		wait_event(wait, atomic_read(&nr_runs) == turn);
		atomic_inc(&nr_runs);
		wake_up(&wait);
	}
}

static void no_wake_up_is_lost_and_blocked_items_hold_up_no_others(void **state)
{
	run_on_all_jobs(wq, take_turns);
	assert_int_equal(atomic_read(&nr_runs), NR_ROUNDS);
}

static void check_order(struct work_struct *work)
{
	if (to_delayed_work(work) - jobs != atomic_read(&nr_runs))
		atomic_inc(&nr_wrong);
	be_alone();
}

static void an_ordered_queue_keeps_the_order(void **state)
{
	struct workqueue_struct *ordered = alloc_ordered_workqueue("ordered", 0);

	run_on_all_jobs(ordered, check_order);
	destroy_workqueue(ordered);
	assert_int_equal(atomic_read(&nr_runs), NR_JOBS);
}

static void queue_itself(struct work_struct *work)
{
	queue_work(wq, work);
	be_alone();
	wake_up(&wait);
}

static void an_item_never_runs_twice_at_once_and_can_be_cancelled(void **state)
{
	INIT_WORK(&jobs[0].work, queue_itself);
	queue_work(wq, &jobs[0].work);
	wait_event(wait, atomic_read(&nr_runs) > NR_ROUNDS);

	cancel_work_sync(&jobs[0].work);
	assert_false(work_pending(&jobs[0].work));
	assert_false(flush_work(&jobs[0].work));
}

static struct completion done;

static void free_itself(struct work_struct *work)
{
	kfree(work);
	complete(&done);
}

static void an_item_may_free_itself_and_completions_count(void **state)
{
	for (u32 i = 0; i < NR_ROUNDS; i++) {
		struct work_struct *work = kmalloc(sizeof(*work), GFP_KERNEL);

		INIT_WORK(work, free_itself);
		queue_work(wq, work);
	}
	for (u32 i = 0; i < NR_ROUNDS; i++)
		wait_for_completion(&done);
	assert_int_equal(wait_for_completion_timeout(&done, 1), 0);
}

static void count_run(struct work_struct *work)
{
	atomic_inc(&nr_runs);
	wake_up(&wait);
}

static void a_delay_holds_until_it_is_changed(void **state)
{
	INIT_DELAYED_WORK(&jobs[0], count_run);
	assert_true(queue_delayed_work(wq, &jobs[0], AN_HOUR));
	assert_false(queue_delayed_work(wq, &jobs[0], 0));
	assert_int_equal(wait_event_timeout(wait, atomic_read(&nr_runs), 2), 0);

	assert_true(mod_delayed_work(wq, &jobs[0], 1));
	assert_true(wait_event_timeout(wait, atomic_read(&nr_runs), AN_HOUR) > 0);

	assert_true(queue_delayed_work(wq, &jobs[0], AN_HOUR));
	assert_true(cancel_delayed_work_sync(&jobs[0]));
	assert_int_equal(atomic_read(&nr_runs), 1);
}

#define with_a_queue(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		with_a_queue(locks_exclude),
		with_a_queue(no_wake_up_is_lost_and_blocked_items_hold_up_no_others),
		with_a_queue(an_ordered_queue_keeps_the_order),
		with_a_queue(an_item_never_runs_twice_at_once_and_can_be_cancelled),
		with_a_queue(an_item_may_free_itself_and_completions_count),
		with_a_queue(a_delay_holds_until_it_is_changed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
