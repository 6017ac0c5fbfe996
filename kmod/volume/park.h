/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * No request sleeps through a suspension.  It gives up what it holds and is parked, so
 * that it can be failed at any time.  Afterwards it starts over, through all->restart().
 */
#ifndef RZ_VOLUME_PARK_H
#define RZ_VOLUME_PARK_H

#include "volume/volume.h"

/*
 * With -ENOLINK the request met a suspended pool, and is parked or failed as
 * the user has chosen.  One without a volume is the engine's own, and is told.
 */
void rz_request_end(struct rz_volumes *all, struct rz_request *request, int error);

/*
 * Puts a request on @list, for @work on the log's workqueue, if the pool can be written.
 * Returns that state.  A later change of it finds the request on the list.
 */
int rz_request_enqueue(struct rz_volumes *all, struct rz_request *request, struct list_head *list,
		       struct work_struct *work);

#endif
