// SPDX-License-Identifier: GPL-2.0
/* dRAID placement, spares and permutations. */
#include "layout_support.h"
#include "lib/permutation_search.h"
#include "lib/rebuild_balance.h"

#define HEIGHT 2

static u8 table[4096];

static struct rz_draid make_draid(u32 children, u32 nr_data, u32 parity, u32 spares, u32 height)
{
	struct rz_draid d = { .permutations = table };

	assert_null(rz_draid_init(&d, children, nr_data, parity, spares, height));
	assert_true((size_t)d.nr_permutations * children <= sizeof(table));
	return d;
}

/* Follows the spares, the nth of which stands in for the nth failed child. */
static struct rz_place spared_place(const struct rz_draid *d, const struct rz_failure *failure,
				    u64 linear, u32 *hops)
{
	struct rz_place place = rz_draid_place(d, linear);

	*hops = 0;
	for (u32 i = 0; i < failure->count; i++) {
		if (place.child != failure->child[i])
			continue;
		place.child = rz_draid_spare_child(d, place.sector, i);
		assert_true(++*hops <= d->nr_spares);
		i = UINT32_MAX;
	}
	return place;
}

/* Returns the longest chain of spares. */
static u32 check_places(const struct rz_draid *d, const struct rz_failure *failure,
			u64 child_sectors)
{
	u8 *taken = calloc(child_sectors, d->children);
	u64 capacity = rz_draid_capacity(d, child_sectors);
	u64 group_on_child[RZ_LAYOUT_MAX_WIDTH] = { 0 };
	u32 longest = 0, hops;

	assert_non_null(taken);
	for (u64 linear = 0; linear < capacity; linear++) {
		struct rz_place place = spared_place(d, failure, linear, &hops);
		u64 group = linear / rz_draid_group_sectors(d) + 1;

		assert_true(place.child < d->children && place.sector < child_sectors);
		assert_int_equal(taken[place.sector * d->children + place.child]++, 0);
		longest = hops > longest ? hops : longest;

		if (linear % rz_draid_group_sectors(d) < d->group_width) {
			assert_int_not_equal(group_on_child[place.child], group);
			group_on_child[place.child] = group;
		} else {
			struct rz_place above = spared_place(d, failure, linear - d->group_width,
							     &hops);

			assert_true(place.child == above.child && place.sector == above.sector + 1);
		}
	}

	/* One more group would not have fitted. */
	assert_true(rz_draid_place(d, capacity + rz_draid_group_sectors(d) - 1).sector >=
		    child_sectors);
	free(taken);
	return longest;
}

static u32 check_geometry(u32 children, u32 nr_data, u32 parity, u32 spares)
{
	struct rz_draid d = make_draid(children, nr_data, parity, spares, HEIGHT);
	u64 child_sectors = (u64)HEIGHT * (d.slice_rows * (children < 30 ? children + 2 : 3) + 1) +
			    1;
	struct rz_failure failure = { 0, { children - 1, 0, children / 2 } };
	u32 longest = 0;

	assert_int_equal(d.nr_groups * d.group_width, d.slice_rows * (children - spares));
	for (u32 groups = 1; groups < d.nr_groups; groups++)
		assert_int_not_equal(groups * d.group_width % (children - spares), 0);

	/* The places checked reach no further than the second base permutation. */
	d.nr_permutations = 2;
	rz_draid_generate(&d, children + nr_data);
	for (; failure.count <= spares && failure.count <= COUNT(failure.child); failure.count++)
		longest = check_places(&d, &failure, child_sectors);
	return longest;
}

static void nothing_shares_a_place_or_a_disk(void **state)
{
	u32 longest = 0;

	for (u32 children = 2; children <= 16; children++) {
		for (u32 width = 2; width <= children; width++) {
			for (u32 spares = 0; spares <= 4 && width + spares <= children; spares++) {
				u32 parity = 1 + (children + spares) % (width < 4 ? width - 1 : 3);
				u32 hops = check_geometry(children, width - parity, parity, spares);

				longest = hops > longest ? hops : longest;
			}
		}
	}
	assert_int_equal(longest, 3);

	check_geometry(24, 4, 2, 2);
	check_geometry(90, 16, 3, 7);
	check_geometry(255, 8, 2, 4);
	check_geometry(255, 248, 3, 2);
	check_geometry(255, 1, 1, 253);
}

/* 7 children and a spare make slices of 3 groups of 4 in 2 rows. */
static void a_group_goes_on_in_the_next_row(void **state)
{
	struct rz_draid d = make_draid(7, 3, 1, 1, 4096);
	static const u32 positions[] = { 4, 5, 0, 1 };

	rz_draid_generate(&d, 1);
	for (u64 slice = 0; slice < 1ULL << 36; slice = slice * 5 + 1) {
		u64 second_group = (slice * 3 + 1) * 4 * 4096;

		for (u32 column = 0; column < 4; column++) {
			struct rz_place place = rz_draid_place(&d, second_group + 40 + column);

			assert_int_equal(place.child, rz_draid_child(&d, slice, positions[column]));
			assert_int_equal(place.sector, (slice * 2 + column / 2) * 4096 + 10);
			assert_int_equal(rz_draid_spare_child(&d, place.sector, 0),
					 rz_draid_child(&d, slice, 6));
		}
	}
}

