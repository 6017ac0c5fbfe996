// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "size.h"

#define MAX_FRACTION_SCALE 1000000000000000000ULL

static const char prefixes[] = "KMGTPE";

static bool is_digit(char c)
{
	return c >= '0' && c <= '9';
}

/* Reads the digits that *text starts with, and steps past them. */
static const char *parse_digits(const char **text, uint64_t *value)
{
	const char *p = *text;

	if (!*p)
		return "is empty";
	if (*p == '-' && is_digit(p[1]))
		return "is negative";
	if (!is_digit(*p))
		return "is not a number";

	for (*value = 0; is_digit(*p); p++) {
		if (*value > (uint64_t)(INT64_MAX - (*p - '0')) / 10)
			return "is too large";
		*value = *value * 10 + (*p - '0');
	}

	*text = p;
	return NULL;
}

/* Returns the bytes in one unit, or 0. */
static uint64_t parse_unit(const char *text)
{
	const char *prefix;
	uint64_t base;
	uint64_t unit;

	if (!*text || !strcasecmp(text, "b") || !strcasecmp(text, "byte") ||
	    !strcasecmp(text, "bytes"))
		return 1;

	prefix = strchr(prefixes, toupper((unsigned char)*text++));
	if (!prefix)
		return 0;

	if (!*text || !strcasecmp(text, "i") || !strcasecmp(text, "ib"))
		base = 1024;
	else if (!strcasecmp(text, "b"))
		base = 1000;
	else
		return 0;

	for (unit = base; prefix > prefixes; prefix--)
		unit *= base;
	return unit;
}

const char *rz_size_parse(const char *text, uint64_t *bytes)
{
	uint64_t whole, unit, fraction = 0, scale = 1;
	const char *why = parse_digits(&text, &whole);
	unsigned __int128 total;

	if (why)
		return why;

	if (*text == '.' && is_digit(text[1])) {
		for (text++; is_digit(*text); text++) {
			if (scale == MAX_FRACTION_SCALE)
				continue;
			fraction = fraction * 10 + (*text - '0');
			scale *= 10;
		}
	}
	if (*text == '.' || *text == ',')
		return "is not a number";
	while (*text == ' ')
		text++;

	unit = parse_unit(text);
	if (!unit)
		return "has an unknown unit";
	if (unit == 1 && fraction)
		return "is not a whole number of bytes";

	total = (unsigned __int128)whole * unit;
	if (fraction)
		total += (unsigned __int128)fraction * unit / scale;
	if (total > INT64_MAX)
		return "is too large";

	*bytes = total;
	return NULL;
}

const char *rz_count_parse(const char *text, uint64_t *count)
{
	uint64_t value;
	const char *why = parse_digits(&text, &value);

	if (why)
		return why;
	if (*text)
		return "is not a whole number";

	*count = value;
	return NULL;
}

static struct rz_size_text format(uint64_t bytes, uint64_t base, const char *suffix)
{
	const char *prefix = prefixes;
	struct rz_size_text out;
	uint64_t unit = base;
	double value;
	int decimals;

	if (bytes < base) {
		snprintf(out.text, sizeof(out.text), "%" PRIu64 "B", bytes);
		return out;
	}

	/* What would round up to a whole next unit is shown in that unit. */
	for (; (double)bytes / (double)unit >= (double)base - 0.5; prefix++)
		unit *= base;

	value = (double)bytes / (double)unit;
	decimals = bytes % unit ? (value < 9.995) + (value < 99.95) : 0;
	snprintf(out.text, sizeof(out.text), "%.*f%c%s", decimals, value, *prefix, suffix);
	return out;
}

struct rz_size_text rz_size_format(uint64_t bytes)
{
	return format(bytes, 1024, "");
}

struct rz_size_text rz_size_format_decimal(uint64_t bytes)
{
	return format(bytes, 1000, "B");
}
