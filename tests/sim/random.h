/* SPDX-License-Identifier: GPL-2.0-only */
/* Chance, all of it drawn from the seed of the world that is running. */
#ifndef SIM_RANDOM_H
#define SIM_RANDOM_H

#include <linux/kernel.h>

/* The finaliser of SplitMix64. */
static inline u64 sim_mix(u64 value)
{
	value = (value ^ value >> 30) * 0xbf58476d1ce4e5b9ULL;
	value = (value ^ value >> 27) * 0x94d049bb133111ebULL;
	return value ^ value >> 31;
}

static inline u64 sim_hash(u64 a, u64 b)
{
	return sim_mix(sim_mix(a + 1) + b);
}

u64 sim_random(void);

static inline u64 sim_below(u64 limit)
{
	WARN_ON(!limit);
	return sim_random() % limit;
}

/* Both ends are included. */
static inline u64 sim_between(u64 low, u64 high)
{
	return low + sim_below(high - low + 1);
}

static inline bool sim_one_in(u32 n)
{
	return sim_below(n) == 0;
}

/* From 1 to @high, with small numbers the likeliest. */
static inline u64 sim_skewed(u64 high)
{
	return sim_between(1, max(high >> sim_below(ilog2(high) + 1), 1ULL));
}

/* Fills @order with 0 to @count - 1. */
static inline void sim_shuffle(u32 *order, u32 count)
{
	for (u32 i = 0; i < count; i++) {
		const u32 other = sim_below(i + 1);

		order[i] = i;
		swap(order[i], order[other]);
	}
}

#endif
