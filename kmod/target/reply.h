/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Text for a status or a message's reply.  What does not fit is dropped; the
 * core sees that the buffer is full, and the caller asks again with a larger.
 */
#ifndef RZ_TARGET_REPLY_H
#define RZ_TARGET_REPLY_H

#include "target/target.h"

struct rz_reply {
	char *text;
	size_t size;
	size_t length;
	bool used;	/* something was printed, even if none of it fitted */
};

__printf(2, 3) void rz_reply_print(struct rz_reply *reply, const char *format, ...);

/* Each of these adds " key=value". */
void rz_reply_number(struct rz_reply *reply, const char *key, u64 value);
void rz_reply_bytes(struct rz_reply *reply, const char *key, u64 nr_sectors);
/* The name may come from a disk; whatever would break the line is replaced. */
void rz_reply_name(struct rz_reply *reply, const char *key, const char *name);
void rz_reply_choice(struct rz_reply *reply, const char *key, const char *const *names,
		     u32 nr_names, u64 value);
void rz_reply_disk(struct rz_reply *reply, const char *key, struct rz_disk *disk);

/* The rest is the initialiser of an array of names, as interface.h has them. */
#define rz_reply_enum(reply, key, value, ...) do {			\
	static const char *const names[] = __VA_ARGS__;			\
									\
	rz_reply_choice(reply, key, names, ARRAY_SIZE(names), value);	\
} while (0)

#endif
