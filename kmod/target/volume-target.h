/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RZ_TARGET_VOLUME_TARGET_H
#define RZ_TARGET_VOLUME_TARGET_H

#include <linux/completion.h>

#include "emulation/512e.h"
#include "engine/info.h"
#include "target/registry.h"

/* One table of a volume's device. */
struct rz_volume_table {
	struct rz_mapping mapping;
	struct dm_dev *pool_device;
	struct rz_volume *volume;
	struct rz_512e *emulator;	/* NULL if its sectors have 4 KiB */
	u32 record_bytes;

	/* The flush that ends a suspend. */
	struct rz_request flush;
	struct completion flushed;
	int flush_error;
};

#endif
