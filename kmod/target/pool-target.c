// SPDX-License-Identifier: GPL-2.0-only
/*
 * The raidz-pool target: it holds the disks open, and runs the engine.
 *
 * A reload goes: new ctr, old postsuspend, new preresume, old dtr.  The old
 * table is in use during the first, and the new one during the last, so the
 * disks are written only between a preresume and the end of a postsuspend.
 */
#include <linux/bio.h>
#include <linux/module.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>

#include "target/disk.h"
#include "target/message.h"
#include "target/params.h"
#include "target/pool-target.h"
#include "target/status.h"
#include "target/table-line.h"

void rz_dm_pool_event(void *context)
{
	struct rz_dm_pool *pool = context;

	mutex_lock(&pool->table_lock);
	if (pool->ti)
		dm_table_event(pool->ti->table);
	mutex_unlock(&pool->table_lock);
}

static void bind_table(struct rz_dm_pool *pool, struct dm_target *ti)
{
	mutex_lock(&pool->table_lock);
	pool->ti = ti;
	mutex_unlock(&pool->table_lock);
}

static bool is_bound(struct rz_dm_pool *pool, const struct dm_target *ti)
{
	return READ_ONCE(pool->ti) == ti;
}

static int check_device(const struct rz_pool_table *table, struct block_device *bdev,
			struct rz_why *why)
{
	for (u32 i = 0; i < table->nr_devices; i++)
		if (table->devices[i]->bdev == bdev)
			return rz_refuse(why, -EINVAL, "%pg is listed twice", bdev);
	if (rz_registry_is_volume(table->pool, bdev->bd_dev))
		return rz_refuse(why, -EINVAL, "%pg is a volume of this very pool", bdev);
	return 0;
}

static int add_device(struct dm_target *ti, const char *path, struct rz_why *why)
{
	struct rz_pool_table *table = ti->private;
	struct dm_dev *device;
	int r;

	r = dm_get_device(ti, path, dm_table_get_mode(ti->table), &device);
	if (r)
		return rz_refuse(why, r, "cannot open %.128s: %pe", path, ERR_PTR(r));

	r = check_device(table, device->bdev, why) ?:
	    rz_dm_disk_get(ti, device->bdev, &table->disks[table->nr_devices], why);
	if (r) {
		dm_put_device(ti, device);
		return r;
	}
	table->devices[table->nr_devices++] = device;
	return 0;
}

static int build_table(struct dm_target *ti, const struct rz_pool_line *line, struct rz_why *why)
{
	struct rz_pool_table *table = kzalloc(sizeof(*table), GFP_KERNEL);
	int r;

	ti->private = table;
	if (table) {
		table->devices = kvcalloc(line->nr_devices, sizeof(*table->devices), GFP_KERNEL);
		table->disks = kvcalloc(line->nr_devices, sizeof(*table->disks), GFP_KERNEL);
	}
	if (!table || !table->devices || !table->disks)
		return rz_refuse(why, -ENOMEM, "out of memory");

	r = rz_registry_get_pool(ti, line->uuid, &table->pool, why);
	for (u32 i = 0; !r && i < line->nr_devices; i++)
		if (strcmp(line->devices[i], RZ_WORD_NONE))
			r = add_device(ti, line->devices[i], why);
	return r;
}

static int open_engine(struct rz_pool_table *table, const struct rz_pool_line *line,
		       struct rz_why *why)
{
	struct rz_dm_pool *pool = table->pool;
	struct rz_open_args args = {
		.disks = table->disks,
		.nr_disks = table->nr_devices,
		.read_only = !pool->writable,
		.force = line->force,
		.rewind = line->rewind,
		.limits = rz_params_limits(),
		.event = rz_dm_pool_event,
		.context = pool,
	};
	struct rz_engine *engine;
	int r;

	memcpy(args.pool_uuid, pool->uuid, RZ_UUID_BYTES);
	r = rz_engine_open(&args, &engine, why);
	if (!r)
		pool->engine = engine;
	return r;
}

/*
 * The engine's disks are about to be closed.  Volumes hold on to it only if the
 * pool's table was replaced by force, and their I/O fails from here on.
 */
static void end_pool(struct rz_dm_pool *pool)
{
	bind_table(pool, NULL);
	if (rz_registry_withdraw(pool)) {
		WRITE_ONCE(pool->killed, true);
		rz_engine_kill(pool->engine);
		rz_engine_set_disks(pool->engine, NULL, 0);
	}
}

static void pool_dtr(struct dm_target *ti)
{
	struct rz_pool_table *table = ti->private;

	if (!table)
		return;

	if (table->pool) {
		if (is_bound(table->pool, ti))
			end_pool(table->pool);
		rz_registry_put_pool(table->pool);
	}
	for (u32 i = 0; i < table->nr_devices; i++) {
		rz_dm_disk_put(table->disks[i]);
		dm_put_device(ti, table->devices[i]);
	}
	kvfree(table->disks);
	kvfree(table->devices);
	kfree(table);
}

static bool has_disk(const struct rz_pool_table *table, const struct rz_disk *disk)
{
	for (u32 i = 0; i < table->nr_devices; i++)
		if (table->disks[i] == disk)
			return true;
	return false;
}

/* The resume would wait for such a disk, and the whole pool with it. */
static int check_dropped_disks(const struct rz_pool_table *table, struct rz_why *why)
{
	struct rz_dm_pool *pool = table->pool;
	const struct rz_pool_table *live;
	int r = 0;

	mutex_lock(&pool->table_lock);
	live = pool->ti ? pool->ti->private : NULL;
	for (u32 i = 0; !r && live && i < live->nr_devices; i++)
		if (!has_disk(table, live->disks[i]) &&
		    rz_engine_disk_hangs(pool->engine, live->disks[i]))
			r = rz_refuse(why, -EBUSY, "%s cannot be dropped until it has answered",
				      live->disks[i]->name);
	mutex_unlock(&pool->table_lock);
	return r;
}

