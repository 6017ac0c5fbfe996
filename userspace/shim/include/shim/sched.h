/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * All that the imitation of the kernel needs of a scheduler.  A program links
 * one: sched_threads.c, or the simulator's fibers, which replay from a seed and
 * check the locking rules.
 */
#ifndef SHIM_SCHED_H
#define SHIM_SCHED_H

#include <linux/types.h>

#define SHIM_FOREVER (~0ULL)

/* Starts a task, which ends by returning.  @name must outlive it. */
void shim_spawn(void (*function)(void *argument), void *argument, const char *name);

/*
 * A futex: sleeps while *@word is @expected, until woken or until the deadline.
 * It may return early.  shim_wake() only uses the address, which may be stale.
 */
void shim_wait(const u32 *word, u32 expected, u64 deadline_ns);
void shim_wake(const u32 *word, bool all);

/* A point at which another CPU might get ahead. */
void shim_preempt(void);

/* Spins for a moment, if that can help, until *@word is 0.  Returns whether it is. */
bool shim_spin(const u32 *word);

/* CPUs beyond this many share their per-CPU data. */
#define SHIM_NR_CPUS 8

u32 shim_cpu(void);
/* That the program may use. */
u32 shim_nr_cpus(void);
/* Keeps the calling task on that CPU, as far as the system allows. */
void shim_bind(u32 cpu);

u64 shim_now_ns(void);
/* May lag by a tick, and is cheaper. */
u64 shim_coarse_ns(void);
u64 shim_real_seconds(void);
void shim_random_bytes(void *buffer, size_t size);

/* If so, workqueues get no second thread, and mempools only have their reserve. */
bool shim_memory_is_tight(void);
/* Asked before each allocation that may fail. */
bool shim_allocation_fails(void);

/* What follows only serves to check the rules. */

#define SHIM_LOCK_SPINS 0x01 /* its holder must not sleep */
#define SHIM_LOCK_IRQS_OFF 0x02
#define SHIM_LOCK_SHARED 0x04
#define SHIM_LOCK_TRIED 0x08 /* taken without waiting, so in any order */

/* Locks that were initialised at one place in the source share a @class. */
void shim_note_lock(const void *lock, const char *class, unsigned int flags);
void shim_note_unlock(const void *lock);
void shim_assert_held(const void *lock);
void shim_assert_not_held(const void *lock);
void shim_might_sleep(void);
/* Brackets code that must not sleep although it holds no spinlock. */
void shim_forbid_sleep(bool forbid);

#define SHIM_LOCK_CLASS(name) (#name " (" __FILE__ ":" __stringify(__LINE__) ")")

#endif
