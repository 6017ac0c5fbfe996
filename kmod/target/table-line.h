/* SPDX-License-Identifier: GPL-2.0-only */
/* The arguments of the two targets.  What is parsed points into @argv. */
#ifndef RZ_TARGET_TABLE_LINE_H
#define RZ_TARGET_TABLE_LINE_H

#include "target/words.h"

struct rz_pool_line {
	u8 uuid[RZ_UUID_BYTES];
	char *const *devices;	/* some may be RZ_WORD_NONE */
	u32 nr_devices;
	bool force;		/* these two as in struct rz_open_args */
	bool rewind;
};

struct rz_volume_line {
	const char *pool_device;
	char name[RZ_NAME_BYTES];
	bool shrink;		/* it may be shorter than the table that it replaces */
};

int rz_parse_pool_line(u32 argc, char *const *argv, struct rz_pool_line *line,
		       struct rz_why *why);
int rz_parse_volume_line(u32 argc, char *const *argv, struct rz_volume_line *line,
			 struct rz_why *why);

#endif
