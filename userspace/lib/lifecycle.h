/* SPDX-License-Identifier: GPL-2.0-only */
/* Starting and stopping pools, and keeping their tables in step with them. */
#ifndef RZ_LIB_LIFECYCLE_H
#define RZ_LIB_LIFECYCLE_H

#include "device.h"
#include "running.h"

/*
 * Starts the pool, but none of its volumes, as @name.  The caller has its
 * lock, and has not claimed the members.  A failure leaves no device.
 */
int rz_lifecycle_start(const char *name, const struct rz_devices *members, struct rz_open_mode mode,
		       struct rz_running *pool, struct rz_error *error);

/* The checks that it makes before it loads a table. */
int rz_lifecycle_check_start(const char *name, const struct rz_devices *members,
			     struct rz_open_mode mode, struct rz_error *error);

/*
 * Refuses @members if devices that were left out hold writes that these lack:
 * the pool would go back in time, and its two parts could never meet again.
 */
int rz_lifecycle_check_left_out(struct rz_devices *members, struct rz_error *error);

/* Takes a member back into a pool that is locked. */
int rz_lifecycle_online(struct rz_running *pool, const char *path, bool dry_run,
			struct rz_error *error);

/* Grows the devices of volumes that have grown, and releases the disks that have left. */
int rz_lifecycle_settle(struct rz_running *pool, struct rz_error *error);

/* Whether it cannot store its last writes, and so can only be stopped by force. */
bool rz_lifecycle_is_stuck(const struct rz_running *pool);

/*
 * Takes the lock.  With @force it also stops a pool that is suspended, at the
 * cost of what was not flushed, and cuts off the volumes that are open.
 */
int rz_lifecycle_stop(struct rz_running *pool, bool force, struct rz_error *error);
/* Fails as that would, and changes nothing. */
int rz_lifecycle_check_stop(const struct rz_running *pool, bool force, struct rz_error *error);

#endif
