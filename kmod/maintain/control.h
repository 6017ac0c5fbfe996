/* SPDX-License-Identifier: GPL-2.0-only */
/* Pausing, resuming and cancelling jobs.  A set of jobs has a bit for each enum rz_job. */
#ifndef RZ_MAINTAIN_CONTROL_H
#define RZ_MAINTAIN_CONTROL_H

#include "maintain/maintain.h"

/* Each returns those of @jobs that it applies to.  The next root has the change. */
u32 rz_jobs_pause(struct rz_maintenance *m, u32 jobs, bool dry_run);
u32 rz_jobs_resume(struct rz_maintenance *m, u32 jobs, bool dry_run);

/*
 * For a job that has a cancel operation; the caller must not hold the maintenance lock.
 * -EALREADY if it was too late, and -ENOLINK rather than wait for a suspended pool.
 */
int rz_job_cancel(struct rz_maintenance *m, enum rz_job job);

/* For the maintenance thread, between two steps. */
void rz_jobs_serve_requests(struct rz_maintenance *m);

/* The first needs m->lock. */
void rz_jobs_encode(const struct rz_maintenance *m, struct rz_disk_root *root);
void rz_jobs_decode(struct rz_maintenance *m, const struct rz_disk_root *root);

#endif
