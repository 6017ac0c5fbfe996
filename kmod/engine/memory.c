// SPDX-License-Identifier: GPL-2.0-only
/*
 * All buffers are allocated at assembly, so that a volume can hold swap.  A pool that starts
 * must not push a program out of memory.  So the defaults shrink, to an eighth at most, until
 * the pool takes half of what is available; and one that needs three quarters is refused.
 */
#include <linux/errno.h>

#include "engine/memory.h"
#include "volume/volumes.h"

/* With the index of the largest log, these come to about 210 MiB. */
#define DEFAULT_BUFFER_SECTORS		12288
#define DEFAULT_CACHE_SECTORS		8192
#define DEFAULT_WORK_SECTORS		2048
#define DEFAULT_COMMIT_INTERVAL_MS	5000
#define DEFAULT_SECTORS \
	(DEFAULT_BUFFER_SECTORS + DEFAULT_CACHE_SECTORS + WORK_POOLS * DEFAULT_WORK_SECTORS)
#define MIB_SHIFT			(20 - RZ_SECTOR_SHIFT)
#define MIN_LIMIT_SECTORS		16
#define WORK_POOLS			7	/* reads and maintenance count twice */

struct supply {
	u64 pool_sectors;
	u32 memory_sectors;	/* for buffers; at most DEFAULT_SECTORS */
};

/* A small pool gets less than the default: about one sector for every @share that it has. */
static u32 limit_for(u32 chosen, u32 most, const struct supply *supply, u32 share)
{
	const u32 affordable = most * supply->memory_sectors / DEFAULT_SECTORS;

	if (chosen)
		return max_t(u32, chosen, MIN_LIMIT_SECTORS);
	return max_t(u32, min_t(u64, div_u64(supply->pool_sectors, share), affordable), most / 8);
}

/* The count comes from a disk, and the log's load is going to check it. */
static u64 index_sectors(const struct rz_pool *pool)
{
	const u32 nr_positions = min_t(u32, le32_to_cpu(pool->root->log.nr_positions),
				       RZ_MAX_LOG_POSITIONS);

	return nr_positions * sizeof(struct rz_position) >> RZ_SECTOR_SHIFT;
}

int rz_engine_size_buffers(struct rz_engine *engine, const struct rz_limits *limits,
			   struct rz_why *why)
{
	const u64 available = limits->available_sectors ?: U32_MAX;
	struct rz_pool *pool = &engine->pool;
	const u64 index = index_sectors(pool);
	struct supply supply = {
		.memory_sectors = min_t(u64, available / 2 - min(available / 2, index),
					DEFAULT_SECTORS),
	};
	u32 buffer, cache, work;
	struct rz_vdev *vdev;
	u64 total;
	int r;

	rz_for_each_vdev(vdev, &pool->store)
		supply.pool_sectors += rz_vdev_capacity(vdev);

	buffer = rz_engine_is_read_only(engine) ? MIN_LIMIT_SECTORS :
		 limit_for(limits->buffer_sectors, DEFAULT_BUFFER_SECTORS, &supply, 16);
	cache = limit_for(limits->cache_sectors, DEFAULT_CACHE_SECTORS, &supply, 128);
	work = limit_for(limits->work_sectors, DEFAULT_WORK_SECTORS, &supply, 32);
	total = (u64)buffer + cache + (u64)WORK_POOLS * work;
	engine->memory_bytes = total << RZ_SECTOR_SHIFT;

	if (total + index > available / 4 * 3)
		return rz_refuse(why, -ENOMEM,
				 "the pool needs %llu MiB of memory, and only %llu MiB are available; free some, or lower the module's buffer_kib, cache_kib and work_kib",
				 (total + index) >> MIB_SHIFT, available >> MIB_SHIFT);

	r = rz_store_size_buffers(&pool->store, work, buffer / 3) ?:
	    rz_pool_size_buffers(pool, cache,
				 limits->commit_interval_ms ?: DEFAULT_COMMIT_INTERVAL_MS) ?:
	    rz_volumes_size_buffers(&engine->volumes, buffer, work);
	return r ? rz_refuse(why, r, "out of memory") : 0;
}
