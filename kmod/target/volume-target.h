/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RZ_TARGET_VOLUME_TARGET_H
#define RZ_TARGET_VOLUME_TARGET_H

#include <linux/completion.h>

#include "engine/info.h"
#include "target/registry.h"

/* One table of a volume's device. */
struct rz_volume_table {
	struct rz_mapping mapping;
	struct dm_dev *pool_device;
	struct rz_volume *volume;
	u32 record_bytes;

	/* The flush that ends a suspend. */
	struct rz_request flush;
	struct completion flushed;
	int flush_error;
};

/* All zeros if the pool has lost track of the volume. */
void rz_volume_table_info(const struct rz_volume_table *table, struct rz_volume_info *info);

#endif
