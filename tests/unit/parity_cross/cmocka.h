/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Stands in for cmocka where a cross compiler has only libc. The first
 * failure ends the program.
 */
#ifndef TESTS_UNIT_PARITY_CROSS_CMOCKA_H
#define TESTS_UNIT_PARITY_CROSS_CMOCKA_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct CMUnitTest {
	const char *name;
	void (*run)(void **state);
};

#define print_message printf

#define fail_msg(...)                                           \
	do {                                                    \
		fprintf(stderr, "%s:%d: ", __FILE__, __LINE__); \
		fprintf(stderr, __VA_ARGS__);                   \
		fputc('\n', stderr);                            \
		exit(EXIT_FAILURE);                             \
	} while (0)

#define assert_true(condition)                                \
	do {                                                  \
		if (!(condition))                             \
			fail_msg("not true: %s", #condition); \
	} while (0)

#define assert_false(condition) assert_true(!(condition))
#define assert_int_equal(a, b) assert_true((a) == (b))
#define assert_string_equal(a, b) assert_true(strcmp(a, b) == 0)
#define assert_memory_equal(a, b, bytes) assert_true(memcmp(a, b, bytes) == 0)

#define cmocka_unit_test(test) \
	{                      \
#test, test    \
	}
#define cmocka_run_group_tests(tests, setup, no_teardown) \
	run_tests(tests, sizeof(tests) / sizeof((tests)[0]), setup)

static inline int run_tests(const struct CMUnitTest *tests, size_t count,
			    int (*setup)(void **state))
{
	void *state = NULL;

	assert_int_equal(setup(&state), 0);
	for (size_t i = 0; i < count; i++) {
		tests[i].run(&state);
		printf("ok %s\n", tests[i].name);
	}
	return 0;
}

#endif /* TESTS_UNIT_PARITY_CROSS_CMOCKA_H */
