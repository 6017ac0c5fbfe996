// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/size.h"
#include "size_cell.h"

#define MAX_CELL 64
#define DIGITS "0123456789"

/* The length of a space or apostrophe: marks that can only separate thousands. */
static size_t spacer_length(const char *text)
{
	static const char *const spacers[] = { " ", "'", "\xc2\xa0", "\xe2\x80\xaf",
					       "\xe2\x80\x99" };

	for (size_t i = 0; i < sizeof(spacers) / sizeof(spacers[0]); i++)
		if (!strncmp(text, spacers[i], strlen(spacers[i])))
			return strlen(spacers[i]);
	return 0;
}

/* Whether a number's first mark is placed as in 12,345. */
static bool could_group(const char *text, size_t lead, size_t mark_length)
{
	return lead >= 1 && lead <= 3 && *text != '0' &&
	       strspn(text + lead + mark_length, DIGITS) == 3;
}

enum mark_use {
	MARK_DECIMAL,
	MARK_GROUPS,
	MARK_UNCLEAR
};

static enum mark_use first_mark_use(const char *text, size_t lead, struct rz_cell_style *style)
{
	char mark = text[lead];
	char after;

	if (mark != ',' && mark != '.') {
		size_t length = spacer_length(text + lead);

		return length && could_group(text, lead, length) ? MARK_GROUPS : MARK_DECIMAL;
	}
	if (!could_group(text, lead, 1))
		return MARK_DECIMAL;

	after = text[lead + 4];
	if (after == ',' || after == '.') {
		style->group_mark = mark;
		return MARK_GROUPS;
	}
	if (style->group_mark == mark)
		return MARK_GROUPS;
	/* 1.024 MB is plain enough where decimal commas are not to be expected. */
	if (mark == '.' && !style->maybe_comma && (after || *style->unit))
		return MARK_DECIMAL;
	return MARK_UNCLEAR;
}

/* Copies the whole part of a number without its thousands marks. Returns what follows. */
static const char *copy_groups(const char *text, size_t lead, char **out)
{
	const char *mark = text + lead;
	size_t length = spacer_length(mark) ? spacer_length(mark) : 1;

	*out = mempcpy(*out, text, lead);
	for (text = mark; !strncmp(text, mark, length) && strspn(text + length, DIGITS) == 3;
	     text += length + 3)
		*out = mempcpy(*out, text + length, 3);
	return text;
}

/* Rewrites 1.5E+09 as plain digits. A fraction stays, for the caller to judge. */
static void expand_exponent(char number[MAX_CELL])
{
	const char *exponent = number + strspn(number, DIGITS ".");
	long double value;
	char *end;

	if (tolower((unsigned char)*exponent) != 'e')
		return;
	value = strtold(number, &end);
	if (!*end)
		snprintf(number, MAX_CELL, "%.6Lf", value < UINT64_MAX ? value : UINT64_MAX);
}

const char *rz_size_cell_parse(const char *text, struct rz_cell_style *style, uint64_t *bytes)
{
	char plain[MAX_CELL + sizeof(style->unit)] = "";
	enum mark_use use;
	char *out = plain;
	size_t lead;

	if (*text == '+')
		text++;
	lead = strspn(text, DIGITS);
	if (!lead || (!text[lead] && !*style->unit) || strlen(text) >= MAX_CELL)
		return rz_size_parse(text, bytes);

	use = first_mark_use(text, lead, style);
	if (use == MARK_UNCLEAR)
		return "is ambiguous: write it without a thousands separator";
	if (use == MARK_GROUPS)
		text = copy_groups(text, lead, &out);

	for (; *text; text++) {
		size_t spacer = *text == '\'' ? 0 : spacer_length(text);

		if (spacer) {
			*out++ = ' ';
			text += spacer - 1;
		} else {
			*out++ = (char)(*text == ',' ? '.' : *text);
		}
	}

	if (isdigit((unsigned char)out[-1])) {
		expand_exponent(plain);
		memcpy(plain + strlen(plain), style->unit, sizeof(style->unit));
	}
	return rz_size_parse(plain, bytes);
}

/* Keeps only the letters and digits, so that File Size, file_size and fileSize are alike. */
static void squash(const char *heading, char word[MAX_CELL])
{
	size_t len = 0;

	for (; *heading && len < MAX_CELL - 1; heading++)
		if (isalnum((unsigned char)*heading))
			word[len++] = (char)tolower((unsigned char)*heading);
	word[len] = '\0';
}

/* Steps past the first of the NULL-ended @words that *text starts with. */
static bool skip_any(const char **text, const char *const *words)
{
	for (; *words; words++) {
		if (!strncmp(*text, *words, strlen(*words))) {
			*text += strlen(*words);
			return true;
		}
	}
	return false;
}

static bool is_unit(const char *word)
{
	char size[MAX_CELL + 1];
	uint64_t bytes;

	snprintf(size, sizeof(size), "1%s", word);
	return !isdigit((unsigned char)*word) && !rz_size_parse(size, &bytes);
}

static enum rz_heading_fit read_heading(const char *heading, struct rz_cell_style *style)
{
	static const char *const owners[] = { "file",	  "object",  "content", "st",
					      "apparent", "logical", NULL };
	static const char *const sizes[] = { "sizes", "size", "bytes", NULL };
	static const char *const lengths[] = { "length", NULL };
	static const char *const in[] = { "in", NULL };
	enum rz_heading_fit fit = RZ_HEADING_SIZE;
	char word[MAX_CELL];
	const char *rest = word;

	squash(heading, word);
	skip_any(&rest, owners);
	if (skip_any(&rest, lengths))
		fit = RZ_HEADING_LENGTH;
	else if (!skip_any(&rest, sizes))
		return RZ_HEADING_OTHER;

	skip_any(&rest, in);
	if (!is_unit(rest))
		return RZ_HEADING_OTHER;

	snprintf(style->unit, sizeof(style->unit), "%.7s", *rest == 'b' ? "" : rest);
	return fit;
}

enum rz_heading_fit rz_heading_fit(const char *heading)
{
	struct rz_cell_style unused;

	return read_heading(heading, &unused);
}

void rz_heading_unit(const char *heading, struct rz_cell_style *style)
{
	const char *last = heading;
	char word[MAX_CELL];

	if (read_heading(heading, style) != RZ_HEADING_OTHER)
		return;

	/* Any other heading may end in a unit too: "Used (MB)". */
	for (; *heading; heading++)
		if (!isalnum((unsigned char)heading[0]) && isalpha((unsigned char)heading[1]))
			last = heading;
	squash(last, word);
	snprintf(style->unit, sizeof(style->unit), "%.7s",
		 strlen(word) > 1 && is_unit(word) ? word : "");
}

bool rz_heading_is_path(const char *heading)
{
	static const char *const owners[] = { "file", "full", NULL };
	char word[MAX_CELL] = "";
	const char *rest = word;

	squash(heading, word);
	if (skip_any(&rest, owners) && !*rest)
		return true;
	return !strcmp(rest, "path") || !strcmp(rest, "name");
}
