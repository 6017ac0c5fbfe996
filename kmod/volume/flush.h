/* SPDX-License-Identifier: GPL-2.0-only */
/* Serving flushes, and writes with FUA.  All that wait at one time share one round. */
#ifndef RZ_VOLUME_FLUSH_H
#define RZ_VOLUME_FLUSH_H

#include "volume/request.h"

struct rz_volumes;

struct rz_flusher {
	struct work_struct work;
	struct delayed_work mark_work;

	/*
	 * Under the volumes' lock.  Requests stay on these lists while they are
	 * served, so that a suspension can take them from a worker that it holds up.
	 */
	struct list_head waiting;
	struct list_head serving;
};

void rz_flusher_init(struct rz_flusher *flusher);

/* A flush, or a FUA write that is in the buffer.  Never sleeps. */
void rz_flush_start(struct rz_volumes *all, struct rz_request *request);

/* Moves all requests to @list.  Needs the volumes' lock. */
void rz_flusher_give_up(struct rz_flusher *flusher, struct list_head *list);

/* A flush of the engine's own.  -ENOLINK rather than wait for a suspended pool. */
int rz_volumes_flush(struct rz_volumes *all);

#endif
