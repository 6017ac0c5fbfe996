/* SPDX-License-Identifier: GPL-2.0-only */
/* A scan that is taken a step at a time, and whose place each root records. */
#ifndef RZ_MAINTAIN_PROGRESS_H
#define RZ_MAINTAIN_PROGRESS_H

#include "maintain/scan.h"

/* Needs m->lock.  It will read the blocks that were born from @min_txg on. */
void rz_progress_restart(struct rz_maintenance *m, struct rz_disk_scan *progress, u64 min_txg);
void rz_progress_status(const struct rz_disk_scan *progress, struct rz_job_info *info);

/* Runs @scan for one step from that place on, and syncs the store. */
int rz_progress_step(const struct rz_disk_scan *progress, struct rz_scan *scan);
/* Needs m->lock. */
void rz_progress_record(struct rz_disk_scan *progress, const struct rz_scan *scan);

#endif
