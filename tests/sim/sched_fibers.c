// SPDX-License-Identifier: GPL-2.0-only
#include <linux/hash.h>
#include <linux/rbtree.h>
#include <linux/slab.h>
#include <stdlib.h>

#include "sim/context.h"
#include "sim/fibers.h"
#include "sim/lock_rules.h"
#include "sim/random.h"

#define MAX_FIBERS 8192
#define SLEEPER_BITS 8
#define SWITCH_NS 500
#define MAX_STALL_NS (20 * NSEC_PER_MSEC)
#define BOOT_SECONDS 1700000000

/* Either of these without progress is a hang: the second catches loops that never sleep. */
#define HANG_NS (900 * NSEC_PER_SEC)
#define HANG_STEPS 100000000

struct fiber {
	struct context context;
	struct lock_state locks;
	void (*function)(void *argument);
	void *argument;
	const char *name;
	bool is_worker;
	struct list_head link; /* in its world, or among the unused */

	/* While it sleeps. */
	const u32 *word;
	struct hlist_node sleeper;
	u64 deadline_ns;
	struct rb_node timer;
};

struct world {
	struct context scheduler;
	struct fiber *running;
	struct list_head fibers;
	struct fiber *ready[MAX_FIBERS];
	u32 nr_ready;
	struct hlist_head sleepers[1U << SLEEPER_BITS];
	struct rb_root timers;

	u64 seed;
	u64 nr_draws;
	u64 now_ns;
	u64 progress_ns;
	u64 nr_steps; /* since then */
	u32 mean_turn; /* points of preemption between switches */
	u32 turn_left;
	u32 stall_odds; /* against a preempted fiber falling far behind; 0: never */
	u32 failing_allocation;
	bool memory_is_tight;
	bool hung;
};

static struct world *world;
/* Fibers are reused with their stacks, whose pages are then already there. */
static LIST_HEAD(unused);

u64 sim_random(void)
{
	return sim_mix(world->seed + ++world->nr_draws * 0x9e3779b97f4a7c15ULL);
}

static void make_ready(struct fiber *fiber)
{
	WARN_ON(world->nr_ready == MAX_FIBERS);
	world->ready[world->nr_ready++] = fiber;
}

static void yield(void)
{
	struct fiber *self = world->running;

	context_switch(&self->context, &world->scheduler);
	if (world->hung) {
		context_print_backtrace();
		context_switch(&self->context, &world->scheduler);
	}
}

static void fiber_main(void)
{
	for (;;) {
		struct fiber *self = world->running;

		self->function(self->argument);
		WARN_ON(self->locks.nr_held || self->locks.nr_sleep_bans);
		list_move(&self->link, &unused);
		yield();
	}
}

static struct fiber *spawn(void (*function)(void *argument), void *argument, const char *name)
{
	struct fiber *fiber = list_first_entry_or_null(&unused, struct fiber, link);

	if (fiber) {
		list_del(&fiber->link);
	} else {
		fiber = calloc(1, sizeof(*fiber));
		WARN_ON(!fiber);
		context_init(&fiber->context, fiber_main);
	}

	fiber->function = function;
	fiber->argument = argument;
	fiber->name = name;
	fiber->is_worker = false;
	list_add_tail(&fiber->link, &world->fibers);
	make_ready(fiber);
	return fiber;
}

void shim_spawn(void (*function)(void *argument), void *argument, const char *name)
{
	spawn(function, argument, name)->is_worker = true;
}

static struct hlist_head *sleepers_on(const u32 *word)
{
	return &world->sleepers[hash_64((uintptr_t)word, SLEEPER_BITS)];
}

static bool is_due_before(struct rb_node *a, const struct rb_node *b)
{
	return rb_entry(a, struct fiber, timer)->deadline_ns <
	       rb_entry(b, struct fiber, timer)->deadline_ns;
}

static void fall_asleep(const u32 *word, u64 deadline_ns)
{
	struct fiber *self = world->running;

	self->word = word;
	self->deadline_ns = deadline_ns;
	if (word)
		hlist_add_head(&self->sleeper, sleepers_on(word));
	if (deadline_ns != SHIM_FOREVER)
		rb_add(&self->timer, &world->timers, is_due_before);
	yield();
}

static void awaken(struct fiber *fiber)
{
	if (fiber->word)
		hlist_del(&fiber->sleeper);
	if (fiber->deadline_ns != SHIM_FOREVER)
		rb_erase(&fiber->timer, &world->timers);
	make_ready(fiber);
}

void shim_wait(const u32 *word, u32 expected, u64 deadline_ns)
{
	if (*word == expected)
		fall_asleep(word, deadline_ns);
}

void shim_wake(const u32 *word, bool all)
{
	struct hlist_node *next;
	struct fiber *fiber;

	hlist_for_each_entry_safe(fiber, next, sleepers_on(word), sleeper) {
		if (fiber->word != word)
			continue;
		awaken(fiber);
		if (!all)
			return;
	}
}

void shim_preempt(void)
{
	world->nr_steps++;
	if (--world->turn_left)
		return;

	world->turn_left = sim_between(1, 2ULL * world->mean_turn);
	if (world->stall_odds && sim_one_in(world->stall_odds)) {
		fall_asleep(NULL, world->now_ns + sim_skewed(MAX_STALL_NS));
	} else {
		make_ready(world->running);
		yield();
	}
}

