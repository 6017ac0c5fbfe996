/* SPDX-License-Identifier: GPL-2.0-only */
/* The messages that add to a pool's logbook, and the replies that show it. */
#ifndef RZ_TARGET_LOGBOOK_H
#define RZ_TARGET_LOGBOOK_H

#include "target/message-line.h"
#include "target/reply.h"

int rz_message_describe(struct rz_engine *engine, const struct rz_message *message,
			struct rz_why *why);
int rz_message_record(struct rz_engine *engine, const struct rz_message *message,
		      struct rz_why *why);

/* Adds the keys of a member's disk to its line, if the disk has been described. */
void rz_report_description(struct rz_reply *reply, struct rz_engine *engine, const u8 *member_uuid);
void rz_report_events(struct rz_reply *reply, struct rz_engine *engine);

#endif
