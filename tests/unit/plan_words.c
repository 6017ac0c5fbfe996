// SPDX-License-Identifier: GPL-2.0
/* Sizes and layouts as they are typed and printed. */
#include "layout_support.h"
#include "lib/size.h"

static void sizes_are_parsed(void **state)
{
	static const struct {
		const char *text;
		uint64_t bytes;
	} cases[] = {
		{ "0", 0 },
		{ "4096", 4096 },
		{ "010", 10 },
		{ "512B", 512 },
		{ "128K", 128 * KIB },
		{ "128k", 128 * KIB },
		{ "128KiB", 128 * KIB },
		{ "128 kib", 128 * KIB },
		{ "1.5T", 1536 * GIB },
		{ "1.1K", 1126 },
		{ "18TB", 18000000000000 },
		{ "3.84tb", 3840000000000 },
		{ "500GB", 500000000000 },
		{ "7E", 7ULL << 60 },
		{ "1.99999999999999999999999K", 2047 },
		{ "9223372036854775807", INT64_MAX },
	};

	for (size_t i = 0; i < COUNT(cases); i++) {
		uint64_t bytes;

		assert_null(rz_size_parse(cases[i].text, &bytes));
		assert_int_equal(bytes, cases[i].bytes);
	}
}

static void bad_sizes_get_a_reason(void **state)
{
	static const char *const cases[][2] = {
		{ "", "empty" },	 { "-1", "negative" },
		{ "K", "not a number" }, { "1.2.3", "not a number" },
		{ "12Q", "unit" },	 { "0x10", "unit" },
		{ "1e6", "unit" },	 { "4KK", "unit" },
		{ "1.5", "whole" },	 { "8E", "too large" },
		{ "99999P", "large" },	 { "9223372036854775808", "too large" },
		{ "1,5G", "number" },	 { "18446744073709551617", "too large" },
	};
	uint64_t value;

	for (size_t i = 0; i < COUNT(cases); i++)
		assert_mentions(rz_size_parse(cases[i][0], &value), cases[i][1]);
	assert_mentions(rz_count_parse("4K", &value), "whole number");
	assert_mentions(rz_count_parse("-4", &value), "negative");
}

static void sizes_are_printed(void **state)
{
	assert_string_equal(rz_size_format(0).text, "0B");
	assert_string_equal(rz_size_format(1023).text, "1023B");
	assert_string_equal(rz_size_format(128 * KIB).text, "128K");
	assert_string_equal(rz_size_format(1536 * GIB).text, "1.50T");
	assert_string_equal(rz_size_format(10 * MIB - 1).text, "10.0M");
	assert_string_equal(rz_size_format(GIB - 1).text, "1.00G");
	assert_string_equal(rz_size_format(UINT64_MAX).text, "16.0E");
	assert_string_equal(rz_size_format_decimal(18000000000000).text, "18TB");
	assert_string_equal(rz_size_format_decimal(167671832248320).text, "168TB");
}

struct layout_case {
	const char *word;
	uint64_t children;
	const char *expected;
};

static void layouts_are_completed(void **state)
{
	static const struct layout_case cases[] = {
		{ "raidz", 2, "raidz1" },
		{ "RaidZ3", 255, "raidz3" },
		{ "MIRROR", 4, "mirror" },
		{ "disk", 1, "disk" },
		{ "draid", 5, "draid1:4d:5c:0s" },
		{ "draid3:1s", 40, "draid3:8d:40c:1s" },
		{ "DRAID2:2S:24C:4D", 24, "draid2:4d:24c:2s" },
	};

	for (size_t i = 0; i < COUNT(cases); i++) {
		struct rz_layout_spec spec = make_spec(cases[i].word, cases[i].children);

		assert_true(rz_layout_spec_is_word(cases[i].word));
		assert_string_equal(rz_layout_spec_format(&spec).text, cases[i].expected);
	}
	assert_int_equal(make_spec("mirror", 3).parity, 2);
}

static void bad_layouts_get_a_reason(void **state)
{
	static const struct layout_case cases[] = {
		{ "raid5", 5, "the layouts are" },
		{ "raidz2:4d", 6, "the layouts are" },
		{ "raidz0", 5, "parity" },
		{ "raidz4294967297", 5, "parity" },
		{ "raidz2", 2, "at least 3" },
		{ "raidz", 256, "255" },
		{ "raidz", (1ULL << 32) + 5, "255" },
		{ "mirror", 1, "2 to 4" },
		{ "mirror", 5, "2 to 4" },
		{ "disk", 0, "at least one" },
		{ "disk", 2, "one member" },
		{ "draid:", 5, "is written" },
		{ "draid:4", 5, "is written" },
		{ "draid:4x", 5, "is written" },
		{ "draid:-1s", 5, "is written" },
		{ "draid:0d", 5, "zero" },
		{ "draid:1s:1s", 5, "only once" },
		{ "draid:6c", 5, "another number" },
		{ "draid2:3s", 5, "more than the members" },
		{ "draid:4294967298d", 5, "more than the members" },
	};

	for (size_t i = 0; i < COUNT(cases); i++) {
		struct rz_layout_spec spec;
		const char *why = rz_layout_spec_parse(cases[i].word, &spec);

		assert_mentions(why ? why : rz_layout_spec_resolve(&spec, cases[i].children),
				cases[i].expected);
	}
}

static void devices_are_not_layouts(void **state)
{
	assert_true(rz_layout_spec_is_word("raidz4"));
	assert_false(rz_layout_spec_is_word("/dev/sda"));
	assert_false(rz_layout_spec_is_word("disk1"));
	assert_false(rz_layout_spec_is_word("raidz1.img"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(sizes_are_parsed),
		cmocka_unit_test(bad_sizes_get_a_reason),
		cmocka_unit_test(sizes_are_printed),
		cmocka_unit_test(layouts_are_completed),
		cmocka_unit_test(bad_layouts_get_a_reason),
		cmocka_unit_test(devices_are_not_layouts),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
