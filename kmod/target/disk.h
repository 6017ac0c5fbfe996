/* SPDX-License-Identifier: GPL-2.0-only */
/* A block device, as the engine's disk. */
#ifndef RZ_TARGET_DISK_H
#define RZ_TARGET_DISK_H

#include "target/target.h"

/*
 * The tables of one pool device share these, so that the engine sees the same
 * disk before and after a reload.  Each such table keeps @bdev open.
 */
struct rz_dm_disk {
	struct rz_disk disk;
	struct block_device *bdev;
	dev_t owner;			/* the pool device */
	bool writable;
	bool nowait;			/* a bio can be submitted without sleeping */
	struct list_head link;		/* this and the next under the claims' lock */
	u32 nr_tables;

	struct bio_set bios;
	spinlock_t lock;		/* for @deferred; taken in interrupts */
	struct list_head deferred;
	struct workqueue_struct *wq;
	struct work_struct work;
};

static inline struct rz_dm_disk *rz_dm_disk_of(struct rz_disk *disk)
{
	return container_of(disk, struct rz_dm_disk, disk);
}

/* Refuses a device that cannot be a member, or that another pool device has. */
int rz_dm_disk_get(struct dm_target *ti, struct block_device *bdev, struct rz_disk **disk,
		   struct rz_why *why);
/* Before the last put, the engine must have forgotten the disk. */
void rz_dm_disk_put(struct rz_disk *disk);

#endif
