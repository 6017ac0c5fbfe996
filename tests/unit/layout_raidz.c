// SPDX-License-Identifier: GPL-2.0
/* Stripes, RAID-Z placement and the reflow's rules. */
#include "layout_support.h"
#include "lib/block_map.h"

static uint64_t element(const struct json_object *list, size_t index)
{
	return json_object_get_uint64(json_object_array_get_idx(list, index));
}

static void check_sector(const struct json_object *sector, const struct rz_vdev_map *vdev,
			 const struct rz_stripe *s, unsigned int ashift)
{
	u32 row = element(sector, 0);
	u32 column = element(sector, 1);
	struct rz_place place = rz_vdev_map_place(vdev, s, row, column);

	assert_true(row < s->nr_rows && column < rz_stripe_row_columns(s, row));
	assert_int_equal(place.child, element(sector, 2));
	assert_int_equal(place.sector << ashift, element(sector, 3));
	if (json_object_array_get_idx(sector, 4))
		assert_int_equal(rz_stripe_data_index(s, row, column), element(sector, 4));
	else
		assert_true(column < s->parity);
}

static void check_vector(struct json_object *line)
{
	struct json_object *sectors = json_object_object_get(line, "sectors");
	struct json_object *reflow = json_object_object_get(line, "reflow_offset");
	const struct rz_geometry geo = {
		.width = json_number(line, "logical_width"),
		.parity = json_number(line, "parity"),
		.ashift = json_number(line, "ashift"),
	};
	const struct rz_vdev_map vdev = {
		.children = json_number(line, "children"),
		.reflowing = reflow != NULL,
		.reflow_point = json_object_get_uint64(reflow) >> geo.ashift,
	};
	struct rz_stripe s;

	assert_true(rz_geometry_valid(&geo));
	rz_stripe_init(&s, &geo, json_number(line, "offset") >> geo.ashift,
		       json_number(line, "size") >> geo.ashift);
	assert_int_equal(s.nr_stored, json_object_array_length(sectors));
	assert_int_equal(s.nr_allocated - s.nr_stored, json_number(line, "padding_sectors"));
	for (size_t i = 0; i < s.nr_stored; i++)
		check_sector(json_object_array_get_idx(sectors, i), &vdev, &s, geo.ashift);
}

static void every_vector_matches(void **state)
{
	assert_int_equal(for_each_json_line("tests/data/raidz.jsonl", check_vector), 302);
}

static void check_stripe(const struct rz_geometry *geo, u32 data_sectors)
{
	u32 index = 0, stored = 0, found_row, found_column;
	struct rz_stripe s;

	rz_stripe_init(&s, geo, 0, data_sectors);
	for (u32 column = 0; column < s.nr_columns; column++) {
		for (u32 row = 0; row < s.nr_rows; row++) {
			if (column >= rz_stripe_row_columns(&s, row))
				continue;
			assert_true(rz_stripe_linear(&s, row, column) < s.nr_stored);
			stored++;
			if (column < s.parity)
				continue;
			assert_int_equal(rz_stripe_data_index(&s, row, column), index);
			rz_stripe_find(&s, index++, &found_row, &found_column);
			assert_true(found_row == row && found_column == column);
		}
	}

	assert_int_equal(index, data_sectors);
	assert_int_equal(stored, s.nr_stored);
	if (geo->full_rows) {
		assert_int_equal(s.nr_allocated, s.nr_rows * geo->width);
		assert_int_equal(s.nr_columns, geo->width);
	} else {
		assert_int_equal(s.nr_allocated % (geo->parity + 1), 0);
		assert_in_range(s.nr_allocated - s.nr_stored, 0, geo->parity);
	}
}

static void data_fills_columns_in_order(void **state)
{
	for (u8 parity = 0; parity <= RZ_LAYOUT_MAX_PARITY; parity++) {
		for (u16 width = parity + 1; width <= 255; width += width < 21 ? 1 : 39) {
			for (u32 sectors = 1; sectors <= 260; sectors++) {
				check_stripe(&(struct rz_geometry){ width, parity, 12, false },
					     sectors);
				check_stripe(&(struct rz_geometry){ width, parity, 12, true },
					     sectors);
			}
		}
	}
}

static void only_single_parity_raidz_swaps(void **state)
{
	static const struct rz_geometry unswapped[] = { { 5, 1, 12, true },
							{ 5, 2, 12, false },
							{ 1, 0, 12, false } };
	struct rz_stripe s;

	rz_stripe_init(&s, &(struct rz_geometry){ 5, 1, 12, false }, 256, 8);
	assert_int_equal(rz_stripe_linear(&s, 1, 0), 262);
	for (size_t i = 0; i < COUNT(unswapped); i++) {
		rz_stripe_init(&s, &unswapped[i], 256, 8);
		assert_int_equal(rz_stripe_linear(&s, 0, 0), 256);
	}
}

static void impossible_geometries_are_invalid(void **state)
{
	static const struct rz_geometry bad[] = {
		{ 0, 0, 12, false },   { 2, 2, 12, false }, { 9, 4, 12, false },
		{ 256, 1, 12, false }, { 5, 1, 8, false },  { 5, 1, 17, false },
	};

	for (size_t i = 0; i < COUNT(bad); i++)
		assert_false(rz_geometry_valid(&bad[i]));
}

/* The earliest row that is still read from its old place ends one past the point. */
static void check_limit(u32 old_width, u32 new_width, u64 durable)
{
	const struct rz_geometry geo = { old_width, 1, 12, false };
	u64 limit = rz_reflow_limit(old_width, new_width, durable);
	struct rz_stripe s;

	rz_stripe_init(&s, &geo, durable + 1 - old_width, old_width - 1);
	assert_false(rz_reflow_row_moved(&s, 0, durable));
	assert_true(rz_reflow_row_moved(&s, 0, durable + 1));
	if (limit)
		assert_true(rz_raidz_place(new_width, limit - 1).sector <
			    rz_raidz_place(old_width, s.start).sector);
}

static void reflow_overwrites_nothing_needed(void **state)
{
	for (u32 old_width = 2; old_width < 20; old_width++) {
		for (u32 new_width = old_width + 1; new_width < 24; new_width++) {
			assert_int_equal(rz_reflow_limit(old_width, new_width, old_width - 1), 0);
			for (u64 durable = old_width; durable < 1000; durable++) {
				check_limit(old_width, new_width, durable);
				check_limit(old_width, new_width, durable + (1ULL << 45));
			}
		}
	}
}

static void reflow_advances_once_past_the_scratch_rows(void **state)
{
	for (u32 old_width = 2; old_width < 255; old_width++) {
		for (u32 width = old_width + 1; width <= 255; width++) {
			u64 rows = rz_reflow_scratch_rows(old_width, width);

			assert_true(rz_reflow_limit(old_width, width, (rows - 1) * width) <
				    rows * width);
			for (u64 row = rows; row < rows + 8; row++)
				assert_true(rz_reflow_limit(old_width, width, row * width) >=
					    (row + 1) * width);
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_vector_matches),
		cmocka_unit_test(data_fills_columns_in_order),
		cmocka_unit_test(only_single_parity_raidz_swaps),
		cmocka_unit_test(impossible_geometries_are_invalid),
		cmocka_unit_test(reflow_overwrites_nothing_needed),
		cmocka_unit_test(reflow_advances_once_past_the_scratch_rows),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
