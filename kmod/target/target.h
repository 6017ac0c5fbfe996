/* SPDX-License-Identifier: GPL-2.0-only */
/* What the files of the two targets share. */
#ifndef RZ_TARGET_TARGET_H
#define RZ_TARGET_TARGET_H

#include <linux/device-mapper.h>

#include "compat/compat.h"
#include "engine/engine.h"
#include "raidz/interface.h"

#define DM_MSG_PREFIX	"raidz"

/* From the engine's sectors to the block layer's. */
#define RZ_BLK_SHIFT	(RZ_SECTOR_SHIFT - SECTOR_SHIFT)
#define RZ_BLK_SECTORS	(RZ_SECTOR_BYTES / SECTOR_SIZE)

extern struct target_type rz_pool_target;
extern struct target_type rz_volume_target;

static inline bool rz_table_is_writable(struct dm_target *ti)
{
	return dm_table_get_mode(ti->table) & RZ_OPEN_WRITE;
}

/* The device that the table is for. */
static inline dev_t rz_table_devt(struct dm_target *ti)
{
	return disk_devt(dm_disk(dm_table_get_md(ti->table)));
}

/* The core keeps ti->error beyond the call, so the reason is logged here. */
static inline void rz_log_refused_table(struct dm_target *ti, const struct rz_why *why)
{
	DMERR("%s: %s", dm_table_device_name(ti->table), why->text);
	ti->error = "Table refused";
}

/*
 * Every transfer is copied, and members split their own bios, so none of their
 * limits matter above.  A low one would cut whole records into partial ones.
 */
static inline void rz_set_limits(struct queue_limits *limits)
{
	rz_reset_limits(limits);
	limits->logical_block_size = RZ_SECTOR_BYTES;
	limits->physical_block_size = RZ_SECTOR_BYTES;
	limits->io_min = RZ_SECTOR_BYTES;
	limits->max_sectors = RZ_REQUEST_SECTORS << RZ_BLK_SHIFT;
	limits->max_hw_sectors = limits->max_sectors;
}

#endif
