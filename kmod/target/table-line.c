// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>

#include "target/table-line.h"

static int parse_options(struct rz_words *words, struct rz_pool_line *line)
{
	static const char *const names[] = { RZ_WORD_FORCE, RZ_WORD_REWIND };
	bool *const options[] = { &line->force, &line->rewind };

	while (words->argc) {
		const int option = rz_words_choice(words, "option", names, ARRAY_SIZE(names));

		if (option < 0)
			return option;
		*options[option] = true;
	}
	return 0;
}

int rz_parse_pool_line(u32 argc, char *const *argv, struct rz_pool_line *line,
		       struct rz_why *why)
{
	struct rz_words words = { .argv = argv, .argc = argc, .why = why };
	struct rz_words options;
	u32 nr_options;
	int r;

	*line = (struct rz_pool_line) { };
	r = rz_words_uuid(&words, "pool UUID", line->uuid) ?:
	    rz_words_u32(&words, "number of devices", &line->nr_devices);
	if (r)
		return r;

	if (!line->nr_devices || line->nr_devices > RZ_MAX_TABLE_DEVICES)
		return rz_refuse(why, -EINVAL, "a table has 1 to %u devices, not %u",
				 RZ_MAX_TABLE_DEVICES, line->nr_devices);

	line->devices = words.argv;
	if (line->nr_devices == words.argc)
		return 0;

	/* Behind the devices may come a count of options, and those. */
	if (line->nr_devices < words.argc) {
		options = (struct rz_words) {
			.argv = words.argv + line->nr_devices,
			.argc = words.argc - line->nr_devices,
			.why = why,
		};
		if (!rz_words_u32(&options, "number of options", &nr_options) &&
		    nr_options == options.argc)
			return parse_options(&options, line);
	}
	return rz_refuse(why, -EINVAL, "the table announces %u devices, but lists %u",
			 line->nr_devices, words.argc);
}

int rz_parse_volume_line(u32 argc, char *const *argv, struct rz_volume_line *line,
			 struct rz_why *why)
{
	struct rz_words words = { .argv = argv, .argc = argc, .why = why };
	const int r = rz_words_any(&words, "pool device", &line->pool_device) ?:
		      rz_words_volume(&words, line->name);

	if (r)
		return r;

	line->shrink = rz_words_accept(&words, RZ_WORD_SHRINK);
	return rz_words_end(&words);
}
