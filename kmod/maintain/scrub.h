/* SPDX-License-Identifier: GPL-2.0-only */
/* The two jobs that scan the pool: the scrub, and catching up members that were away. */
#ifndef RZ_MAINTAIN_SCRUB_H
#define RZ_MAINTAIN_SCRUB_H

#include "maintain/maintain.h"

/*
 * Makes durable that a scrub is due, before the end of the job that calls for
 * it.  A root that is under way may record that end, but has no newer scrub.
 */
int rz_scrub_schedule(struct rz_maintenance *m);

/* These need the store's lock.  A scrub that is under way starts over. */
void rz_scrub_restart(struct rz_maintenance *m);
void rz_scrub_set_state(struct rz_maintenance *m, enum rz_scan_state state);

/*
 * Completes the blocks that a replay has found.  The store is writable, and
 * nothing else runs.  -EAGAIN if the pool has to be assembled afresh.
 */
int rz_repair_replayed(struct rz_maintenance *m);

#endif
