/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Splits a line of CSV or a JSON object into fields, in place. Neither
 * allocates, which is what lets a list of ten million lines take seconds.
 */
#ifndef RZ_PLANNER_TEXT_FIELDS_H
#define RZ_PLANNER_TEXT_FIELDS_H

#include <stdbool.h>

/* Drops blanks, also no-break spaces, from both ends. */
char *rz_trim(char *text);

/* Whether a row ends inside a quoted cell, and so goes on in the next line. */
bool rz_csv_is_open(const char *row, char delimiter);

/* The next cell, unquoted and trimmed. *row becomes NULL with the last one. */
char *rz_csv_next(char **row, char delimiter);

struct rz_json_member {
	char *key;
	char *value; /* a string's content with its escapes, or any other value's text */
	bool is_string;
};

/*
 * The next member of an object that fills a trimmed line. *object starts just
 * past the opening brace, and becomes NULL with the last member. Returns false
 * if the text is malformed, or the object is empty.
 */
bool rz_json_next(char **object, struct rz_json_member *member);

#endif
