/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Reading a table line or a message word by word.  This and the two parsers on
 * top of it also build in userspace, where they are fuzzed.
 *
 * Each call takes the next word, or returns -EINVAL and says what is wrong with
 * it.  @what names the word for that sentence.
 */
#ifndef RZ_TARGET_WORDS_H
#define RZ_TARGET_WORDS_H

#include "raidz/interface.h"
#include "util/why.h"

struct rz_words {
	char *const *argv;
	u32 argc;
	struct rz_why *why;
};

/* Takes the next word only if it is @word. */
bool rz_words_accept(struct rz_words *words, const char *word);
int rz_words_end(const struct rz_words *words);

int rz_words_any(struct rz_words *words, const char *what, const char **word);
int rz_words_u32(struct rz_words *words, const char *what, u32 *value);
int rz_words_u64(struct rz_words *words, const char *what, u64 *value);
/* The word counts bytes. */
int rz_words_sectors(struct rz_words *words, const char *what, u64 *nr_sectors);
int rz_words_uuid(struct rz_words *words, const char *what, u8 *uuid);
/* Returns the word's index in @names, which may have gaps. */
int rz_words_choice(struct rz_words *words, const char *what, const char *const *names,
		    u32 nr_names);
/* @name has RZ_NAME_BYTES.  The second gives the volume's name as the engine knows it. */
int rz_words_name(struct rz_words *words, const char *what, char *name);
int rz_words_volume(struct rz_words *words, char *name);

#endif
