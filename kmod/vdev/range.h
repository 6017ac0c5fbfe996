/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Keeps writes out of a run of linear sectors while maintenance copies it.
 * Writers share; so do the copies, which never overlap each other.
 */
#ifndef RZ_VDEV_RANGE_H
#define RZ_VDEV_RANGE_H

#include <linux/list.h>
#include <linux/spinlock.h>
#include <linux/wait.h>

#include "vdev/iosched.h"

struct rz_range {
	struct list_head link;
	u64 start;
	u64 end;
};

struct rz_ranges {
	spinlock_t lock;	/* for both lists */
	struct list_head writes;
	struct list_head fences;
	wait_queue_head_t wait;
	struct rz_iosched *iosched;
};

void rz_ranges_init(struct rz_ranges *ranges, struct rz_iosched *iosched);

/* Waits for the fences in its way. */
void rz_range_enter(struct rz_ranges *ranges, struct rz_range *range, u64 start, u64 end);

/* Holds up new writes, and waits for those that have entered. */
void rz_range_fence(struct rz_ranges *ranges, struct rz_range *range, u64 start, u64 end);

/* Ends either of the above. */
void rz_range_leave(struct rz_ranges *ranges, struct rz_range *range);

#endif
