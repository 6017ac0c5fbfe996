// SPDX-License-Identifier: GPL-2.0
#include <linux/kernel.h>

#include "layout/draid.h"

/* A 64-bit linear congruential generator, of which only the top bits are used. */
static u32 random_below(u64 *state, u32 bound)
{
	*state = *state * 6364136223846793005ULL + 1442695040888963407ULL;
	return ((*state >> 32) * bound) >> 32;
}

static void shuffle(u8 *base, u32 children, u64 *state)
{
	u32 i, j;

	for (i = 0; i < children; i++) {
		j = random_below(state, i + 1);
		base[i] = i;
		swap(base[i], base[j]);
	}
}

/* 64-bit FNV-1a. */
static u64 checksum(const u8 *bytes, u32 len)
{
	u64 sum = 0xcbf29ce484222325ULL;

	while (len--)
		sum = (sum ^ *bytes++) * 0x100000001b3ULL;

	return sum;
}

u64 rz_draid_generate(struct rz_draid *d, u64 seed)
{
	u32 i;

	for (i = 0; i < d->nr_permutations; i++)
		shuffle(d->permutations + i * d->children, d->children, &seed);

	return checksum(d->permutations, d->nr_permutations * d->children);
}
