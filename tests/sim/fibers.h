/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The simulator's scheduler.  A world is a set of fibers on one thread, with a
 * virtual clock that jumps ahead when all of them sleep.  Its seed decides who
 * runs, for how long, and every other random number, so a run repeats exactly.
 */
#ifndef SIM_FIBERS_H
#define SIM_FIBERS_H

#include <linux/completion.h>
#include <linux/delay.h>

/*
 * Runs @function in a new world, until all of that world's fibers have ended.
 * A fiber may call this: its own world then stands still, and is not disturbed.
 */
void sim_run_world(u64 seed, void (*function)(void *argument), void *argument);

u64 sim_world_seed(void);
/* The clock, without the small step that shim_now_ns() takes. */
u64 sim_clock_ns(void);

/* A world in which nobody calls this for long is hung, and ends with backtraces. */
void sim_progress(void);

/* The seed picks whether memory is tight, and whether fibers stall; this ends both. */
void sim_calm_down(void);
void sim_set_memory_tight(bool tight);

/* The @nth allocation from now on fails; 0 for none.  Returns what was left of the last count. */
u32 sim_fail_allocation(u32 nth);

/* Brackets what a kernel would run in an interrupt handler. */
void sim_set_in_interrupt(bool in_interrupt);

struct sim_thread {
	void (*function)(void *argument);
	void *argument;
	struct completion ended;
};

void sim_thread_start(struct sim_thread *thread, void (*function)(void *argument), void *argument,
		      const char *name);
void sim_thread_join(struct sim_thread *thread);

static inline bool sim_thread_has_ended(struct sim_thread *thread)
{
	return completion_done(&thread->ended);
}

#endif
