/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Serving discards.  They take turns, a leaf of the map at a time, with each other and with
 * the flushes, so that a huge one holds nobody up.
 */
#ifndef RZ_VOLUME_DISCARD_H
#define RZ_VOLUME_DISCARD_H

#include "volume/request.h"

struct rz_volumes;

struct rz_discarder {
	struct work_struct work;

	/* Under the volumes' lock.  The first request is being served; see struct rz_flusher. */
	struct list_head requests;
	bool cancelled;		/* that request has been taken away */
};

void rz_discarder_init(struct rz_discarder *discarder);

/* Never sleeps. */
void rz_discard_start(struct rz_volumes *all, struct rz_request *request);

/* Moves all requests to @list.  Needs the volumes' lock. */
void rz_discarder_give_up(struct rz_discarder *discarder, struct list_head *list);

#endif
