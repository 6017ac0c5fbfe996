/* SPDX-License-Identifier: GPL-2.0-only */
/* Starting requests, at first and after a suspension. */
#ifndef RZ_VOLUME_DISPATCH_H
#define RZ_VOLUME_DISPATCH_H

#include "volume/volume.h"

/* Never sleeps. */
void rz_request_start(struct rz_volumes *all, struct rz_request *request);

/* The pool has been given another mode, or another failmode. */
void rz_volumes_state_changed(struct rz_volumes *all);

/* Once the pool is draining, new writes wait outside the buffer.  This waits for the others. */
void rz_volumes_await_writers(struct rz_volumes *all);

#endif
