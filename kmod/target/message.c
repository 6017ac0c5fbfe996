// SPDX-License-Identifier: GPL-2.0-only
/*
 * Carrying out messages.  The reply's buffer overlaps the message's words, so
 * nothing is printed until they are no longer needed.
 */
#include <linux/sched/mm.h>
#include <linux/slab.h>

#include "target/logbook.h"
#include "target/message-line.h"
#include "target/message.h"
#include "target/pool-target.h"
#include "target/report.h"
#include "target/volume-message.h"

#define REFUSAL_BYTES	(sizeof(struct rz_why) + 32)

static int lookup_device(const char *path, dev_t *devt)
{
	unsigned int major, minor;
	char extra;

	if (sscanf(path, "%u:%u%c", &major, &minor, &extra) != 2)
		return lookup_bdev(path, devt);

	*devt = MKDEV(major, minor);
	return MAJOR(*devt) == major && MINOR(*devt) == minor ? 0 : -EOVERFLOW;
}

static int find_disk(const struct rz_pool_table *table, const char *path, struct rz_disk **disk,
		     struct rz_why *why)
{
	dev_t devt;
	int r = lookup_device(path, &devt);

	if (r)
		return rz_refuse(why, r, "cannot find %.128s: %pe", path, ERR_PTR(r));

	for (u32 i = 0; i < table->nr_devices; i++) {
		if (table->devices[i]->bdev->bd_dev == devt) {
			*disk = table->disks[i];
			return 0;
		}
	}
	return rz_refuse(why, -ENODEV, "%.128s is not in the pool's table; reload it first", path);
}

static int call_engine(struct rz_engine *engine, const struct rz_message *m,
		       struct rz_disk *const *disks, struct rz_why *why)
{
	switch (m->verb) {
	case RZ_VERB_COMMIT:
		return rz_engine_commit(engine, why);
	case RZ_VERB_SET:
		return rz_engine_set(engine, m->setting, m->value, why);
	case RZ_VERB_SCRUB:
		return rz_engine_scrub(engine, m->scrub, why);
	case RZ_VERB_TRIM:
		return rz_engine_trim(engine, m->dry_run, why);
	case RZ_VERB_OFFLINE:
		return rz_engine_offline(engine, m->member_uuid, m->force, m->dry_run, why);
	case RZ_VERB_ONLINE:
		return rz_engine_online(engine, disks[0], why);
	case RZ_VERB_CLEAR:
		return m->lost ? rz_engine_clear_lost(engine, why) : rz_engine_clear(engine, why);
	case RZ_VERB_REPAIR:
		return rz_engine_repair(engine, why);
	case RZ_VERB_REPLACE:
		return rz_engine_replace(engine, m->member_uuid, m->nr_devices ? disks[0] : NULL,
					 m->dry_run, why);
	case RZ_VERB_ATTACH:
		return rz_engine_attach(engine, m->member_uuid, disks[0], m->dry_run, why);
	case RZ_VERB_DETACH:
		return rz_engine_detach(engine, m->member_uuid, m->dry_run, why);
	case RZ_VERB_ADD_SPARE:
		return rz_engine_add_hot_spares(engine, disks, m->nr_devices, m->dry_run, why);
	case RZ_VERB_REMOVE_SPARE:
		return rz_engine_remove_hot_spare(engine, m->member_uuid, m->dry_run, why);
	case RZ_VERB_PAUSE:
		return rz_engine_pause_job(engine, m->job, m->dry_run, why);
	case RZ_VERB_RESUME:
		return rz_engine_resume_job(engine, m->job, m->dry_run, why);
	case RZ_VERB_CANCEL:
		return rz_engine_cancel_job(engine, m->job, m->dry_run, why);
	case RZ_VERB_EXPAND:
		return rz_engine_expand(engine, m->vdev_id, disks, m->nr_devices, m->dry_run, why);
	case RZ_VERB_REWRITE:
		return rz_engine_rewrite(engine, m->vdev_id, m->spec.parity, m->dry_run, why);
	case RZ_VERB_ADD:
		return rz_engine_add(engine, &m->spec, disks, m->dry_run, why);
	case RZ_VERB_REMOVE:
		return rz_engine_remove(engine, m->vdev_id, m->dry_run, why);
	case RZ_VERB_CREATE_VOLUME:
		return rz_engine_create_volume(engine, m->volume, m->sectors, m->record_shift,
					       m->properties, m->dry_run, why);
	case RZ_VERB_RESIZE_VOLUME:
		return rz_engine_resize_volume(engine, m->volume, m->sectors, m->dry_run, why);
	case RZ_VERB_DESTROY_VOLUME:
		return rz_engine_destroy_volume(engine, m->volume, why);
	case RZ_VERB_RENAME:
		return rz_engine_rename(engine, m->pool_name, m->dry_run, why);
	case RZ_VERB_DESCRIBE:
		return rz_message_describe(engine, m, why);
	case RZ_VERB_RECORD:
		return rz_message_record(engine, m, why);
	default:
		return rz_refuse(why, -EINVAL, "the message changes nothing");
	}
}

