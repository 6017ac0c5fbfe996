/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The slow way of a user's read.  Workers take a record each, in the order of
 * the requests, so that the I/O of neighbouring records can be merged.
 */
#ifndef RZ_VOLUME_RECOVER_H
#define RZ_VOLUME_RECOVER_H

#include <linux/spinlock.h>

#include "volume/request.h"

#define RZ_RECOVERY_WORKERS	64

struct rz_recoverer {
	struct work_struct work;
	struct rz_recovery *recovery;
};

struct rz_recovery {
	struct workqueue_struct *wq;
	struct rz_recoverer workers[RZ_RECOVERY_WORKERS];

	spinlock_t lock;		/* for all below, and those requests' errors */
	struct list_head requests;
	u32 next_index;			/* in the first of them */
	DECLARE_BITMAP(running, RZ_RECOVERY_WORKERS);
};

void rz_recovery_init(struct rz_recovery *recovery);

/* Reads the sectors in request->fetch.missed, if any, and then unpins and ends the request. */
void rz_recover_and_end(struct rz_request *request);

#endif
