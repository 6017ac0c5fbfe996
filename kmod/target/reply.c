// SPDX-License-Identifier: GPL-2.0-only
#include "target/disk.h"
#include "target/reply.h"

void rz_reply_print(struct rz_reply *reply, const char *format, ...)
{
	va_list args;

	reply->used = true;
	va_start(args, format);
	reply->length += vscnprintf(reply->text + reply->length, reply->size - reply->length,
				    format, args);
	va_end(args);
}

void rz_reply_number(struct rz_reply *reply, const char *key, u64 value)
{
	rz_reply_print(reply, " %s=%llu", key, value);
}

void rz_reply_bytes(struct rz_reply *reply, const char *key, u64 nr_sectors)
{
	rz_reply_number(reply, key, nr_sectors << RZ_SECTOR_SHIFT);
}

void rz_reply_name(struct rz_reply *reply, const char *key, const char *name)
{
	rz_reply_print(reply, " %s=%s", key, *name ? "" : RZ_WORD_NONE);
	for (u32 i = 0; i < RZ_NAME_BYTES && name[i]; i++)
		rz_reply_print(reply, "%c", name[i] > ' ' && name[i] <= '~' ? name[i] : '?');
}

void rz_reply_choice(struct rz_reply *reply, const char *key, const char *const *names,
		     u32 nr_names, u64 value)
{
	if (value < nr_names && names[value])
		rz_reply_print(reply, " %s=%s", key, names[value]);
	else
		rz_reply_number(reply, key, value);
}

void rz_reply_disk(struct rz_reply *reply, const char *key, struct rz_disk *disk)
{
	if (disk) {
		const dev_t devt = rz_dm_disk_of(disk)->bdev->bd_dev;

		rz_reply_print(reply, " %s=%u:%u", key, MAJOR(devt), MINOR(devt));
	} else {
		rz_reply_print(reply, " %s=%s", key, RZ_WORD_NONE);
	}
}
