// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/string.h>

#include "compat/compat.h"
#include "target/words.h"

#define UUID_CHARS	36
#define NAME_CHARS	"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789#+-.:=@_"

static const char *take(struct rz_words *words)
{
	words->argc--;
	return *words->argv++;
}

static int refuse_word(const struct rz_words *words, const char *what, const char *word,
		       const char *fault)
{
	return rz_refuse(words->why, -EINVAL, "the %s '%.80s' %s", what, word, fault);
}

bool rz_words_accept(struct rz_words *words, const char *word)
{
	if (!words->argc || strcmp(words->argv[0], word))
		return false;
	take(words);
	return true;
}

int rz_words_end(const struct rz_words *words)
{
	return words->argc ? refuse_word(words, "word", words->argv[0], "is one too many") : 0;
}

int rz_words_any(struct rz_words *words, const char *what, const char **word)
{
	if (!words->argc) {
		rz_refuse(words->why, -EINVAL, "the %s is missing", what);
		return -EINVAL;
	}
	*word = take(words);
	return 0;
}

static int take_number(struct rz_words *words, const char *what, u64 limit, u64 *value)
{
	unsigned long long number;
	const char *word;
	int r;

	r = rz_words_any(words, what, &word);
	if (r)
		return r;

	r = kstrtoull(word, 10, &number);
	if (r == -ERANGE || (!r && number > limit))
		return refuse_word(words, what, word, "is too large");
	if (r)
		return refuse_word(words, what, word, "is not a number");
	*value = number;
	return 0;
}

int rz_words_u32(struct rz_words *words, const char *what, u32 *value)
{
	u64 number = 0;
	int r = take_number(words, what, U32_MAX, &number);

	*value = number;
	return r;
}

int rz_words_u64(struct rz_words *words, const char *what, u64 *value)
{
	return take_number(words, what, U64_MAX, value);
}

int rz_words_sectors(struct rz_words *words, const char *what, u64 *nr_sectors)
{
	u64 bytes = 0;
	int r = take_number(words, what, S64_MAX, &bytes);

	if (r)
		return r;
	if (bytes & (RZ_SECTOR_BYTES - 1))
		return refuse_word(words, what, words->argv[-1], "is not a multiple of 4096");
	*nr_sectors = bytes >> RZ_SECTOR_SHIFT;
	return 0;
}

static bool decode_uuid(const char *text, u8 *uuid)
{
	static const u8 group_bytes[] = { 4, 2, 2, 2, 6 };

	if (strlen(text) != UUID_CHARS)
		return false;

	for (u32 i = 0; i < ARRAY_SIZE(group_bytes); i++) {
		if ((i && *text++ != '-') || hex2bin(uuid, text, group_bytes[i]))
			return false;
		uuid += group_bytes[i];
		text += 2 * group_bytes[i];
	}
	return true;
}

int rz_words_uuid(struct rz_words *words, const char *what, u8 *uuid)
{
	const char *word;
	int r = rz_words_any(words, what, &word);

	if (r)
		return r;
	return decode_uuid(word, uuid) ? 0 : refuse_word(words, what, word, "is not a UUID");
}

int rz_words_choice(struct rz_words *words, const char *what, const char *const *names,
		    u32 nr_names)
{
	const char *word;
	int r = rz_words_any(words, what, &word);

	if (r)
		return r;

	for (u32 i = 0; i < nr_names; i++)
		if (names[i] && !strcmp(names[i], word))
			return i;
	return refuse_word(words, what, word, "is unknown");
}

int rz_words_name(struct rz_words *words, const char *what, char *name)
{
	const char *word;
	size_t length;

	if (rz_words_any(words, what, &word))
		return -EINVAL;

	length = strlen(word);
	if (length >= RZ_NAME_BYTES)
		return refuse_word(words, what, word, "is too long");
	if (strspn(word, NAME_CHARS) != length)
		return refuse_word(words, what, word, "may have only letters, digits and #+-.:=@_");
	memcpy(name, word, length + 1);
	return 0;
}

int rz_words_volume(struct rz_words *words, char *name)
{
	name[0] = '\0';
	return rz_words_accept(words, RZ_WORD_NONE) ? 0 : rz_words_name(words, "volume name", name);
}
