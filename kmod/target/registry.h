/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The pools of this machine.  A pool outlives any one table of its device, and
 * the registry keeps it from running twice.
 */
#ifndef RZ_TARGET_REGISTRY_H
#define RZ_TARGET_REGISTRY_H

#include <linux/mutex.h>
#include <linux/refcount.h>
#include <linux/rwsem.h>

#include "target/target.h"

struct rz_dm_pool {
	struct rz_engine *engine;
	u8 uuid[RZ_UUID_BYTES];
	dev_t devt;			/* of the pool device */
	bool writable;
	refcount_t refs;		/* one for each table, of the pool or a volume */

	/* Under the registry's lock. */
	struct list_head link;		/* empty once the pool has lost its device */
	struct list_head mappings;
	bool started;

	/* The table whose disks the engine has, and which gets its events. */
	struct mutex table_lock;
	struct dm_target *ti;

	/* Keeps the load of a volume's table apart from a change that the table must allow. */
	struct mutex volume_lock;

	/* Held shared around a call that would wait for ever on a paused engine. */
	struct rw_semaphore pause_lock;
	bool running;			/* started, and not paused */
	bool killed;
};

/* One table of a volume. */
struct rz_mapping {
	struct rz_dm_pool *pool;
	struct rz_volume *volume;	/* NULL until it has been opened and checked */
	dev_t devt;
	sector_t length;
	bool writable;
	bool emulates_512;
	struct list_head link;		/* this and the next under the registry's lock */
	bool resumed;
};

/*
 * Finds the pool that the table's device already runs.  If there is none, makes
 * one that has no engine yet, and whose table is @ti.
 */
int rz_registry_get_pool(struct dm_target *ti, const u8 *uuid, struct rz_dm_pool **pool,
			 struct rz_why *why);
/* The last put closes the engine. */
void rz_registry_put_pool(struct rz_dm_pool *pool);

/* False if the device has meanwhile run another pool, so that what this one read is stale. */
bool rz_registry_may_start(struct rz_dm_pool *pool);
void rz_registry_set_started(struct rz_dm_pool *pool);
/* Nothing finds the pool from here on.  Returns whether other tables still hold it. */
bool rz_registry_withdraw(struct rz_dm_pool *pool);

/* Sets @mapping->pool, and holds it.  The caller has filled in the device and the length. */
int rz_registry_add_mapping(struct rz_mapping *mapping, dev_t pool_devt, struct rz_why *why);
/* Sets @mapping->volume, unless that would conflict with another table. */
int rz_registry_bind_mapping(struct rz_mapping *mapping, struct rz_volume *volume, bool may_shrink,
			     struct rz_why *why);
/* For each table of the volume, up to the first error.  @check must not use the registry. */
int rz_registry_check_mappings(struct rz_dm_pool *pool, const struct rz_volume *volume,
			       int (*check)(const struct rz_mapping *mapping, const void *context,
					    struct rz_why *why),
			       const void *context, struct rz_why *why);
void rz_registry_remove_mapping(struct rz_mapping *mapping);
void rz_registry_set_resumed(struct rz_mapping *mapping);
bool rz_registry_is_volume(struct rz_dm_pool *pool, dev_t devt);

/* For each pool that is started, up to the first error.  @call must not use the registry. */
int rz_registry_for_each(int (*call)(struct rz_dm_pool *pool));

#endif
