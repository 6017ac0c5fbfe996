// SPDX-License-Identifier: GPL-2.0
/*
 * The parity of every block in tests/data/raidz.jsonl, on every back end.
 */
#include <stdio.h>

#include "layout/stripe.h"
#include "parity_support.h"

#define VECTORS "tests/data/raidz.jsonl"
#define NR_VECTORS 302
#define ZLIB_POLYNOMIAL 0xedb88320U

struct block {
	struct rz_stripe stripe;
	size_t sector_bytes;
	u8 *data, *zeros;
	u8 *parity; /* one column after another */
};

/* The value of a key, or element @index of it if it is a list. */
static u64 number_at(const char *line, const char *key, u32 index)
{
	const char *at = strstr(line, key);
	char *end = NULL;
	u64 value = 0;

	if (!at) {
		fail_msg("no %s in %s", key, line);
		return 0;
	}
	at += strlen(key);
	for (u32 i = 0; i <= index; i++) {
		at += strspn(at, ":[, ");
		value = strtoull(at, &end, 10);
		assert_true(end > at);
		at = end;
	}
	return value;
}

static void block_init(struct block *block, const char *line)
{
	const struct rz_geometry geo = {
		.width = number_at(line, "\"logical_width\"", 0),
		.parity = number_at(line, "\"parity\"", 0),
		.ashift = number_at(line, "\"ashift\"", 0),
	};
	u32 sectors = (number_at(line, "\"size\"", 0) + (1U << geo.ashift) - 1) >> geo.ashift;
	u32 seed = 1;

	assert_true(rz_geometry_valid(&geo));
	rz_stripe_init(&block->stripe, &geo, number_at(line, "\"offset\"", 0) >> geo.ashift,
		       sectors);
	block->sector_bytes = (size_t)1 << geo.ashift;
	block->data = alloc_zeros(sectors * block->sector_bytes);
	block->zeros = alloc_zeros(block->sector_bytes);
	block->parity = alloc_zeros(block->sector_bytes * block->stripe.nr_rows * geo.parity);
	fill_bytes(block->data, sectors * block->sector_bytes, &seed);
}

static u8 *block_sector(const struct block *block, u32 row, u32 column)
{
	const struct rz_stripe *stripe = &block->stripe;

	if (column < stripe->parity)
		return block->parity + (column * stripe->nr_rows + row) * block->sector_bytes;
	if (column >= rz_stripe_row_columns(stripe, row))
		return block->zeros;
	return block->data + rz_stripe_data_index(stripe, row, column) * block->sector_bytes;
}

static void block_generate(const struct block *block)
{
	const struct rz_stripe *stripe = &block->stripe;
	void *columns[RZ_LAYOUT_MAX_WIDTH];

	/* Nothing may be left of the last back end's answer. */
	memset(block->parity, 0xa5, block->sector_bytes * stripe->nr_rows * stripe->parity);
	for (u32 row = 0; row < stripe->nr_rows; row++) {
		for (u32 column = 0; column < stripe->nr_columns; column++)
			columns[column] = block_sector(block, row, column);
		rz_parity_generate(columns, stripe->parity, stripe->nr_columns - stripe->parity,
				   block->sector_bytes);
	}
}

static void check_line(const char *line, u32 number)
{
	struct block block;

	block_init(&block, line);
	for (u32 backend = 0; use_parity_backend(backend); backend++) {
		block_generate(&block);
		for (u32 column = 0; column < block.stripe.parity; column++) {
			u32 crc = bitwise_crc(ZLIB_POLYNOMIAL, block_sector(&block, 0, column),
					      block.stripe.nr_rows * block.sector_bytes);

			if (crc != number_at(line, "\"parity_crc32\"", column))
				fail_msg("line %u: %s gets parity %u wrong", number,
					 rz_parity_backend(), column);
		}
	}
	free(block.data);
	free(block.zeros);
	free(block.parity);
}

static void parity_matches_every_measured_block(void **state)
{
	FILE *file = fopen(VECTORS, "r");
	size_t capacity = 0;
	char *line = NULL;
	u32 lines = 0;

	(void)state;
	if (!file) {
		fail_msg("%s: %s", VECTORS, strerror(errno));
		return;
	}
	assert_true(use_parity_backend(0));
	while (getline(&line, &capacity, file) > 0)
		check_line(line, ++lines);
	assert_int_equal(lines, NR_VECTORS);
	free(line);
	fclose(file);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(parity_matches_every_measured_block),
	};

	return cmocka_run_group_tests(tests, init_parity, NULL);
}