static int load_table(struct dm_target *ti, unsigned int argc, char **argv, struct rz_why *why)
{
	struct rz_pool_table *table;
	struct rz_pool_line line;
	unsigned int noio;
	int r;

	if (ti->len != RZ_POOL_TABLE_LENGTH)
		return rz_refuse(why, -EINVAL, "a pool's table is %u sectors long",
				 RZ_POOL_TABLE_LENGTH);
	r = rz_parse_pool_line(argc, argv, &line, why);
	if (r)
		return r;

	/* This may be the reload that a suspended pool's writeback waits for. */
	noio = memalloc_noio_save();
	r = build_table(ti, &line, why);
	memalloc_noio_restore(noio);
	if (r)
		return r;

	table = ti->private;
	return table->pool->engine ? check_dropped_disks(table, why) :
				     open_engine(table, &line, why);
}

static int pool_ctr(struct dm_target *ti, unsigned int argc, char **argv)
{
	struct rz_why why = {};
	int r = load_table(ti, argc, argv, &why);

	if (r) {
		rz_log_refused_table(ti, &why);
		pool_dtr(ti);
	}
	return r;
}

/* Zeros, so that whatever probes new devices finds nothing and logs nothing. */
static int pool_map(struct dm_target *ti, struct bio *bio)
{
	if (bio_op(bio) != REQ_OP_READ)
		return DM_MAPIO_KILL;

	zero_fill_bio(bio);
	bio_endio(bio);
	return DM_MAPIO_SUBMITTED;
}

/* A volume's suspend must not find writes taken, and the pool not running. */
static void set_running(struct rz_dm_pool *pool, bool running)
{
	down_write(&pool->pause_lock);
	if (running)
		rz_engine_resume(pool->engine);
	WRITE_ONCE(pool->running, running);
	up_write(&pool->pause_lock);
}

static void pool_postsuspend(struct dm_target *ti)
{
	struct rz_pool_table *table = ti->private;
	struct rz_dm_pool *pool = table->pool;
	unsigned int noio;
	int r;

	if (!pool->running)
		return;

	noio = memalloc_noio_save();
	set_running(pool, false);
	r = rz_engine_pause(pool->engine);
	memalloc_noio_restore(noio);

	if (r && !READ_ONCE(pool->killed))
		DMWARN("%s: could not commit (%pe); writes that were not flushed are not durable",
		       dm_table_device_name(ti->table), ERR_PTR(r));
}

static int start_pool(struct dm_target *ti, struct rz_dm_pool *pool, struct rz_why *why)
{
	int r;

	if (READ_ONCE(pool->killed) || !rz_registry_may_start(pool))
		return rz_refuse(why, -ESTALE, "the table is out of date");

	r = rz_engine_start(pool->engine, why);
	if (r)
		WRITE_ONCE(pool->killed, true);
	else
		rz_registry_set_started(pool);
	return r;
}

/*
 * A failure would leave the device suspended with no way back, so a pool in
 * trouble is resumed all the same.  Only a table that was loaded while its
 * pool was being replaced is turned down.
 */
static int resume_pool(struct dm_target *ti, struct rz_dm_pool *pool, struct rz_why *why)
{
	const struct rz_pool_table *table = ti->private;

	if (is_bound(pool, NULL))
		return rz_refuse(why, -ESTALE, "the table is out of date");

	if (!is_bound(pool, ti)) {
		/* Even if it fails, the engine has let go of the disks that were dropped. */
		int r = rz_engine_set_disks(pool->engine, table->disks, table->nr_devices);

		if (r)
			DMERR("%s: cannot use the new devices: %pe",
			      dm_table_device_name(ti->table), ERR_PTR(r));
		bind_table(pool, ti);
	}
	return 0;
}

static int pool_preresume(struct dm_target *ti)
{
	struct rz_pool_table *table = ti->private;
	struct rz_dm_pool *pool = table->pool;
	const unsigned int noio = memalloc_noio_save();
	struct rz_why why = {};
	int r = pool->started ? resume_pool(ti, pool, &why) : start_pool(ti, pool, &why);

	memalloc_noio_restore(noio);
	if (r)
		DMERR("%s: %s", dm_table_device_name(ti->table), why.text);
	else
		set_running(pool, true);
	return r;
}

static int pool_iterate_devices(struct dm_target *ti, iterate_devices_callout_fn fn, void *data)
{
	const struct rz_pool_table *table = ti->private;
	int r = 0;

	for (u32 i = 0; !r && i < table->nr_devices; i++) {
		struct dm_dev *device = table->devices[i];

		r = fn(ti, device, 0, round_down(bdev_nr_sectors(device->bdev), RZ_BLK_SECTORS),
		       data);
	}
	return r;
}

static void pool_io_hints(struct dm_target *ti, struct queue_limits *limits)
{
	rz_set_limits(limits);
}

struct target_type rz_pool_target = {
	.name = RZ_POOL_TARGET,
	.version = { RZ_TARGET_MAJOR, RZ_TARGET_MINOR, RZ_TARGET_PATCH },
	.features = DM_TARGET_SINGLETON | DM_TARGET_IMMUTABLE,
	.module = THIS_MODULE,
	.ctr = pool_ctr,
	.dtr = pool_dtr,
	.map = pool_map,
	.postsuspend = pool_postsuspend,
	.preresume = pool_preresume,
	.status = rz_pool_target_status,
	.message = rz_pool_target_message,
	.iterate_devices = pool_iterate_devices,
	.io_hints = pool_io_hints,
};
