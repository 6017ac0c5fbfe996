/* SPDX-License-Identifier: GPL-2.0-only */
/* Moving the small writes of the buffer to the log.  It all runs on the ordered log_wq. */
#ifndef RZ_VOLUME_DRAIN_H
#define RZ_VOLUME_DRAIN_H

#include <linux/workqueue.h>

#include "log/log.h"

struct rz_volumes;

struct rz_drain {
	struct work_struct backlog_work;
	struct delayed_work timer_work;
	int all_is_wanted;
	bool stalled;			/* see rz_store_stall() */
	struct rz_small_write writes[RZ_MAX_RECORD_SECTORS];
};

void rz_drain_init(struct rz_drain *drain);

/* Hands all that the buffer has now to the store, whole records too.  Only from log_wq. */
int rz_drain_all(struct rz_volumes *all);

/* From anywhere: the same is wanted soon; and, the buffer has gained small writes. */
void rz_drain_all_soon(struct rz_volumes *all);
void rz_drain_consider(struct rz_volumes *all);

#endif
