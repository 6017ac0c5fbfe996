// SPDX-License-Identifier: GPL-2.0-only
/* Table lines and messages: each is understood, or refused with a reason. */
#include <linux/string.h>
#include <stdlib.h>

#include "target/message-line.h"
#include "target/table-line.h"

#define MAX_WORDS 512

struct words {
	char *argv[MAX_WORDS];
	u32 argc;
};

int LLVMFuzzerTestOneInput(const u8 *data, size_t size);

/* Each word is allocated alone, so that reading past its end is noticed. */
static void split(const char *text, size_t size, struct words *words)
{
	char *line = strndup(text, size);
	char *rest = line;
	const char *word;

	words->argc = 0;
	while (words->argc < MAX_WORDS && (word = strtok_r(rest, " \t\n", &rest)))
		words->argv[words->argc++] = strdup(word);
	free(line);
}

static bool is_accepted(int result, struct rz_why *why)
{
	WARN_ON(result && (result != -EINVAL || !why->text[0]));
	why->text[0] = '\0';
	return !result;
}

static void check_devices(char *const *argv, u32 argc, char *const *devices, u32 nr_devices)
{
	WARN_ON(nr_devices && (devices < argv || devices + nr_devices > argv + argc));
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct rz_volume_line volume;
	struct rz_why why = { "" };
	struct rz_message message;
	struct rz_pool_line pool;
	struct words words;
	char **argv;

	split((const char *)data, size, &words);
	argv = memcpy(calloc(words.argc ?: 1, sizeof(*argv)), words.argv,
		      words.argc * sizeof(*argv));

	if (is_accepted(rz_parse_pool_line(words.argc, argv, &pool, &why), &why))
		check_devices(argv, words.argc, pool.devices, pool.nr_devices);
	if (is_accepted(rz_parse_volume_line(words.argc, argv, &volume, &why), &why))
		WARN_ON(volume.pool_device != argv[0] || !memchr(volume.name, 0, RZ_NAME_BYTES));
	if (is_accepted(rz_parse_message(words.argc, argv, &message, &why), &why)) {
		WARN_ON(message.verb >= RZ_NR_VERBS || !memchr(message.volume, 0, RZ_NAME_BYTES));
		check_devices(argv, words.argc, message.devices, message.nr_devices);
	}

	while (words.argc)
		free(argv[--words.argc]);
	free(argv);
	return 0;
}
