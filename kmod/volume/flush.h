/* SPDX-License-Identifier: GPL-2.0-only */
/* The one worker that logs small writes, and serves flushes and discards. */
#ifndef RZ_VOLUME_FLUSH_H
#define RZ_VOLUME_FLUSH_H

#include "volume/log.h"
#include "volume/request.h"

struct rz_volumes;

struct rz_flusher {
	struct workqueue_struct *wq;
	struct work_struct work;
	struct delayed_work timer_work;
	struct delayed_work mark_work;
	wait_queue_head_t wait;		/* for the buffer to drain */
	bool log_all;
	bool stalled;			/* see rz_store_stall() */
	struct rz_small_write writes[RZ_MAX_RECORD_SECTORS];

	/*
	 * Under the volumes' lock.  Requests stay on these lists while they are
	 * served, so that a suspension can take them from a worker that it holds up.
	 */
	struct list_head flushes;
	struct list_head flushing;
	struct list_head discards;	/* the first is being served */
	u64 discarded_to;		/* a record, if that has begun */
	bool discard_begun;
	bool discard_cancelled;
};

void rz_flusher_init(struct rz_flusher *flusher);

/* A flush, a FUA write that is in the buffer, or a discard.  Never sleeps. */
void rz_flusher_submit(struct rz_volumes *all, struct rz_request *request);

/* Moves all requests to @list.  Needs the volumes' lock. */
void rz_flusher_give_up(struct rz_flusher *flusher, struct list_head *list);

/* The buffer has gained small writes; and, it needs to be rid of them. */
void rz_flusher_consider(struct rz_flusher *flusher);
void rz_flusher_log_all(struct rz_flusher *flusher);

/* A flush of the engine's own.  -ENOLINK rather than wait for a suspended pool. */
int rz_volumes_flush(struct rz_volumes *all);

#endif
