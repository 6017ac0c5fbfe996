// SPDX-License-Identifier: GPL-2.0-only
/* The raidz target: one volume of a running pool. */
#include <linux/module.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>

#include "target/bio-512e.h"
#include "target/status.h"
#include "target/table-line.h"
#include "target/volume-target.h"
#include "util/wait.h"

#define MAX_DISCARD_BLK_SECTORS	(SZ_1G >> SECTOR_SHIFT)

static int open_volume(struct dm_target *ti, const struct rz_volume_line *line, struct rz_why *why)
{
	struct rz_volume_table *table = ti->private;
	struct rz_dm_pool *pool = table->mapping.pool;
	struct rz_volume_info info;
	struct rz_volume *volume;
	int r;

	if (rz_table_is_writable(ti) && !pool->writable)
		return rz_refuse(why, -EROFS, "the pool is read-only, and the table is not");

	r = rz_engine_open_volume(pool->engine, line->name, &volume, why);
	if (r)
		return r;
	table->volume = volume;

	rz_volume_describe(volume, &info);
	if (rz_table_is_writable(ti) && (info.properties & BIT(RZ_PROPERTY_READ_ONLY)))
		return rz_refuse(why, -EROFS, "the volume is read-only, and the table is not");
	if (ti->len >> RZ_BLK_SHIFT > info.nr_sectors)
		return rz_refuse(why, -EINVAL, "the table has %llu sectors, but the volume %llu",
				 ti->len, info.nr_sectors << RZ_BLK_SHIFT);
	table->record_bytes = RZ_SECTOR_BYTES << info.record_shift;
	table->mapping.emulates_512 = info.properties & BIT(RZ_PROPERTY_512E);
	return rz_registry_bind_mapping(&table->mapping, volume, line->shrink, why);
}

static int add_emulator(struct rz_volume_table *table, struct rz_why *why)
{
	const unsigned int noio = memalloc_noio_save();
	int r = -ENOMEM;

	table->emulator = kzalloc(sizeof(*table->emulator), GFP_KERNEL);
	if (table->emulator)
		r = rz_512e_init(table->emulator, table->volume);
	memalloc_noio_restore(noio);
	return r ? rz_refuse(why, r, "out of memory") : 0;
}

static int load_table(struct dm_target *ti, unsigned int argc, char **argv, struct rz_why *why)
{
	struct rz_volume_table *table;
	struct rz_volume_line line;
	int r;

	if (!IS_ALIGNED(ti->len, RZ_BLK_SECTORS))
		return rz_refuse(why, -EINVAL, "the length is not a multiple of %u sectors",
				 RZ_BLK_SECTORS);
	r = rz_parse_volume_line(argc, argv, &line, why);
	if (r)
		return r;

	table = kzalloc(sizeof(*table), GFP_NOIO);
	if (!table)
		return rz_refuse(why, -ENOMEM, "out of memory");
	ti->private = table;

	r = dm_get_device(ti, line.pool_device, dm_table_get_mode(ti->table), &table->pool_device);
	if (r)
		return rz_refuse(why, r, "cannot open %.128s: %pe", line.pool_device, ERR_PTR(r));

	table->mapping.devt = rz_table_devt(ti);
	table->mapping.length = ti->len;
	table->mapping.writable = rz_table_is_writable(ti);
	r = rz_registry_add_mapping(&table->mapping, table->pool_device->bdev->bd_dev, why);
	if (r)
		return r;

	mutex_lock(&table->mapping.pool->volume_lock);
	r = open_volume(ti, &line, why);
	mutex_unlock(&table->mapping.pool->volume_lock);
	return r ?: (table->mapping.emulates_512 ? add_emulator(table, why) : 0);
}

static void volume_dtr(struct dm_target *ti)
{
	struct rz_volume_table *table = ti->private;

	if (!table)
		return;

	if (table->emulator)
		rz_512e_exit(table->emulator);
	kfree(table->emulator);
	if (table->volume)
		rz_engine_close_volume(table->volume);
	if (table->mapping.pool)
		rz_registry_remove_mapping(&table->mapping);
	if (table->pool_device)
		dm_put_device(ti, table->pool_device);
	kfree(table);
}

