/* SPDX-License-Identifier: GPL-2.0-only */
/* The scrub: it heals what it finds, and is the only thing that verifies a member. */
#ifndef RZ_MAINTAIN_SCRUB_H
#define RZ_MAINTAIN_SCRUB_H

#include "maintain/maintain.h"

/* Starts a scrub from the beginning, even if one is under way. */
void rz_scrub_restart(struct rz_maintenance *m);

/*
 * The same, and makes that durable, before the end of the job that calls for the
 * scrub.  A root that is under way may record that end, but has no newer scrub.
 */
int rz_scrub_schedule(struct rz_maintenance *m);

/* Starts a scrub, resumes one that is paused, or leaves one that is running alone. */
void rz_scrub_start(struct rz_maintenance *m);
/* These return false if no scrub is under way. */
bool rz_scrub_pause(struct rz_maintenance *m);
bool rz_scrub_stop(struct rz_maintenance *m);

/* A hint, unless the caller has m->lock. */
static inline bool rz_scrub_is_running(const struct rz_maintenance *m)
{
	return le32_to_cpu(READ_ONCE(m->scrub.state)) == RZ_SCAN_RUNNING;
}

struct rz_disk_scan rz_scrub_progress(struct rz_maintenance *m);

#endif
