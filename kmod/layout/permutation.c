// SPDX-License-Identifier: GPL-2.0
/*
 * The base permutations of a dRAID vdev.
 *
 * A rebuild reads from a survivor once for each group that it shares with the
 * failed child, so every two children should share equally many groups. Stand
 * the children in a circle. As a base permutation goes through its rotations,
 * two positions whose children are n apart visit every pair of children that
 * is n apart, and a spare position visits every child. So spare writes are
 * even by construction, and reads are even if each distance around the circle
 * occurs equally often among the positions that share a group.
 *
 * That is a histogram of at most 127 bars, which a short descent flattens:
 * shuffle, swap two positions, and keep the swap unless the sum of the squared
 * bars grew. The histogram carries over from one base permutation to the next.
 * Each thus makes up for those before it, and a small child that holds only
 * the start of the cycle is well balanced too.
 *
 * Every constant and step here is part of the on-disk format.
 */
#include <linux/kernel.h>

#include "layout/draid.h"

/* Swaps tried per position, times the group width, which a swap costs. */
#define DESCENT_EFFORT 128

struct descent {
	const struct rz_draid *d;
	u8 *base;
	u64 random;
	s64 cost;	/* the sum of the squared bars */
	s32 shared[RZ_LAYOUT_MAX_WIDTH / 2 + 1];
};

/* A 64-bit linear congruential generator, of which only the top bits are used. */
static u32 random_below(struct descent *s, u32 bound)
{
	s->random = s->random * 6364136223846793005ULL + 1442695040888963407ULL;
	return ((s->random >> 32) * bound) >> 32;
}

static void shuffle(struct descent *s)
{
	u32 i, j;

	for (i = 0; i < s->d->children; i++) {
		j = random_below(s, i + 1);
		s->base[i] = i;
		swap(s->base[i], s->base[j]);
	}
}

static void count_pair(struct descent *s, u32 child_a, u32 child_b, s32 groups)
{
	u32 one_way = child_a > child_b ? child_a - child_b : child_b - child_a;
	u32 other_way = s->d->children - one_way;
	s32 *bar = &s->shared[min(one_way, other_way)];
	s64 growth = (s64)groups * (2 * *bar + groups);

	/* Only half as many pairs of children stand directly opposite. */
	s->cost += one_way == other_way ? 2 * growth : growth;
	*bar += groups;
}

/*
 * Adds (@sign 1) or removes (-1) the groups that a position shares with those
 * after it, or before it. Groups start at every multiple of a stride, so each
 * such multiple between two positions is one group fewer that holds both.
 */
static void count_side(struct descent *s, u32 position, bool after, s32 sign)
{
	const struct rz_draid *d = s->d;
	u32 positions = d->children - d->nr_spares;
	u32 stride = d->group_width / d->slice_rows;
	u32 to_boundary = after ? stride - position % stride : position % stride + 1;
	u32 step = after ? 1 : positions - 1;
	s32 groups = d->slice_rows;
	u32 other = position;

	if (position >= positions)
		return;

	for (;;) {
		if (!--to_boundary) {
			if (!--groups)
				return;
			to_boundary = stride;
		}
		other += step;
		if (other >= positions)
			other -= positions;
		count_pair(s, s->base[position], s->base[other], sign * groups);
	}
}

static void count_both_sides(struct descent *s, u32 position, s32 sign)
{
	count_side(s, position, true, sign);
	count_side(s, position, false, sign);
}

/* The pair (a, b) itself is counted twice each way, but keeps its distance. */
static void swap_positions(struct descent *s, u32 a, u32 b)
{
	count_both_sides(s, a, -1);
	count_both_sides(s, b, -1);
	swap(s->base[a], s->base[b]);
	count_both_sides(s, a, 1);
	count_both_sides(s, b, 1);
}

static void make_base(struct descent *s)
{
	u32 children = s->d->children;
	u32 tries = DESCENT_EFFORT * children / s->d->group_width;
	u32 i;

	shuffle(s);
	for (i = 0; i < children; i++)
		count_side(s, i, true, 1);

	while (tries--) {
		u32 a = random_below(s, children);
		u32 b = random_below(s, children);
		s64 cost_before = s->cost;

		swap_positions(s, a, b);
		if (s->cost > cost_before)
			swap_positions(s, a, b);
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
	struct descent s = { .d = d, .random = seed };
	u32 i;

	for (i = 0; i < d->nr_permutations; i++) {
		s.base = &d->permutations[(size_t)i * d->children];
		make_base(&s);
	}

	return checksum(d->permutations, d->nr_permutations * d->children);
}
