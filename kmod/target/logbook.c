// SPDX-License-Identifier: GPL-2.0-only
#include <linux/string.h>

#include "engine/events.h"
#include "target/logbook.h"

/* One byte more than the engine takes, so that it can tell a text that is too long. */
#define TEXT_BYTES	(RZ_LOGBOOK_TEXT_BYTES + 1)

static void join(char *text, char *const *words, u32 count)
{
	size_t length = 0;

	for (u32 i = 0; i < count; i++)
		length += scnprintf(text + length, TEXT_BYTES - length, "%s%s", i ? " " : "",
				    words[i]);
}

int rz_message_describe(struct rz_engine *engine, const struct rz_message *message,
			struct rz_why *why)
{
	char text[TEXT_BYTES];
	int r = 0;

	for (u32 i = 0; !r && i < message->nr_text_words; i += 1 + RZ_NR_DISK_KEYS) {
		struct rz_words words = { .argv = message->text + i, .argc = 1, .why = why };
		u8 uuid[RZ_UUID_BYTES];

		join(text, message->text + i + 1, RZ_NR_DISK_KEYS);
		r = rz_words_uuid(&words, "member", uuid) ?:
		    rz_engine_describe(engine, uuid, text, why);
	}
	return r ?: rz_engine_record(engine, NULL, why);
}

int rz_message_record(struct rz_engine *engine, const struct rz_message *message,
		      struct rz_why *why)
{
	char text[TEXT_BYTES];

	join(text, message->text, message->nr_text_words);
	return rz_engine_record(engine, text, why);
}

void rz_report_description(struct rz_reply *reply, struct rz_engine *engine, const u8 *member_uuid)
{
	static const char *const keys[RZ_NR_DISK_KEYS] = RZ_DISK_KEYS;
	char text[RZ_LOGBOOK_TEXT_BYTES], *rest = text;

	rz_engine_description(engine, member_uuid, text);
	for (u32 i = 0; i < RZ_NR_DISK_KEYS && rest && *rest; i++)
		rz_reply_print(reply, " %s=%s", keys[i], strsep(&rest, " "));
}

static void report_event(void *context, const struct rz_disk_logbook_entry *event)
{
	struct rz_reply *reply = context;

	rz_reply_print(reply, "%sevent", reply->length ? "\n" : "");
	rz_reply_number(reply, "time", le64_to_cpu(event->seconds));
	rz_reply_enum(reply, "kind", event->kind, RZ_LOGBOOK_KIND_NAMES);
	if (memchr_inv(event->member_uuid, 0, RZ_UUID_BYTES))
		rz_reply_print(reply, " member=%pU", event->member_uuid);
	rz_reply_print(reply, " %s=%s", RZ_KEY_WHY, event->text);
}

void rz_report_events(struct rz_reply *reply, struct rz_engine *engine)
{
	rz_engine_visit_events(engine, report_event, reply);
}
