/* SPDX-License-Identifier: GPL-2.0-only */
/* The bare lock under all others.  It is unchecked, and no point of preemption. */
#ifndef SHIM_LATCH_H
#define SHIM_LATCH_H

#include <shim/sched.h>

enum {
	SHIM_LATCH_FREE,
	SHIM_LATCH_HELD,
	SHIM_LATCH_WANTED
};

struct shim_latch {
	u32 state;
};

static inline bool shim_latch_try(struct shim_latch *latch)
{
	u32 expected = SHIM_LATCH_FREE;

	return __atomic_compare_exchange_n(&latch->state, &expected, SHIM_LATCH_HELD, false,
					   __ATOMIC_ACQUIRE, __ATOMIC_RELAXED);
}

static inline void shim_latch_take(struct shim_latch *latch)
{
	if (shim_latch_try(latch) || (shim_spin(&latch->state) && shim_latch_try(latch)))
		return;
	while (__atomic_exchange_n(&latch->state, SHIM_LATCH_WANTED, __ATOMIC_ACQUIRE))
		shim_wait(&latch->state, SHIM_LATCH_WANTED, SHIM_FOREVER);
}

static inline void shim_latch_drop(struct shim_latch *latch)
{
	if (__atomic_exchange_n(&latch->state, SHIM_LATCH_FREE, __ATOMIC_RELEASE) ==
	    SHIM_LATCH_WANTED)
		shim_wake(&latch->state, false);
}

#endif