/* If this fails, existing pools can no longer be assembled. */
static void permutations_never_change(void **state)
{
	static const struct {
		u32 children, nr_data, parity, spares;
		u64 seed, checksum;
	} known[] = {
		{ 5, 2, 1, 1, 0, 0x6fd70cdc46157cad },
		{ 24, 4, 2, 2, 1, 0xf4458c9211985693 },
		{ 24, 4, 2, 2, 2, 0x929b5ebfa43ca3f9 },
		{ 255, 16, 3, 4, UINT64_MAX, 0x75254f4890e273b8 },
	};

	for (size_t i = 0; i < COUNT(known); i++) {
		struct rz_draid d = make_draid(known[i].children, known[i].nr_data, known[i].parity,
					       known[i].spares, 64);

		assert_int_equal(rz_draid_generate(&d, known[i].seed), known[i].checksum);
	}
}

static void impossible_layouts_are_refused(void **state)
{
	struct rz_draid d;

	assert_mentions(rz_draid_init(&d, 8, 4, 0, 0, 64), "parity");
	assert_mentions(rz_draid_init(&d, 8, 2, 4, 0, 64), "parity");
	assert_mentions(rz_draid_init(&d, 8, 0, 2, 0, 64), "data column");
	assert_mentions(rz_draid_init(&d, 256, 4, 2, 0, 64), "255");
	assert_mentions(rz_draid_init(&d, 0, 4, 2, 0, 64), "more than the members");
	assert_mentions(rz_draid_init(&d, 7, 4, 2, 2, 64), "more than the members");
	assert_mentions(rz_draid_init(&d, 8, UINT32_MAX, 2, 1, 64), "more than the members");
	assert_mentions(rz_draid_init(&d, 8, 4, 2, 2, 0), "row height");
	assert_mentions(rz_draid_init(&d, 8, 4, 2, 2, UINT32_MAX), "row height");
}

static void rows_shrink_for_small_members(void **state)
{
	assert_int_equal(rz_draid_row_sectors(24, 4, 2, 2, 1000 * GIB / 4096), 4096);
	assert_int_equal(rz_draid_row_sectors(24, 4, 2, 2, 4 * GIB / 4096), 512);
	assert_int_equal(rz_draid_row_sectors(24, 4, 2, 2, 128 * MIB / 4096), 64);
	assert_int_equal(rz_draid_row_sectors(24, 4, 2, 2, 16 * MIB / 4096), 64);
	assert_int_equal(rz_draid_row_sectors(24, 4, 2, 2, 4 * MIB / 4096), 16);
	assert_int_equal(rz_draid_row_sectors(24, 4, 2, 2, 0), 1);
}

/* The same count as rz_rebuild_load(), made the slow way from the real placement. */
static void count_load(const struct rz_draid *d, u32 slices, const struct rz_failure *failure,
		       u32 *load)
{
	for (u64 group = 0; group < (u64)slices * d->nr_groups; group++) {
		u32 children[RZ_LAYOUT_MAX_WIDTH];
		u32 damage = 0, hops;

		for (u32 i = 0; i < d->group_width; i++) {
			children[i] =
				spared_place(d, failure, group * d->group_width + i, &hops).child;
			damage += hops;
		}
		for (u32 i = 0; damage && i < d->group_width; i++)
			load[children[i]]++;
	}
}

static void the_measure_agrees_with_the_placement(void **state)
{
	for (u32 nr_data = 1; nr_data <= 10; nr_data++) {
		struct rz_draid d = make_draid(15, nr_data, 2, 3, 1);

		rz_draid_generate(&d, nr_data);
		for (struct rz_failure f = { 1, { 9, 2, 14 } }; f.count <= 3; f.count++) {
			u32 expected[15] = { 0 }, load[15];

			count_load(&d, 100, &f, expected);
			rz_rebuild_load(&d, 100, &f, load);
			assert_memory_equal(load, expected, sizeof(load));
		}
	}
}

static void the_chosen_seed_is_balanced(void **state)
{
	struct rz_draid d = make_draid(24, 4, 2, 2, 4096);
	struct rz_permutation_choice choice;

	assert_int_equal(rz_permutation_search(&d, 1ULL << 32, &choice), 0);
	assert_int_equal(rz_draid_generate(&d, choice.seed), choice.checksum);
	for (u32 second = 1; second < 24; second++)
		for (struct rz_failure f = { 1, { second, 0 } }; f.count <= 2; f.count++)
			assert_true(rz_rebuild_imbalance(&d, rz_draid_cycle_slices(&d), &f) < 1.03);

	d = make_draid(2, 1, 1, 0, 64);
	assert_int_equal(rz_permutation_search(&d, 0, &choice), 0);
	assert_int_equal(rz_draid_generate(&d, choice.seed), choice.checksum);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(nothing_shares_a_place_or_a_disk),
		cmocka_unit_test(a_group_goes_on_in_the_next_row),
		cmocka_unit_test(permutations_never_change),
		cmocka_unit_test(impossible_layouts_are_refused),
		cmocka_unit_test(rows_shrink_for_small_members),
		cmocka_unit_test(the_measure_agrees_with_the_placement),
		cmocka_unit_test(the_chosen_seed_is_balanced),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
