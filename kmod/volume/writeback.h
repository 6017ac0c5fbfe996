/* SPDX-License-Identifier: GPL-2.0-only */
/* Storing the whole records of the write buffer, each straight to a fresh slot. */
#ifndef RZ_VOLUME_WRITEBACK_H
#define RZ_VOLUME_WRITEBACK_H

#include <linux/workqueue.h>

#define RZ_WRITEBACK_WORKERS	8

struct rz_volumes;

struct rz_writeback_work {
	struct work_struct work;
	struct rz_volumes *all;
};

/* Each work item takes records until none is left. */
struct rz_writeback {
	struct workqueue_struct *wq;
	u32 nr_cpus;		/* at most RZ_WRITEBACK_WORKERS */
	struct rz_writeback_work works[RZ_WRITEBACK_WORKERS];
};

void rz_writeback_init(struct rz_volumes *all);
void rz_writeback_wake(struct rz_volumes *all);

#endif