static int change(const struct rz_pool_table *table, const struct rz_message *message,
		  struct rz_why *why)
{
	struct rz_disk **disks = kcalloc(message->nr_devices, sizeof(*disks), GFP_KERNEL);
	int r = 0;

	if (!disks)
		return rz_refuse(why, -ENOMEM, "out of memory");

	for (u32 i = 0; !r && i < message->nr_devices; i++)
		r = find_disk(table, message->devices[i], &disks[i], why);
	if (!r)
		r = call_engine(table->pool->engine, message, disks, why);
	kfree(disks);
	return r;
}

static int locate(struct rz_engine *engine, const struct rz_message *message,
		  struct rz_reply *reply, struct rz_why *why)
{
	struct rz_location *location = kvzalloc(sizeof(*location), GFP_KERNEL);
	int r;

	if (!location)
		return rz_refuse(why, -ENOMEM, "out of memory");

	r = rz_engine_locate(engine, message->volume, message->sectors, location, why);
	if (!r)
		rz_report_location(reply, location);
	kvfree(location);
	return r;
}

static int run(const struct rz_pool_table *table, const struct rz_message *message,
	       struct rz_reply *reply, struct rz_why *why)
{
	struct rz_dm_pool *pool = table->pool;
	int r;

	/* These three must get through whatever else is stuck. */
	if (message->verb == RZ_VERB_INFO) {
		/* Keeps the disks that the engine names from being freed by a reload. */
		mutex_lock(&pool->table_lock);
		rz_report_info(reply, pool, message->info_kinds);
		mutex_unlock(&pool->table_lock);
		return 0;
	}
	if (message->verb == RZ_VERB_EVENTS) {
		rz_report_events(reply, pool->engine);
		return 0;
	}
	if (message->verb == RZ_VERB_KILL) {
		WRITE_ONCE(pool->killed, true);
		rz_engine_kill(pool->engine);
		rz_dm_pool_event(pool);
		return 0;
	}

	down_read(&pool->pause_lock);
	if (READ_ONCE(pool->killed))
		r = rz_refuse(why, -EIO, "the pool was stopped by force");
	else if (!pool->running)
		r = rz_refuse(why, -EAGAIN, "the pool device is suspended");
	else if (message->verb == RZ_VERB_LOCATE)
		r = locate(pool->engine, message, reply, why);
	else if (message->verb == RZ_VERB_SHRINK_VOLUME || message->verb == RZ_VERB_SET_VOLUME ||
		 message->verb == RZ_VERB_RENAME_VOLUME)
		r = rz_message_alter_volume(pool, message, why);
	else
		r = change(table, message, why);
	up_read(&pool->pause_lock);
	return r;
}

int rz_pool_target_message(struct dm_target *ti, unsigned int argc, char **argv, char *result,
			   unsigned int maxlen)
{
	struct rz_reply reply = { .text = result, .size = maxlen };
	struct rz_message message;
	struct rz_why why = {};
	int r;

	r = rz_parse_message(argc, argv, &message, &why);

	/* A full buffer has the message sent again, which must not follow a change. */
	if (message.explain && maxlen < REFUSAL_BYTES) {
		rz_reply_print(&reply, "%*s", maxlen, "");
		return 1;
	}

	if (!r) {
		const unsigned int noio = memalloc_noio_save();

		r = run(ti->private, &message, &reply, &why);
		memalloc_noio_restore(noio);
	}
	if (!r)
		return reply.used;

	if (!message.explain) {
		DMERR("%s: %s", dm_table_device_name(ti->table), why.text);
		return r;
	}
	rz_reply_print(&reply, "error errno=%d %s=%s", -r, RZ_KEY_WHY, why.text);
	return 1;
}
