/* SPDX-License-Identifier: GPL-2.0-only */
/* The scrub: it heals what it finds, and is the only thing that verifies a member. */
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

#endif
