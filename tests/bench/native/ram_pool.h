/* SPDX-License-Identifier: GPL-2.0 */
/* A running pool with one volume, on disks in memory. Any failure ends the program. */
#ifndef BENCH_RAM_POOL_H
#define BENCH_RAM_POOL_H

#include "engine/create.h"

struct ram_shape {
	struct rz_vdev_spec vdev;
	u32 nr_vdevs;
	u64 volume_sectors;
};

struct ram_pool {
	struct rz_engine *engine;
	struct rz_volume *volume;
	struct rz_open_args args;
	struct ram_disk *disks;
	u8 *memory;
	size_t memory_bytes;
};

/* Memory whose pages are all present, so that no timed code takes a fault. */
void *ram_map(size_t bytes);
void ram_unmap(void *memory, size_t bytes);

/* The disks are about as small as the volume allows. */
void ram_pool_create(struct ram_pool *pool, const struct ram_shape *shape);
void ram_pool_destroy(struct ram_pool *pool);

void ram_pool_assemble(struct ram_pool *pool);
void ram_pool_stop(struct ram_pool *pool);

/* What the members have been asked since the pool was created. */
struct ram_traffic {
	u64 nr_requests;
	u64 nr_sectors;
};

struct ram_traffic ram_pool_traffic(const struct ram_pool *pool);

#endif
