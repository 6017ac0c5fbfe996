// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "rebuild_balance.h"

/* One slice, with the failed children's positions in it. */
struct slice {
	const struct rz_draid *d;
	uint32_t positions; /* those that are not spares */
	uint32_t nr_failed;
	uint32_t failed[RZ_LAYOUT_MAX_PARITY];
};

/* The index of the failure at that position, or nr_failed. */
static uint32_t failure_at(const struct slice *s, uint32_t position)
{
	uint32_t i = 0;

	while (i < s->nr_failed && s->failed[i] != position)
		i++;
	return i;
}

static bool group_holds(const struct slice *s, uint32_t start, uint32_t position)
{
	uint32_t column = position >= start ? position - start : position + s->positions - start;

	return position < s->positions && column < s->d->group_width;
}

static bool group_holds_earlier_failure(const struct slice *s, uint32_t start, uint32_t failure)
{
	for (uint32_t i = 0; i < failure; i++)
		if (group_holds(s, start, s->failed[i]))
			return true;
	return false;
}

/*
 * Adds to a range of positions. @steps holds each position's load less that of
 * the one before, which makes a group cost the same at any width.
 */
static void add_range(int32_t *steps, uint32_t start, uint32_t end, int32_t amount)
{
	steps[start] += amount;
	steps[end] -= amount;
}

static void add_reads(const struct slice *s, uint32_t failure, int32_t *steps)
{
	uint32_t width = s->d->group_width;
	uint32_t stride = width / s->d->slice_rows;
	uint32_t start = s->failed[failure] - s->failed[failure] % stride;

	for (uint32_t row = 0; row < s->d->slice_rows; row++) {
		uint32_t end = start + width;

		if (!group_holds_earlier_failure(s, start, failure)) {
			add_range(steps, start, end < s->positions ? end : s->positions, 1);
			if (end > s->positions)
				add_range(steps, 0, end - s->positions, 1);
		}
		start = (start ? start : s->positions) - stride;
	}
}

static void add_spare_writes(const struct slice *s, uint32_t failure, int32_t *steps)
{
	while (failure < s->d->nr_spares) {
		uint32_t position = s->positions + failure;

		failure = failure_at(s, position);
		if (failure == s->nr_failed) {
			add_range(steps, position, position + 1, (int32_t)s->d->slice_rows);
			return;
		}
	}
}

static void add_slice(const struct rz_draid *d, uint32_t index, const struct rz_failure *failure,
		      uint32_t *load)
{
	struct slice s = { d, d->children - d->nr_spares, failure->count, { 0 } };
	const uint8_t *base = d->permutations + (size_t)(index / d->children) * d->children;
	uint32_t rotation = index % d->children;
	int32_t steps[RZ_LAYOUT_MAX_WIDTH + 1] = { 0 };
	int32_t level = 0;

	for (uint32_t i = 0; i < s.nr_failed; i++) {
		uint32_t unrotated = (failure->child[i] + d->children - rotation) % d->children;

		s.failed[i] = (const uint8_t *)memchr(base, (int)unrotated, d->children) - base;
	}

	for (uint32_t i = 0; i < s.nr_failed; i++) {
		if (s.failed[i] >= s.positions)
			continue;
		add_reads(&s, i, steps);
		add_spare_writes(&s, i, steps);
	}

	for (uint32_t position = 0; position < d->children; position++) {
		uint32_t child = base[position] + rotation;

		level += steps[position];
		load[child < d->children ? child : child - d->children] += level;
	}
}

void rz_rebuild_load(const struct rz_draid *d, uint32_t slices, const struct rz_failure *failure,
		     uint32_t *load)
{
	memset(load, 0, d->children * sizeof(*load));
	for (uint32_t slice = 0; slice < slices; slice++)
		add_slice(d, slice % rz_draid_cycle_slices(d), failure, load);
	for (uint32_t i = 0; i < failure->count; i++)
		load[failure->child[i]] = 0;
}

static bool has_failed(const struct rz_failure *failure, uint32_t child)
{
	for (uint32_t i = 0; i < failure->count; i++)
		if (failure->child[i] == child)
			return true;
	return false;
}

double rz_rebuild_imbalance(const struct rz_draid *d, uint32_t slices,
			    const struct rz_failure *failure)
{
	uint32_t load[RZ_LAYOUT_MAX_WIDTH];
	uint32_t least = UINT32_MAX;
	uint32_t most = 1;

	rz_rebuild_load(d, slices, failure, load);
	for (uint32_t child = 0; child < d->children; child++) {
		if (has_failed(failure, child))
			continue;
		if (load[child] < least)
			least = load[child];
		if (load[child] > most)
			most = load[child];
	}

	return (double)most / (least ? least : 1);
}
