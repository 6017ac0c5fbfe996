/* SPDX-License-Identifier: GPL-2.0-only */
/* The lines of key=value words with which the module answers a message. */
#ifndef RZ_LIB_REPLY_H
#define RZ_LIB_REPLY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define RZ_REPLY_MAX_WORDS 48

struct rz_reply_line {
	const char *kind;
	size_t nr_words;
	struct {
		const char *key;
		const char *value;
	} words[RZ_REPLY_MAX_WORDS];
};

/* Splits the next line in place.  False at the end of the text. */
bool rz_reply_next(char **text, struct rz_reply_line *line);

bool rz_reply_is(const struct rz_reply_line *line, const char *kind);

/* "" and 0 for a key that the line lacks. */
const char *rz_reply_text(const struct rz_reply_line *line, const char *key);
uint64_t rz_reply_number(const struct rz_reply_line *line, const char *key);

#endif
