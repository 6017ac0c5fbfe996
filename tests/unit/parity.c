// SPDX-License-Identifier: GPL-2.0
/*
 * Generation and reconstruction on every back end, against parity computed a
 * byte at a time from its definition.
 */
#include "parity_support.h"

#define MAX_COLUMNS 255
#define EXHAUSTIVE_DATA_COLUMNS 12

/* Each column is an allocation of its own, so that ASan sees any overrun. */
struct row {
	u32 nr_parity, nr_data, nr_columns;
	size_t bytes;
	u8 *work[MAX_COLUMNS];
	u8 *good[MAX_COLUMNS];
};

static u32 seed = 1;

static u8 twice(u8 value)
{
	return (u8)(value << 1) ^ (value & 0x80 ? 0x1d : 0);
}

static void define_parity(const struct row *row)
{
	for (size_t at = 0; at < row->bytes; at++) {
		u8 sums[RZ_MAX_PARITY] = { 0 };

		for (u32 column = row->nr_parity; column < row->nr_columns; column++) {
			u8 data = row->good[column][at];

			sums[0] ^= data;
			sums[1] = twice(sums[1]) ^ data;
			sums[2] = twice(twice(sums[2])) ^ data;
		}
		for (u32 parity = 0; parity < row->nr_parity; parity++)
			row->good[parity][at] = sums[parity];
	}
}

static void row_init(struct row *row, u32 nr_parity, u32 nr_data, size_t bytes)
{
	*row = (struct row){ .nr_parity = nr_parity,
			     .nr_data = nr_data,
			     .nr_columns = nr_parity + nr_data,
			     .bytes = bytes };
	for (u32 column = 0; column < row->nr_columns; column++) {
		row->work[column] = alloc_zeros(bytes);
		row->good[column] = alloc_zeros(bytes);
		fill_bytes(row->good[column], bytes, &seed);
	}
	define_parity(row);
	for (u32 column = 0; column < row->nr_columns; column++)
		memcpy(row->work[column], row->good[column], bytes);
}

static void row_free(struct row *row)
{
	for (u32 column = 0; column < row->nr_columns; column++) {
		free(row->work[column]);
		free(row->good[column]);
	}
}

static void expect_intact(const struct row *row, u32 parity_mask)
{
	for (u32 column = 0; column < row->nr_columns; column++) {
		if (memcmp(row->work[column], row->good[column], row->bytes) != 0)
			fail_msg("%s: column %u of %u+%u is wrong (%zu bytes, parity mask %u)",
				 rz_parity_backend(), column, row->nr_parity, row->nr_data,
				 row->bytes, parity_mask);
	}
}

static void check_generation(struct row *row)
{
	for (u32 backend = 0; use_parity_backend(backend); backend++) {
		for (u32 parity = 0; parity < row->nr_parity; parity++)
			memset(row->work[parity], 0xa5, row->bytes);
		rz_parity_generate((void *const *)row->work, row->nr_parity, row->nr_data,
				   row->bytes);
		expect_intact(row, 0);
	}
}

static void check_reconstruction(struct row *row, const u8 *lost, u32 nr_lost, u32 parity_mask)
{
	void *columns[MAX_COLUMNS];

	/* A look at parity outside the mask crashes. */
	for (u32 column = 0; column < row->nr_columns; column++) {
		bool hidden = column < row->nr_parity && !(parity_mask >> column & 1);

		columns[column] = hidden ? NULL : row->work[column];
	}

	for (u32 backend = 0; use_parity_backend(backend); backend++) {
		for (u32 i = 0; i < nr_lost; i++)
			memset(row->work[lost[i]], next_byte(&seed) | 1, row->bytes);
		rz_parity_reconstruct(columns, row->nr_parity, row->nr_data, row->bytes, lost,
				      nr_lost, parity_mask);
		expect_intact(row, parity_mask);
	}
}

static void check_every_parity_subset(struct row *row, const u8 *lost, u32 nr_lost)
{
	for (u32 mask = 0; mask < 1U << row->nr_parity; mask++) {
		if ((u32)__builtin_popcount(mask) == nr_lost)
			check_reconstruction(row, lost, nr_lost, mask);
	}
}

static void check_every_loss(struct row *row)
{
	for (u32 pattern = 0; pattern < 1U << row->nr_data; pattern++) {
		u8 lost[EXHAUSTIVE_DATA_COLUMNS];
		u32 nr_lost = 0;

		for (u32 i = 0; i < row->nr_data; i++) {
			if (pattern >> i & 1)
				lost[nr_lost++] = row->nr_parity + i;
		}
		check_every_parity_subset(row, lost, nr_lost);
	}
}

static void check_random_loss(struct row *row, u32 nr_lost)
{
	u8 lost[RZ_MAX_PARITY];
	u32 chosen = 0;

	/* Take each column with the odds of those still wanted among those left. */
	for (u32 column = row->nr_parity; chosen < nr_lost; column++) {
		if (next_byte(&seed) * (row->nr_columns - column) < 256 * (nr_lost - chosen))
			lost[chosen++] = column;
	}
	check_every_parity_subset(row, lost, nr_lost);
}

