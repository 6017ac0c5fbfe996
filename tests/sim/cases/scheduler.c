// SPDX-License-Identifier: GPL-2.0-only
/* The simulator's own parts: that runs repeat, and that its checks go off. */
#include <linux/mutex.h>
#include <linux/slab.h>
#include <linux/workqueue.h>
#include <signal.h>
#include <unistd.h>

#include "sim/cases/common.h"
#include "volume/volume.h"

#define SIM_CASE_THAT_ABORTS(name) SIM_CASE_ENDING_WITH(name, 1, 128 + SIGABRT)

static DEFINE_MUTEX(first);
static DEFINE_MUTEX(second);
static DEFINE_SPINLOCK(spinlock);

static void fingerprint_a_run(void *fingerprint)
{
	struct sim_machine *machine = sim_start(sim_random_layout(512));

	sim_run_workload(machine, 300);
	sim_crash(machine);
	sim_boot(machine);
	sim_finish(machine);
	*(u64 *)fingerprint = sim_hash(sim_clock_ns(), sim_random());
}

SIM_CASE(a_seed_repeats_its_run, 3)
{
	const u64 seed = sim_random();
	u64 once, again, other;

	sim_run_world(seed, fingerprint_a_run, &once);
	sim_run_world(seed + 1, fingerprint_a_run, &other);
	sim_run_world(seed, fingerprint_a_run, &again);
	expect(once == again);
	expect(once != other);
}

static void nest(struct mutex *outer, struct mutex *inner)
{
	mutex_lock(outer);
	mutex_lock(inner);
	mutex_unlock(inner);
	mutex_unlock(outer);
}

SIM_CASE(it_allows_locks_in_one_order, 1)
{
	nest(&first, &second);
	nest(&first, &second);
	expect(mutex_trylock(&second));
	expect(mutex_trylock(&first));
	mutex_unlock(&first);
	mutex_unlock(&second);
}

SIM_CASE_THAT_ABORTS(it_notices_an_inversion)
{
	nest(&first, &second);
	nest(&second, &first);
}

/* The engine never nests these two, so only the written order tells which comes first. */
SIM_CASE_THAT_ABORTS(it_notices_a_breach_of_the_written_order)
{
	struct rz_volume *volume = sim_start_calm(sim_raidz(3, 1))->volumes->handle;

	spin_lock(&volume->all->lost.lock);
	spin_lock(&volume->all->folder.lock);
	_exit(0);
}

SIM_CASE_THAT_ABORTS(it_notices_a_lock_that_is_not_held)
{
	lockdep_assert_held(&first);
}

SIM_CASE_THAT_ABORTS(it_notices_sleep_under_a_spinlock)
{
	spin_lock(&spinlock);
	kfree(kmalloc(1, GFP_NOIO));
	spin_unlock(&spinlock);
}

SIM_CASE_THAT_ABORTS(it_notices_a_lock_that_an_interrupt_could_deadlock_on)
{
	for (u32 in_interrupt = 0; in_interrupt < 2; in_interrupt++) {
		sim_set_in_interrupt(in_interrupt);
		spin_lock(&spinlock);
		spin_unlock(&spinlock);
	}
}

SIM_CASE_THAT_ABORTS(it_notices_a_hang)
{
	msleep(3600 * MSEC_PER_SEC);
}

SIM_CASE_THAT_ABORTS(it_notices_a_leak)
{
	static void *kept;

	kept = kmalloc(1, GFP_KERNEL);
	expect(kept);
}

struct job {
	struct work_struct work;
	u32 *nr_running;
	u32 *most_running;
};

static void run_job(struct work_struct *work)
{
	struct job *job = container_of(work, struct job, work);

	++*job->nr_running;
	*job->most_running = max(*job->most_running, *job->nr_running);
	msleep(1000);
	--*job->nr_running;
}

static u32 concurrency_of_a_queue(void)
{
	struct workqueue_struct *wq = alloc_workqueue("test", WQ_MEM_RECLAIM, 3);
	u32 nr_running = 0, most_running = 0;
	struct job jobs[5];

	for (u32 i = 0; i < ARRAY_SIZE(jobs); i++) {
		jobs[i] = (struct job){ .nr_running = &nr_running, .most_running = &most_running };
		INIT_WORK(&jobs[i].work, run_job);
		queue_work(wq, &jobs[i].work);
	}
	destroy_workqueue(wq);
	return most_running;
}

SIM_CASE(tight_memory_leaves_a_queue_one_thread, 20)
{
	sim_set_memory_tight(false);
	expect_equal(concurrency_of_a_queue(), 3);
	sim_set_memory_tight(true);
	expect_equal(concurrency_of_a_queue(), 1);
}

static u32 write_in_model(struct model *model)
{
	const u32 value = model_tick(model);

	model_start_write(model, 0, value, value);
	model_end_write(model, 0, value, MODEL_WRITTEN);
	return value;
}

SIM_CASE(the_model_allows_only_what_was_promised, 1)
{
	struct model model = { 0 };
	u32 older, flushed, unflushed, early_read;

	model_grow(&model, 1);
	older = write_in_model(&model);
	flushed = write_in_model(&model);
	model_end_flush(&model, model_tick(&model));
	early_read = model_start_read(&model);
	unflushed = write_in_model(&model);

	expect(model_allows(&model, 0, early_read, flushed));
	expect(model_allows(&model, 0, early_read, unflushed));
	expect(!model_allows(&model, 0, model_tick(&model), flushed));

	model_cut_power(&model);
	expect(model_allows(&model, 0, model_tick(&model), flushed));
	expect(model_allows(&model, 0, model_tick(&model), unflushed));
	expect(!model_allows(&model, 0, model_tick(&model), older));
	expect(!model_allows(&model, 0, model_tick(&model), MODEL_ZEROS));

	model_settle(&model, 0, flushed);
	expect(!model_allows(&model, 0, model_tick(&model), unflushed));
	model_free(&model);
}
