// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/string.h>

#include "engine/events.h"
#include "engine/private.h"

static int begin(struct rz_engine *engine, struct rz_why *why)
{
	int r;

	if (rz_engine_is_read_only(engine))
		return rz_refuse_state(engine, -EROFS, why);

	r = rz_logbook_begin(&engine->logbook);
	if (r < 0)
		return rz_refuse(why, r, "out of memory");

	/* An assembly looks for a logbook only if the root has the feature. */
	return r ? rz_commit_if_running(engine, why) : 0;
}

int rz_engine_describe(struct rz_engine *engine, const u8 *member_uuid, const char *text,
		       struct rz_why *why)
{
	int r;

	if (!rz_store_find_member(&engine->pool.store, member_uuid))
		return rz_refuse(why, -ENOENT, "pool %s has no such member",
				 engine->pool.store.name);
	if (strlen(text) >= RZ_LOGBOOK_TEXT_BYTES)
		return rz_refuse(why, -EINVAL,
				 "the description of a disk has at most %u characters",
				 RZ_LOGBOOK_TEXT_BYTES - 1);

	r = begin(engine, why);
	if (r)
		return r;

	r = rz_logbook_add(&engine->logbook, RZ_LOGBOOK_DISK, member_uuid, text);
	return r ? rz_refuse(why, r, "the pool has no room to describe another disk") : 0;
}

int rz_engine_record(struct rz_engine *engine, const char *command, struct rz_why *why)
{
	const int r = begin(engine, why);

	if (r)
		return r;

	if (command)
		rz_logbook_add(&engine->logbook, RZ_LOGBOOK_COMMAND, NULL, command);
	rz_watch_look(engine);
	rz_logbook_sync(&engine->logbook);
	return 0;
}

void rz_engine_description(struct rz_engine *engine, const u8 *member_uuid, char *text)
{
	rz_logbook_find_disk(&engine->logbook, member_uuid, text);
}

void rz_engine_visit_events(struct rz_engine *engine, rz_event_fn visit, void *context)
{
	rz_logbook_visit_events(&engine->logbook, visit, context);
}