static int volume_ctr(struct dm_target *ti, unsigned int argc, char **argv)
{
	const struct rz_volume_table *table;
	struct rz_why why = {};
	int r = load_table(ti, argc, argv, &why);

	if (r) {
		rz_log_refused_table(ti, &why);
		volume_dtr(ti);
		return r;
	}

	/* The write buffer is a cache, even if no member has one. */
	ti->num_flush_bios = 1;
	ti->flush_supported = true;
	ti->num_discard_bios = 1;
	ti->discards_supported = true;
	ti->limit_swap_bios = true;
	table = ti->private;
	ti->per_io_data_size = table->emulator ? sizeof(struct rz_bio_512e) : sizeof(struct rz_bio);
	ti->max_io_len = RZ_REQUEST_SECTORS << RZ_BLK_SHIFT;
	return 0;
}

static int volume_map(struct dm_target *ti, struct bio *bio)
{
	struct rz_volume_table *table = ti->private;

	if (table->emulator)
		return rz_bio_512e_submit(ti, table->emulator, bio);
	return rz_bio_submit(ti, table->volume, bio);
}

/* Bios that wait for a suspended pool then fail, and are handed back to the core. */
static void volume_presuspend(struct dm_target *ti)
{
	struct rz_volume_table *table = ti->private;

	if (dm_noflush_suspending(ti))
		rz_volume_set_failfast(table->volume, true);
}

static void volume_presuspend_undo(struct dm_target *ti)
{
	struct rz_volume_table *table = ti->private;

	rz_volume_set_failfast(table->volume, false);
}

static void flush_done(struct rz_request *request, int error)
{
	struct rz_volume_table *table = container_of(request, struct rz_volume_table, flush);

	table->flush_error = error;
	complete(&table->flushed);
}

/* This cannot be interrupted, so it does not wait for a suspended pool. */
static int flush_volume(struct rz_volume_table *table)
{
	static const struct rz_request_ops ops = { .done = flush_done };

	table->flush = (struct rz_request) { .ops = &ops, .op = RZ_FLUSH };
	init_completion(&table->flushed);
	rz_volume_set_failfast(table->volume, true);
	rz_volume_submit(table->volume, &table->flush);
	rz_wait_for_completion(&table->flushed);
	return table->flush_error;
}

/* The core sends no last flush.  A pool that is paused has committed everything. */
static void volume_postsuspend(struct dm_target *ti)
{
	struct rz_volume_table *table = ti->private;
	struct rz_dm_pool *pool = table->mapping.pool;
	int r = 0;

	down_read(&pool->pause_lock);
	if (rz_table_is_writable(ti) && pool->running && !READ_ONCE(pool->killed))
		r = flush_volume(table);
	up_read(&pool->pause_lock);

	if (r)
		DMWARN("%s: could not flush: %pe", dm_table_device_name(ti->table), ERR_PTR(r));
}

static void volume_resume(struct dm_target *ti)
{
	struct rz_volume_table *table = ti->private;

	rz_registry_set_resumed(&table->mapping);
	rz_volume_set_failfast(table->volume, false);
}

static int volume_iterate_devices(struct dm_target *ti, iterate_devices_callout_fn fn, void *data)
{
	struct rz_volume_table *table = ti->private;

	return fn(ti, table->pool_device, 0, RZ_POOL_TABLE_LENGTH, data);
}

static void volume_io_hints(struct dm_target *ti, struct queue_limits *limits)
{
	struct rz_volume_table *table = ti->private;

	rz_set_limits(limits);
	if (table->emulator)
		limits->logical_block_size = SECTOR_SIZE;
	limits->io_opt = table->record_bytes;
	limits->discard_granularity = table->record_bytes;
	limits->max_discard_sectors = MAX_DISCARD_BLK_SECTORS;
	limits->max_hw_discard_sectors = MAX_DISCARD_BLK_SECTORS;
}

struct target_type rz_volume_target = {
	.name = RZ_VOLUME_TARGET,
	.version = { RZ_TARGET_MAJOR, RZ_TARGET_MINOR, RZ_TARGET_PATCH },
	.features = DM_TARGET_SINGLETON,
	.module = THIS_MODULE,
	.ctr = volume_ctr,
	.dtr = volume_dtr,
	.map = volume_map,
	.presuspend = volume_presuspend,
	.presuspend_undo = volume_presuspend_undo,
	.postsuspend = volume_postsuspend,
	.resume = volume_resume,
	.status = rz_volume_target_status,
	.iterate_devices = volume_iterate_devices,
	.io_hints = volume_io_hints,
};
