/* SPDX-License-Identifier: GPL-2.0-only */
/* A count that many CPUs change, and that is seldom read. */
#ifndef SHIM_COUNTER_H
#define SHIM_COUNTER_H

#include <shim/sched.h>

struct shim_counter {
	struct {
		long value;
		u8 padding[120];
	} parts[SHIM_NR_CPUS];
};

static inline void shim_counter_add(struct shim_counter *counter, long amount)
{
	__atomic_add_fetch(&counter->parts[shim_cpu()].value, amount, __ATOMIC_RELAXED);
}

static inline long shim_counter_read(const struct shim_counter *counter)
{
	long sum = 0;

	for (u32 cpu = 0; cpu < SHIM_NR_CPUS; cpu++)
		sum += __atomic_load_n(&counter->parts[cpu].value, __ATOMIC_RELAXED);
	return sum;
}

#endif
