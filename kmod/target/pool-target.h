/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RZ_TARGET_POOL_TARGET_H
#define RZ_TARGET_POOL_TARGET_H

#include "target/registry.h"

/* One table of a pool device; it does not change once it is loaded. */
struct rz_pool_table {
	struct rz_dm_pool *pool;
	u32 nr_devices;
	struct dm_dev **devices;
	struct rz_disk **disks;		/* in the same order */
};

/* Wakes those who wait on the pool device.  Sleeps. */
void rz_dm_pool_event(void *pool);

#endif
