// SPDX-License-Identifier: GPL-2.0
/* The models behind plan and simulate: OpenZFS's capacity, records, and the risk of loss. */
#include <math.h>

#include "layout_support.h"
#include "planner/loss_risk.h"
#include "planner/record_model.h"
#include "planner/zfs_capacity.h"

static void check_pool(struct json_object *line)
{
	const char *word = json_object_get_string(json_object_object_get(line, "layout"));
	struct rz_layout_spec spec = make_spec(word, json_number(line, "children"));
	struct rz_zfs_capacity zfs;

	assert_true(rz_zfs_capacity(&spec, json_number(line, "vdevs"),
				    json_number(line, "disk_bytes"), json_number(line, "ashift"),
				    &zfs));
	assert_int_equal(zfs.pool_size, json_number(line, "pool_size"));
	assert_int_equal(zfs.usable_bytes, json_number(line, "usable_bytes"));
}

static void every_measured_pool_matches(void **state)
{
	assert_int_equal(for_each_json_line("tests/data/capacity.jsonl", check_pool), 26);
}

static void openzfs_needs_large_enough_members(void **state)
{
	struct rz_layout_spec spec = make_spec("draid2", 4);
	struct rz_zfs_capacity zfs;

	assert_false(rz_zfs_capacity(&spec, 1, 1, 12, &zfs));
	assert_false(rz_zfs_capacity(&spec, 1, 64 * MIB - 1, 12, &zfs));
	assert_true(rz_zfs_capacity(&spec, 1, 64 * MIB, 12, &zfs));
}

static struct rz_record_model make_model(const char *word, uint32_t children, unsigned int ashift,
					 uint32_t record_sizes)
{
	struct rz_layout_spec spec = make_spec(word, children);
	struct rz_geometry geo = rz_layout_spec_geometry(&spec, ashift);
	struct rz_record_model model;

	rz_record_model_init(&model, &geo, record_sizes);
	return model;
}

/* The block sizes are those that zdb shows for such files. */
static void one_byte_over_takes_a_second_record(void **state)
{
	static const uint64_t cases[][2] = { { 128 * KIB, 0x27600 }, { MIB, 0x139200 } };

	for (size_t i = 0; i < COUNT(cases); i++) {
		struct rz_record_model model = make_model("raidz2", 11, 9, cases[i][0]);

		assert_true(rz_record_model_add(&model, cases[i][0] + 1));
		assert_int_equal(model.usage[0].records, 2);
		assert_int_equal(model.usage[0].wasted_bytes, cases[i][0] - 1);
		assert_int_equal(model.usage[0].allocated_bytes, 2 * cases[i][1]);
	}
}

static void small_files_take_whole_sectors(void **state)
{
	struct rz_record_model model = make_model("raidz2", 7, 12, 16 * KIB | 128 * KIB | MIB);
	const struct rz_record_usage at_16k = { 16 * KIB, 9, 3192, 18, 2, 54 * 4096ULL };
	const struct rz_record_usage at_128k = { 128 * KIB, 2, 3192, 16, 4, 54 * 4096ULL };

	assert_true(rz_record_model_add(&model, 0));
	assert_true(rz_record_model_add(&model, 5000));
	assert_true(rz_record_model_add(&model, 128 * KIB));
	assert_int_equal(model.files, 3);
	assert_memory_equal(&model.usage[0], &at_16k, sizeof(at_16k));
	assert_memory_equal(&model.usage[1], &at_128k, sizeof(at_128k));
	assert_int_equal(rz_record_model_best(&model)->record_bytes, 16 * KIB);

	assert_true(rz_record_model_add(&model, 10 * MIB));
	assert_int_equal(rz_record_model_best(&model)->record_bytes, MIB);
}

static void totals_do_not_overflow(void **state)
{
	struct rz_record_model model = make_model("raidz1", 5, 12, MIB);

	assert_true(rz_record_model_add(&model, 1ULL << 62));
	assert_false(rz_record_model_add(&model, 1ULL << 62));
	model = make_model("draid3:252d", 255, 16, 64 * KIB);
	assert_false(rz_record_model_add(&model, INT64_MAX));
}

static void assert_close(double value, double expected, double tolerance)
{
	if (!(fabs(value / expected - 1) <= tolerance))
		fail_msg("%g is not %g", value, expected);
}

static struct rz_loss_risk risk_of(const char *word, uint32_t children, uint32_t vdevs, double afr)
{
	struct rz_layout_spec spec = make_spec(word, children);

	return rz_loss_risk(&spec, vdevs, 3600000000000, afr);
}

static void risk_follows_the_closed_forms(void **state)
{
	double window = 34 / 8766.0;

	assert_close(risk_of("disk", 1, 1, 0.02).repaired, 0.02, 1e-9);
	assert_close(risk_of("disk", 1, 3, 0.1).repaired, 1 - 0.9 * 0.9 * 0.9, 1e-9);
	assert_close(risk_of("mirror", 2, 1, 0.02).unattended, 0.02 * 0.02, 1e-9);
	assert_close(risk_of("raidz1", 3, 1, 0.1).unattended, 3 * 0.01 * 0.9 + 0.001, 1e-9);
	assert_close(risk_of("mirror", 2, 1, 1e-4).repair_hours, 34, 1e-9);
	assert_close(risk_of("mirror", 2, 1, 1e-4).repaired, 2e-8 * window, 1e-3);
	assert_close(risk_of("raidz3", 8, 2, 1e-4).repaired, 16e-16 * 35 * pow(window, 3), 1e-3);
	assert_close(risk_of("draid2:4d:2s", 26, 1, 0.01).repair_hours, 2, 1e-9);
	assert_close(risk_of("raidz1", 255, 9, 0.99).repaired, 1, 1e-9);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_measured_pool_matches),
		cmocka_unit_test(openzfs_needs_large_enough_members),
		cmocka_unit_test(one_byte_over_takes_a_second_record),
		cmocka_unit_test(small_files_take_whole_sectors),
		cmocka_unit_test(totals_do_not_overflow),
		cmocka_unit_test(risk_follows_the_closed_forms),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
