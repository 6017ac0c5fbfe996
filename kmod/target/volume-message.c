// SPDX-License-Identifier: GPL-2.0-only
#include "target/volume-message.h"

/* The table has to change first, so that no bio is under way that the change would strand. */
static int check_table(const struct rz_mapping *mapping, const void *context, struct rz_why *why)
{
	const struct rz_message *message = context;
	const bool setting = message->verb == RZ_VERB_SET_VOLUME;

	if (!setting && mapping->length > message->sectors << RZ_BLK_SHIFT)
		return rz_refuse(why, -EBUSY, "the device %u:%u is longer than that; reload it first",
				 MAJOR(mapping->devt), MINOR(mapping->devt));
	if (setting && message->property == RZ_PROPERTY_READ_ONLY && message->value &&
	    mapping->writable)
		return rz_refuse(why, -EBUSY, "the device %u:%u is writable; reload it first",
				 MAJOR(mapping->devt), MINOR(mapping->devt));
	if (setting && message->property == RZ_PROPERTY_512E &&
	    message->value != mapping->emulates_512)
		return rz_refuse(why, -EBUSY, "the volume has the device %u:%u; remove it first",
				 MAJOR(mapping->devt), MINOR(mapping->devt));
	return 0;
}

static int alter(struct rz_dm_pool *pool, const struct rz_message *m, struct rz_why *why)
{
	struct rz_engine *engine = pool->engine;
	struct rz_volume *volume;
	int r;

	if (m->verb == RZ_VERB_RENAME_VOLUME)
		return rz_engine_rename_volume(engine, m->volume, m->new_volume, m->dry_run, why);

	r = rz_engine_open_volume(engine, m->volume, &volume, why);
	if (r)
		return r;

	/* A dry run comes before the reload. */
	r = m->dry_run ? 0 : rz_registry_check_mappings(pool, volume, check_table, m, why);
	rz_engine_close_volume(volume);
	if (r)
		return r;

	if (m->verb == RZ_VERB_SHRINK_VOLUME)
		return rz_engine_shrink_volume(engine, m->volume, m->sectors, m->dry_run, why);
	return rz_engine_set_volume(engine, m->volume, m->property, m->value, m->dry_run, why);
}

int rz_message_alter_volume(struct rz_dm_pool *pool, const struct rz_message *message,
			    struct rz_why *why)
{
	int r;

	mutex_lock(&pool->volume_lock);
	r = alter(pool, message, why);
	mutex_unlock(&pool->volume_lock);
	return r;
}
