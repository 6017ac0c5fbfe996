/* SPDX-License-Identifier: GPL-2.0-only */
/* Starting requests, and holding them while the pool is suspended. */
#ifndef RZ_VOLUME_DISPATCH_H
#define RZ_VOLUME_DISPATCH_H

#include "volume/volume.h"

/*
 * With -ENOLINK the request met a suspended pool, and is parked or failed as
 * the user has chosen.  One without a volume is the engine's own, and is told.
 */
void rz_request_end(struct rz_volumes *all, struct rz_request *request, int error);

/* The pool has been suspended, resumed, killed or failed, or its failmode set. */
void rz_volumes_state_changed(struct rz_volumes *all);

/* Writes that are held wait outside the buffer.  Those under way are in it on return. */
void rz_volumes_hold_writes(struct rz_volumes *all, bool held);

#endif
