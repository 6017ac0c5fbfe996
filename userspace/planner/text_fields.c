// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "text_fields.h"

static bool is_blank(char c)
{
	return c == ' ' || c == '\t';
}

static bool is_no_break_space(const char *text)
{
	return text[0] == '\xc2' && text[1] == '\xa0';
}

static char *skip_blanks(char *text)
{
	while (is_blank(*text))
		text++;
	return text;
}

char *rz_trim(char *text)
{
	char *end;

	for (text = skip_blanks(text); is_no_break_space(text);)
		text = skip_blanks(text + 2);

	end = text + strlen(text);
	for (;;) {
		if (end > text && is_blank(end[-1]))
			end--;
		else if (end > text + 1 && is_no_break_space(end - 2))
			end -= 2;
		else
			break;
	}

	*end = '\0';
	return text;
}

/*
 * Finds the delimiter or NUL that ends a cell, or NULL inside an open quote.
 * Only a quote at the start of a cell quotes: 5" disk is a name like any other.
 */
static const char *cell_end(const char *cell, char delimiter)
{
	while (*cell == ' ')
		cell++;

	while (*cell == '"') {
		cell = strchr(cell + 1, '"');
		if (!cell)
			return NULL;
		cell++;
	}

	return strchrnul(cell, delimiter);
}

bool rz_csv_is_open(const char *row, char delimiter)
{
	if (!strchr(row, '"'))
		return false;

	while ((row = cell_end(row, delimiter)) && *row)
		row++;
	return !row;
}

static void unquote(char *cell)
{
	char *out = cell;

	for (const char *in = cell + 1; *in; in++)
		if (*in != '"')
			*out++ = *in;
		else if (in[1] == '"')
			*out++ = *in++;
	*out = '\0';
}

char *rz_csv_next(char **row, char delimiter)
{
	char *cell = *row;
	const char *end = cell_end(cell, delimiter);

	*row = NULL;
	if (end && *end) {
		cell[end - cell] = '\0';
		*row = cell + (end - cell) + 1;
	}

	cell = rz_trim(cell);
	if (*cell != '"')
		return cell;
	unquote(cell);
	return rz_trim(cell);
}

/* From a string's opening quote to its closing one, or NULL. */
static char *string_end(char *text)
{
	for (text++; *text != '"'; text++) {
		if (*text == '\\')
			text++;
		if (!*text)
			return NULL;
	}
	return text;
}

/* The comma or brace after a value, or NULL. */
static char *value_end(char *text)
{
	int depth = 0;

	for (; *text; text++) {
		if (!depth && (*text == ',' || *text == '}'))
			return text;
		if (*text == '{' || *text == '[')
			depth++;
		else if (*text == '}' || *text == ']')
			depth--;
		else if (*text == '"')
			text = string_end(text);
		if (!text || depth < 0)
			break;
	}
	return NULL;
}

bool rz_json_next(char **object, struct rz_json_member *member)
{
	char *text = skip_blanks(*object);
	char *end = *text == '"' ? string_end(text) : NULL;

	if (!end)
		return false;
	member->key = text + 1;
	*end = '\0';

	text = skip_blanks(end + 1);
	end = *text == ':' ? value_end(text + 1) : NULL;
	if (!end || (*end == '}' && end[1]))
		return false;
	*object = *end == ',' ? end + 1 : NULL;
	*end = '\0';

	member->value = rz_trim(text + 1);
	member->is_string = *member->value == '"';
	if (!member->is_string)
		return *member->value;

	end = string_end(member->value++);
	if (!end || end[1])
		return false;
	*end = '\0';
	return true;
}
