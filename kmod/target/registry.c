// SPDX-License-Identifier: GPL-2.0-only
#include <linux/slab.h>
#include <linux/string.h>

#include "target/registry.h"

/*
 * A device has at most one pool that is started.  Until then each of its tables
 * has a pool of its own, which has only read.
 */
static LIST_HEAD(pools);
static DEFINE_MUTEX(registry_lock);

static struct rz_dm_pool *find_started(dev_t devt)
{
	struct rz_dm_pool *pool;

	lockdep_assert_held(&registry_lock);

	list_for_each_entry(pool, &pools, link)
		if (pool->devt == devt && pool->started)
			return pool;
	return NULL;
}

static struct rz_dm_pool *add_pool(struct dm_target *ti, const u8 *uuid)
{
	struct rz_dm_pool *pool = kzalloc(sizeof(*pool), GFP_KERNEL);

	if (!pool)
		return NULL;

	memcpy(pool->uuid, uuid, RZ_UUID_BYTES);
	pool->devt = rz_table_devt(ti);
	pool->writable = rz_table_is_writable(ti);
	pool->ti = ti;
	refcount_set(&pool->refs, 1);
	INIT_LIST_HEAD(&pool->mappings);
	mutex_init(&pool->table_lock);
	mutex_init(&pool->volume_lock);
	init_rwsem(&pool->pause_lock);
	list_add(&pool->link, &pools);
	return pool;
}

static int get_pool(struct dm_target *ti, const u8 *uuid, struct rz_dm_pool **result,
		    struct rz_why *why)
{
	struct rz_dm_pool *pool;

	list_for_each_entry(pool, &pools, link)
		if (pool->devt != rz_table_devt(ti) && !memcmp(pool->uuid, uuid, RZ_UUID_BYTES))
			return rz_refuse(why, -EBUSY, "the pool already has the device %u:%u",
					 MAJOR(pool->devt), MINOR(pool->devt));

	pool = find_started(rz_table_devt(ti));
	if (!pool) {
		*result = add_pool(ti, uuid);
		return *result ? 0 : rz_refuse(why, -ENOMEM, "out of memory");
	}

	if (memcmp(pool->uuid, uuid, RZ_UUID_BYTES))
		return rz_refuse(why, -EINVAL, "this device runs the pool %pU", pool->uuid);
	if (pool->writable != rz_table_is_writable(ti))
		return rz_refuse(why, -EINVAL, "to make the pool %s, stop it and assemble it again",
				 pool->writable ? "read-only" : "writable");
	refcount_inc(&pool->refs);
	*result = pool;
	return 0;
}

int rz_registry_get_pool(struct dm_target *ti, const u8 *uuid, struct rz_dm_pool **pool,
			 struct rz_why *why)
{
	int r;

	mutex_lock(&registry_lock);
	r = get_pool(ti, uuid, pool, why);
	mutex_unlock(&registry_lock);
	return r;
}

void rz_registry_put_pool(struct rz_dm_pool *pool)
{
	if (!refcount_dec_and_test(&pool->refs))
		return;

	if (pool->engine)
		rz_engine_close(pool->engine);
	mutex_destroy(&pool->table_lock);
	kfree(pool);
}

bool rz_registry_may_start(struct rz_dm_pool *pool)
{
	bool may;

	mutex_lock(&registry_lock);
	may = !find_started(pool->devt);
	mutex_unlock(&registry_lock);
	return may;
}

void rz_registry_set_started(struct rz_dm_pool *pool)
{
	mutex_lock(&registry_lock);
	pool->started = true;
	mutex_unlock(&registry_lock);
}

bool rz_registry_withdraw(struct rz_dm_pool *pool)
{
	mutex_lock(&registry_lock);
	list_del_init(&pool->link);
	mutex_unlock(&registry_lock);
	return refcount_read(&pool->refs) > 1;
}

static int check_mapping(const struct rz_mapping *new, const struct rz_mapping *old,
			 bool may_shrink, struct rz_why *why)
{
	const bool same_volume = new->volume == old->volume;

	if (same_volume && new->devt != old->devt)
		return rz_refuse(why, -EBUSY, "the volume already has the device %u:%u",
				 MAJOR(old->devt), MINOR(old->devt));
	if (new->devt != old->devt || !old->resumed)
		return 0;

	if (!same_volume)
		return rz_refuse(why, -EINVAL, "this device maps another volume");
	if (new->length < old->length && !may_shrink)
		return rz_refuse(why, -EINVAL, "the device cannot shrink from %llu sectors to %llu",
				 old->length, new->length);
	return 0;
}

static int add_mapping(struct rz_mapping *mapping, dev_t pool_devt, struct rz_why *why)
{
	struct rz_dm_pool *pool = find_started(pool_devt);

	if (!pool)
		return rz_refuse(why, -EINVAL, "%u:%u is not a running pool", MAJOR(pool_devt),
				 MINOR(pool_devt));

	refcount_inc(&pool->refs);
	mapping->pool = pool;
	list_add(&mapping->link, &pool->mappings);
	return 0;
}

int rz_registry_add_mapping(struct rz_mapping *mapping, dev_t pool_devt, struct rz_why *why)
{
	int r;

	mutex_lock(&registry_lock);
	r = add_mapping(mapping, pool_devt, why);
	mutex_unlock(&registry_lock);
	return r;
}

int rz_registry_bind_mapping(struct rz_mapping *mapping, struct rz_volume *volume, bool may_shrink,
			     struct rz_why *why)
{
	const struct rz_mapping *other;
	int r = 0;

	mutex_lock(&registry_lock);
	mapping->volume = volume;
	list_for_each_entry(other, &mapping->pool->mappings, link)
		if (!r && other != mapping && other->volume)
			r = check_mapping(mapping, other, may_shrink, why);
	if (r)
		mapping->volume = NULL;
	mutex_unlock(&registry_lock);
	return r;
}

int rz_registry_check_mappings(struct rz_dm_pool *pool, const struct rz_volume *volume,
			       int (*check)(const struct rz_mapping *mapping, const void *context,
					    struct rz_why *why),
			       const void *context, struct rz_why *why)
{
	const struct rz_mapping *mapping;
	int r = 0;

	mutex_lock(&registry_lock);
	list_for_each_entry(mapping, &pool->mappings, link)
		if (!r && mapping->volume == volume)
			r = check(mapping, context, why);
	mutex_unlock(&registry_lock);
	return r;
}

void rz_registry_remove_mapping(struct rz_mapping *mapping)
{
	mutex_lock(&registry_lock);
	list_del(&mapping->link);
	mutex_unlock(&registry_lock);
	rz_registry_put_pool(mapping->pool);
}

void rz_registry_set_resumed(struct rz_mapping *mapping)
{
	mutex_lock(&registry_lock);
	mapping->resumed = true;
	mutex_unlock(&registry_lock);
}

bool rz_registry_is_volume(struct rz_dm_pool *pool, dev_t devt)
{
	const struct rz_mapping *mapping;
	bool found = false;

	mutex_lock(&registry_lock);
	list_for_each_entry(mapping, &pool->mappings, link)
		found |= mapping->devt == devt;
	mutex_unlock(&registry_lock);
	return found;
}

int rz_registry_for_each(int (*call)(struct rz_dm_pool *pool))
{
	struct rz_dm_pool *pool;
	int r = 0;

	mutex_lock(&registry_lock);
	list_for_each_entry(pool, &pools, link)
		if (!r && pool->started)
			r = call(pool);
	mutex_unlock(&registry_lock);
	return r;
}