static void check_sampled(u32 nr_parity, u32 nr_data, size_t bytes)
{
	struct row row;

	row_init(&row, nr_parity, nr_data, bytes);
	check_generation(&row);
	for (u32 nr_lost = 1; nr_lost <= nr_parity && nr_lost <= nr_data; nr_lost++)
		check_random_loss(&row, nr_lost);
	row_free(&row);
}

static void every_loss_at_small_widths(void **state)
{
	struct row row;

	(void)state;
	for (u32 nr_parity = 0; nr_parity <= RZ_MAX_PARITY; nr_parity++) {
		for (u32 nr_data = 1; nr_data <= EXHAUSTIVE_DATA_COLUMNS; nr_data++) {
			row_init(&row, nr_parity, nr_data, RZ_PARITY_UNIT_BYTES);
			check_generation(&row);
			check_every_loss(&row);
			row_free(&row);
		}
	}
}

static void sampled_losses_at_every_width(void **state)
{
	(void)state;
	for (u32 width = RZ_MAX_PARITY + 1; width <= MAX_COLUMNS; width++) {
		u32 nr_parity = 1 + width % RZ_MAX_PARITY;

		check_sampled(nr_parity, width - nr_parity, RZ_PARITY_UNIT_BYTES);
	}
}

/* The locators are furthest apart at the two ends, and all of them are tried. */
static void losses_at_the_edges_of_the_widest_rows(void **state)
{
	struct row row;

	(void)state;
	for (u32 nr_parity = 1; nr_parity <= RZ_MAX_PARITY; nr_parity++) {
		const u8 ends[] = { nr_parity, MAX_COLUMNS - 1 };

		row_init(&row, nr_parity, MAX_COLUMNS - nr_parity, RZ_PARITY_UNIT_BYTES);
		check_generation(&row);
		check_every_parity_subset(&row, &ends[0], 1);
		check_every_parity_subset(&row, &ends[1], 1);
		check_every_parity_subset(&row, ends, 2);
		for (u8 middle = ends[0] + 1; middle < ends[1]; middle++) {
			const u8 lost[] = { ends[0], middle, ends[1] };

			check_every_parity_subset(&row, lost, 3);
		}
		row_free(&row);
	}
}

static void columns_of_many_lengths(void **state)
{
	(void)state;
	for (size_t units = 1; units <= 25; units++) {
		for (u32 nr_parity = 1; nr_parity <= RZ_MAX_PARITY; nr_parity++)
			check_sampled(nr_parity, 5, units * RZ_PARITY_UNIT_BYTES);
	}
}

/* The shim aborts if a section is opened inside this one. */
static void works_while_the_vector_registers_are_taken(void **state)
{
	RZ_DEFINE_SIMD_STATE(section);
	bool taken = rz_simd_begin(&section);

	(void)state;
	check_sampled(RZ_MAX_PARITY, 7, 8192);
	if (taken)
		rz_simd_end(&section);
}

static void back_ends_are_listed_and_selected_by_name(void **state)
{
	const char *name;

	(void)state;
	assert_string_equal(rz_parity_usable_backend(0), "portable");
	for (u32 i = 0; (name = rz_parity_usable_backend(i)); i++) {
		print_message("parity back end: %s\n", name);
		assert_int_equal(rz_parity_select(name), 0);
		assert_int_equal(rz_parity_select("avx"), -EINVAL);
		assert_int_equal(rz_parity_select(""), -EINVAL);
		assert_string_equal(rz_parity_backend(), name);
	}
#ifdef __aarch64__
	assert_string_equal(rz_parity_backend(), "neon");
#endif
}

static void a_back_end_that_the_cpu_lacks_is_refused(void **state)
{
#ifdef __x86_64__
	static const char *const names[] = { "ssse3", "avx2", "gfni-avx2", "avx512", "gfni" };
	u32 next = 1;

	for (size_t i = 0; i < sizeof(names) / sizeof(names[0]); i++) {
		const char *listed = rz_parity_usable_backend(next);
		bool usable = listed && strcmp(listed, names[i]) == 0;

		assert_int_equal(rz_parity_select(names[i]), usable ? 0 : -EOPNOTSUPP);
		next += usable;
	}
	assert_true(rz_parity_usable_backend(next) == NULL);
#else
	assert_int_equal(rz_parity_select("avx2"), -EINVAL);
#endif
	(void)state;
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(back_ends_are_listed_and_selected_by_name),
		cmocka_unit_test(a_back_end_that_the_cpu_lacks_is_refused),
		cmocka_unit_test(every_loss_at_small_widths),
		cmocka_unit_test(sampled_losses_at_every_width),
		cmocka_unit_test(losses_at_the_edges_of_the_widest_rows),
		cmocka_unit_test(columns_of_many_lengths),
		cmocka_unit_test(works_while_the_vector_registers_are_taken),
	};

	return cmocka_run_group_tests(tests, init_parity, NULL);
}
