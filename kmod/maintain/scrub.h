/* SPDX-License-Identifier: GPL-2.0-only */
/* The two jobs that scan the pool: the scrub, and catching up members that were away. */
#ifndef RZ_MAINTAIN_SCRUB_H
#define RZ_MAINTAIN_SCRUB_H

#include "maintain/maintain.h"

/* These need the store's lock.  A scrub that is under way starts over. */
void rz_scrub_restart(struct rz_maintenance *m);
void rz_scrub_set_state(struct rz_maintenance *m, enum rz_scan_state state);

/* Completes the blocks that a replay has found.  The store is writable, and nothing else runs. */
int rz_repair_replayed(struct rz_maintenance *m);

#endif
