/* SPDX-License-Identifier: GPL-2.0-only */
/* What drive.c shares with its watchdog. */
#ifndef RZ_VDEV_TRANSFER_H
#define RZ_VDEV_TRANSFER_H

#include "vdev/iosched.h"

#define RZ_NR_TRANSFERS	35	/* of each drive */

/* A command to a disk, and the I/O that was merged into it. */
struct rz_transfer {
	struct rz_drive *drive;
	struct rz_queue *queue;
	struct list_head link;
	struct rz_transfer *next_started;	/* until it is submitted */
	struct list_head ios;
	struct work_struct work;
	unsigned long start_jiffies;
	u64 start_ns;		/* 0 unless it is timed */
	bool is_retry;
	int error;
	u8 nr_holders;		/* if given up: the disk, and the watchdog */
	struct rz_command command;
};

/*
 * Needs the drive's lock.  Takes all commands in flight for hung, and puts them in
 * @hung.  The drive refuses I/O until each has been abandoned, and has returned.
 */
u32 rz_drive_take_hung(struct rz_drive *drive, struct rz_transfer **hung);

/* Fails the transfer's I/O with -ETIMEDOUT.  The disk keeps the buffers. */
void rz_transfer_abandon(struct rz_transfer *transfer);

#endif
