/* SPDX-License-Identifier: GPL-2.0-only */
/* Commands that start background work, and what has to be done when it ends. */
#ifndef RAIDZCTL_FOLLOW_H
#define RAIDZCTL_FOLLOW_H

#include "pool_args.h"
#include "progress.h"

/*
 * Runs @start with the pool locked.  Then, with --wait or with no @start, it
 * follows the work; otherwise it leaves a watcher.
 */
int start_work(const struct args *args, struct rz_running *pool, pool_action *start);

/*
 * Follows the job "repair" alone, and fails with its reason if it does.  Unlocks the
 * pool.  The work that it has held up goes on under a watcher.
 */
int await_repair(struct rz_running *pool, struct rz_error *error);

/* Gives writes that were stalled a moment to be tried again, after what may have cured that. */
int await_retry(struct rz_running *pool, struct rz_error *error);

/*
 * The kernel cannot reload a table.  So if there is work that may grow a volume
 * or free a disk, a detached process stays to do that when it ends.  Unlocks the pool.
 */
void leave_watcher(struct rz_running *pool);

struct progress job_progress(const struct rz_job_status *job);

#endif
