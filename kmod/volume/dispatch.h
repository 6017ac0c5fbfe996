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

/* The pool has been given another mode, or another failmode. */
void rz_volumes_state_changed(struct rz_volumes *all);

/* Once the pool is draining, new writes wait outside the buffer.  This waits for the others. */
void rz_volumes_await_writers(struct rz_volumes *all);

#endif
