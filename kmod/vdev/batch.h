/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RZ_VDEV_BATCH_H
#define RZ_VDEV_BATCH_H

#include <linux/completion.h>

#include "vdev/iosched.h"

/* I/O that one thread waits for. */
struct rz_batch {
	struct rz_plug plug;
	u32 flags;
	atomic_t nr_pending;
	int error;
	bool timed_out;
	struct completion done;
};

void rz_batch_init(struct rz_batch *batch, struct rz_iosched *iosched, u32 flags);
/* @result is optional. */
void rz_batch_add(struct rz_batch *batch, struct rz_drive *drive, enum rz_command_op op,
		  u64 sector, struct rz_buf *buf, int *result);
void rz_batch_add_discard(struct rz_batch *batch, struct rz_drive *drive, u64 sector,
			  u32 nr_sectors);
/* -ETIMEDOUT if any I/O was given up, else any error.  The batch can be used again. */
int rz_batch_wait(struct rz_batch *batch);

#endif