static void resume(struct fiber *fiber)
{
	world->running = fiber;
	current_locks = &fiber->locks;
	context_switch(&world->scheduler, &fiber->context);
}

static __noreturn void report_hang(const char *symptom)
{
	struct fiber *fiber;

	world->hung = true;
	list_for_each_entry(fiber, &world->fibers, link) {
		/* A worker holds its work item as a lock, so this one is idle. */
		if (fiber->is_worker && !fiber->locks.nr_held)
			continue;
		fprintf(stderr, "fiber \"%s\":\n", fiber->name);
		lock_state_print(&fiber->locks);
		resume(fiber);
	}
	shim_panic("hang%s: %s", world->memory_is_tight ? " while memory is tight" : "", symptom);
}

static void advance_clock(void)
{
	struct fiber *fiber;

	world->now_ns += SWITCH_NS;
	while ((fiber = rb_entry_safe(rb_first(&world->timers), struct fiber, timer))) {
		if (fiber->deadline_ns > world->now_ns && world->nr_ready)
			break;
		world->now_ns = max(world->now_ns, fiber->deadline_ns);
		awaken(fiber);
	}
}

static struct fiber *pick_fiber(void)
{
	u32 index;

	advance_clock();
	if (!world->nr_ready)
		report_hang("every fiber sleeps for good");
	if (world->now_ns - world->progress_ns > HANG_NS)
		report_hang("no progress for a long time");
	if (++world->nr_steps > HANG_STEPS)
		report_hang("busy without progress");

	index = sim_below(world->nr_ready--);
	swap(world->ready[index], world->ready[world->nr_ready]);
	return world->ready[world->nr_ready];
}

void sim_run_world(u64 seed, void (*function)(void *argument), void *argument)
{
	const size_t allocated_bytes = shim_allocated_bytes();
	struct lock_state *outer_locks = current_locks;
	struct world *outer = world;

	world = calloc(1, sizeof(*world));
	WARN_ON(!world);
	INIT_LIST_HEAD(&world->fibers);
	world->seed = sim_mix(seed);
	world->now_ns = sim_between(1, 1000) * NSEC_PER_SEC;
	world->progress_ns = world->now_ns;
	world->mean_turn = 4U << sim_below(7);
	world->turn_left = world->mean_turn;
	world->stall_odds = sim_one_in(3) ? 0 : 4096 / world->mean_turn;
	world->memory_is_tight = sim_one_in(5);

	spawn(function, argument, "main");
	while (!list_empty(&world->fibers))
		resume(pick_fiber());

	free(world);
	world = outer;
	current_locks = outer_locks;
	if (shim_allocated_bytes() != allocated_bytes)
		shim_panic("%zu bytes were leaked", shim_allocated_bytes() - allocated_bytes);
}

u64 sim_world_seed(void)
{
	return world->seed;
}

u64 sim_clock_ns(void)
{
	return world ? world->now_ns : 0;
}

void sim_progress(void)
{
	world->progress_ns = world->now_ns;
	world->nr_steps = 0;
}

void sim_calm_down(void)
{
	world->memory_is_tight = false;
	world->stall_odds = 0;
}

void sim_set_memory_tight(bool tight)
{
	world->memory_is_tight = tight;
}

u32 sim_fail_allocation(u32 nth)
{
	swap(world->failing_allocation, nth);
	return nth;
}

void sim_set_in_interrupt(bool in_interrupt)
{
	current_locks->in_interrupt = in_interrupt;
}

static void thread_main(void *argument)
{
	struct sim_thread *thread = argument;

	thread->function(thread->argument);
	complete_all(&thread->ended);
}

void sim_thread_start(struct sim_thread *thread, void (*function)(void *argument), void *argument,
		      const char *name)
{
	*thread = (struct sim_thread){ .function = function, .argument = argument };
	spawn(thread_main, thread, name);
}

void sim_thread_join(struct sim_thread *thread)
{
	wait_for_completion(&thread->ended);
}

/* Time passes even for code that only watches the clock. */
u64 shim_now_ns(void)
{
	return world->now_ns += 20;
}

u64 shim_coarse_ns(void)
{
	return shim_now_ns();
}

bool shim_spin(const u32 *word)
{
	return false;
}

/* Fibers hop between two CPUs.  With one rescuer for a whole workqueue, there is only one. */
u32 shim_cpu(void)
{
	return world && !world->memory_is_tight ? world->nr_draws % 2 : 0;
}

u32 shim_nr_cpus(void)
{
	return SHIM_NR_CPUS;
}

void shim_bind(u32 cpu)
{
}

u64 shim_real_seconds(void)
{
	return BOOT_SECONDS + world->now_ns / NSEC_PER_SEC;
}

void shim_random_bytes(void *buffer, size_t size)
{
	for (size_t i = 0; i < size; i++)
		((u8 *)buffer)[i] = sim_random();
}

bool shim_memory_is_tight(void)
{
	return world->memory_is_tight;
}

bool shim_allocation_fails(void)
{
	return world->failing_allocation && !--world->failing_allocation;
}
