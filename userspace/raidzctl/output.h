/* SPDX-License-Identifier: GPL-2.0-only */
/* Messages, colour, tables and JSON.  These end the program if memory runs out. */
#ifndef RAIDZCTL_OUTPUT_H
#define RAIDZCTL_OUTPUT_H

#include <json-c/json.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>

#include "lib/failure.h"
#include "lib/time_text.h"

/* One line on stderr, behind the program's name.  fail() returns EXIT_FAILURE. */
__attribute__((format(printf, 1, 0))) void complain(const char *format, va_list list);
__attribute__((format(printf, 1, 2))) int fail(const char *format, ...);
__attribute__((format(printf, 1, 2))) void caution(const char *format, ...);

/* Prints a paragraph.  The cursor is in column @indent, where later lines start too. */
void print_wrapped(const char *text, int indent);

enum color {
	COLOR_PLAIN,
	COLOR_BOLD,
	COLOR_GOOD,
	COLOR_WARNING,
	COLOR_BAD,
};

/* @when is the value of --color, or NULL.  False if it is no such value. */
bool choose_color(const char *when);
bool color_enabled(void);
/* The escape sequence, or "" if stdout gets no colour. */
const char *color(enum color which);

struct duration_text {
	char text[32];
};

/* 42s, 3m 05s, 2h 10m, 3d 4h */
struct duration_text format_duration(uint64_t seconds);

struct table;

/* The headings end with NULL.  One that starts with '>' is of a right-aligned column. */
__attribute__((sentinel)) struct table *table_new(const char *heading, ...);
/* Fills the next cell; a row starts when the last is full. */
__attribute__((format(printf, 2, 3))) void table_cell(struct table *table, const char *format, ...);
void table_size_cell(struct table *table, uint64_t bytes);
void table_color_last(struct table *table, enum color which);
/* Also frees it. */
void table_print(struct table *table);

/* Each adds a member to the object @to, or an element to the array @to if @key is NULL. */
void json_add_u64(json_object *to, const char *key, uint64_t value);
void json_add_double(json_object *to, const char *key, double value);
void json_add_bool(json_object *to, const char *key, bool value);
void json_add_null(json_object *to, const char *key);
void json_add_string(json_object *to, const char *key, const char *value); /* NULL: null */
json_object *json_add_object(json_object *to, const char *key);
json_object *json_add_array(json_object *to, const char *key);

json_object *json_new(void);
/* Also frees it. */
void json_print(json_object *root);

#endif
