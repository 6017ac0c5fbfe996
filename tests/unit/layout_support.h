/* SPDX-License-Identifier: GPL-2.0 */
/* Shared by the tests of the layout and of the planning library. */
#ifndef TESTS_UNIT_LAYOUT_SUPPORT_H
#define TESTS_UNIT_LAYOUT_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>
#include <json-c/json.h>

#include "lib/layout_spec.h"

#define KIB 1024ULL
#define MIB (1024 * KIB)
#define GIB (1024 * MIB)
#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

static inline uint64_t json_number(const struct json_object *object, const char *key)
{
	struct json_object *value = json_object_object_get(object, key);

	assert_true(json_object_is_type(value, json_type_int));
	return json_object_get_uint64(value);
}

/* Returns the number of lines. */
static inline size_t for_each_json_line(const char *path, void (*check)(struct json_object *line))
{
	FILE *file = fopen(path, "r");
	size_t lines = 0, room = 0;
	char *text = NULL;

	assert_non_null(file);
	for (; getline(&text, &room, file) > 0; lines++) {
		struct json_object *line = json_tokener_parse(text);

		assert_non_null(line);
		check(line);
		json_object_put(line);
	}

	free(text);
	fclose(file);
	return lines;
}

static inline struct rz_layout_spec make_spec(const char *word, uint64_t children)
{
	struct rz_layout_spec spec;

	assert_null(rz_layout_spec_parse(word, &spec));
	assert_null(rz_layout_spec_resolve(&spec, children));
	return spec;
}

static inline void assert_mentions(const char *message, const char *part)
{
	if (!message || !strstr(message, part))
		fail_msg("expected '%s' in '%s'", part, message ? message : "(no error)");
}

#endif
