// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "raidz/interface.h"
#include "reply.h"

bool rz_reply_next(char **text, struct rz_reply_line *line)
{
	char *rest;

	if (!*text || !**text)
		return false;
	rest = strsep(text, "\n");
	line->kind = strsep(&rest, " ");
	for (line->nr_words = 0; rest && line->nr_words < RZ_REPLY_MAX_WORDS; line->nr_words++) {
		const char *key = strsep(&rest, "=");

		if (!rest)
			break;
		line->words[line->nr_words].key = key;
		line->words[line->nr_words].value = strsep(&rest,
							   strcmp(key, RZ_KEY_WHY) ? " " : "");
	}
	return true;
}

bool rz_reply_is(const struct rz_reply_line *line, const char *kind)
{
	return !strcmp(line->kind, kind);
}

const char *rz_reply_text(const struct rz_reply_line *line, const char *key)
{
	for (size_t i = 0; i < line->nr_words; i++)
		if (!strcmp(line->words[i].key, key))
			return line->words[i].value;
	return "";
}

uint64_t rz_reply_number(const struct rz_reply_line *line, const char *key)
{
	return strtoull(rz_reply_text(line, key), NULL, 10);
}
