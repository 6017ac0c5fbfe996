// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>

#include "target/table-line.h"

int rz_parse_pool_line(u32 argc, char *const *argv, struct rz_pool_line *line,
		       struct rz_why *why)
{
	struct rz_words words = { .argv = argv, .argc = argc, .why = why };
	int r;

	r = rz_words_uuid(&words, "pool UUID", line->uuid) ?:
	    rz_words_u32(&words, "number of devices", &line->nr_devices);
	if (r)
		return r;

	if (!line->nr_devices || line->nr_devices > RZ_MAX_TABLE_DEVICES)
		return rz_refuse(why, -EINVAL, "a table has 1 to %u devices, not %u",
				 RZ_MAX_TABLE_DEVICES, line->nr_devices);
	if (line->nr_devices != words.argc)
		return rz_refuse(why, -EINVAL, "the table announces %u devices, but lists %u",
				 line->nr_devices, words.argc);
	line->devices = words.argv;
	return 0;
}

int rz_parse_volume_line(u32 argc, char *const *argv, struct rz_volume_line *line,
			 struct rz_why *why)
{
	struct rz_words words = { .argv = argv, .argc = argc, .why = why };

	return rz_words_any(&words, "pool device", &line->pool_device) ?:
	       rz_words_volume(&words, line->name) ?:
	       rz_words_end(&words);
}
