// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <libsmartcols/libsmartcols.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "output.h"
#include "lib/size.h"

#define LINE_COLUMNS 79

struct table {
	struct libscols_table *cells;
	struct libscols_line *row;
	size_t column; /* of the last cell that was filled */
};

static bool use_color;

void complain(const char *format, va_list list)
{
	fflush(stdout);
	fputs("raidzctl: ", stderr);
	vfprintf(stderr, format, list);
	fputc('\n', stderr);
}

int fail(const char *format, ...)
{
	va_list list;

	va_start(list, format);
	complain(format, list);
	va_end(list);
	return EXIT_FAILURE;
}

void caution(const char *format, ...)
{
	char text[1024];
	va_list list;

	va_start(list, format);
	vsnprintf(text, sizeof(text), format, list);
	va_end(list);
	fail("warning: %s", text);
}

void print_wrapped(const char *text, int indent)
{
	int room = LINE_COLUMNS - indent;

	for (;;) {
		int length = (int)strcspn(text, "\n");

		if (length > room) {
			const char *blank = memrchr(text, ' ', room + 1);

			length = blank ? (int)(blank - text) : (int)strcspn(text, " \n");
		}
		printf("%.*s\n", length, text);
		if (!text[length] || !text[length + 1])
			return;
		text += length + 1;
		printf("%*s", indent, "");
	}
}

bool choose_color(const char *when)
{
	const char *no_color = getenv("NO_COLOR");
	const char *terminal = getenv("TERM");

	if (when && strcmp(when, "auto") != 0) {
		use_color = !strcmp(when, "always");
		return use_color || !strcmp(when, "never");
	}
	use_color = isatty(STDOUT_FILENO) && !(no_color && *no_color) &&
		    !(terminal && !strcmp(terminal, "dumb"));
	return true;
}

bool color_enabled(void)
{
	return use_color;
}

const char *color(enum color which)
{
	static const char *const sequences[] = {
		[COLOR_PLAIN] = "\033[0m",    [COLOR_BOLD] = "\033[1m",	  [COLOR_GOOD] = "\033[32m",
		[COLOR_WARNING] = "\033[33m", [COLOR_BAD] = "\033[1;31m",
	};

	return use_color ? sequences[which] : "";
}

struct duration_text format_duration(uint64_t seconds)
{
	struct duration_text out;
	uint64_t minutes = seconds / 60;
	uint64_t hours = minutes / 60;

	if (!minutes)
		snprintf(out.text, sizeof(out.text), "%" PRIu64 "s", seconds);
	else if (!hours)
		snprintf(out.text, sizeof(out.text), "%" PRIu64 "m %02" PRIu64 "s", minutes,
			 seconds % 60);
	else if (hours < 24)
		snprintf(out.text, sizeof(out.text), "%" PRIu64 "h %02" PRIu64 "m", hours,
			 minutes % 60);
	else
		snprintf(out.text, sizeof(out.text), "%" PRIu64 "d %" PRIu64 "h", hours / 24,
			 hours % 24);
	return out;
}

struct table *table_new(const char *heading, ...)
{
	struct table *table = rz_must(calloc(1, sizeof(*table)));
	va_list list;

	table->cells = rz_must(scols_new_table());
	scols_table_enable_colors(table->cells, use_color);
	scols_table_set_column_separator(table->cells, "  ");
	/* A path that was cut to fit the terminal is of no use. */
	scols_table_set_termforce(table->cells, SCOLS_TERMFORCE_NEVER);

	va_start(list, heading);
	for (; heading; heading = va_arg(list, const char *)) {
		bool right = *heading == '>';

		rz_must(scols_table_new_column(table->cells, heading + right, 0,
					       right ? SCOLS_FL_RIGHT : 0));
	}
	va_end(list);
	return table;
}

void table_cell(struct table *table, const char *format, ...)
{
	char *text;
	va_list list;

	if (!table->row || ++table->column == scols_table_get_ncols(table->cells)) {
		table->row = rz_must(scols_table_new_line(table->cells, NULL));
		table->column = 0;
	}
	va_start(list, format);
	if (vasprintf(&text, format, list) < 0)
		text = NULL;
	va_end(list);
	scols_line_refer_data(table->row, table->column, rz_must(text));
}

void table_size_cell(struct table *table, uint64_t bytes)
{
	table_cell(table, "%s", rz_size_format(bytes).text);
}

void table_color_last(struct table *table, enum color which)
{
	if (use_color && which != COLOR_PLAIN)
		scols_cell_set_color(scols_line_get_cell(table->row, table->column), color(which));
}

void table_print(struct table *table)
{
	scols_print_table(table->cells);
	scols_unref_table(table->cells);
	free(table);
}

static json_object *json_add(json_object *to, const char *key, json_object *value)
{
	if (key ? json_object_object_add(to, key, value) : json_object_array_add(to, value))
		rz_must(NULL);
	return value;
}

void json_add_u64(json_object *to, const char *key, uint64_t value)
{
	json_add(to, key, rz_must(json_object_new_uint64(value)));
}

void json_add_double(json_object *to, const char *key, double value)
{
	char text[32];

	snprintf(text, sizeof(text), "%.6g", value);
	json_add(to, key, rz_must(json_object_new_double_s(value, text)));
}

void json_add_bool(json_object *to, const char *key, bool value)
{
	json_add(to, key, rz_must(json_object_new_boolean(value)));
}

void json_add_null(json_object *to, const char *key)
{
	json_add(to, key, NULL);
}

void json_add_string(json_object *to, const char *key, const char *value)
{
	json_add(to, key, value ? rz_must(json_object_new_string(value)) : NULL);
}

json_object *json_add_object(json_object *to, const char *key)
{
	return json_add(to, key, json_new());
}

json_object *json_add_array(json_object *to, const char *key)
{
	return json_add(to, key, rz_must(json_object_new_array()));
}

json_object *json_new(void)
{
	return rz_must(json_object_new_object());
}

void json_print(json_object *root)
{
	int flags = JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED |
		    JSON_C_TO_STRING_NOSLASHESCAPE;

	puts(json_object_to_json_string_ext(root, flags));
	json_object_put(root);
}
