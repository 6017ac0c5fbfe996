/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What a pool remembers for its administrator: which disk each member is, and its
 * last events.  See pool/logbook.h.
 *
 * A pool begins to remember with the first description or command that it is given.
 * From then on it adds its own events.  None of this waits for a suspended pool: what
 * is added meanwhile is written when the pool carries on.
 */
#ifndef RZ_ENGINE_EVENTS_H
#define RZ_ENGINE_EVENTS_H

#include "engine/engine.h"
#include "pool/logbook.h"

/*
 * @text is RZ_NR_DISK_KEYS words.  So that many disks cost one write, it is durable
 * only after the next rz_engine_record().
 */
int rz_engine_describe(struct rz_engine *engine, const u8 *member_uuid, const char *text,
		       struct rz_why *why);

/* Adds the event of a command, unless @command is NULL, and writes all that is new. */
int rz_engine_record(struct rz_engine *engine, const char *command, struct rz_why *why);

/* These two never wait for a disk.  @text has RZ_LOGBOOK_TEXT_BYTES, and may become "". */
void rz_engine_description(struct rz_engine *engine, const u8 *member_uuid, char *text);
/* Oldest first.  @visit may not call the engine. */
void rz_engine_visit_events(struct rz_engine *engine, rz_event_fn visit, void *context);

#endif
