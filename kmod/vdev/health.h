/* SPDX-License-Identifier: GPL-2.0-only */
/* When a member is faulted, and how it comes back. */
#ifndef RZ_VDEV_HEALTH_H
#define RZ_VDEV_HEALTH_H

#include <linux/jiffies.h>

#include "vdev/store.h"

extern const struct rz_iosched_ops rz_health_ops;

void rz_health_init(struct rz_store *store);

/* Counts a checksum error. */
void rz_member_blame(struct rz_store *store, struct rz_member *member);

/* Tells a bad sector from a disk that is gone, and faults the latter. */
void rz_member_probe(struct rz_store *store, struct rz_member *member);

/*
 * Whether the store is suspended, and another machine has assembled the pool
 * since.  To resume would then overwrite what that has written.  Reads.
 */
bool rz_store_is_superseded(struct rz_store *store);

/* Whether a member was faulted just now for a read that took too long, and should be back soon. */
bool rz_store_awaits_busy_member(struct rz_store *store);

/* Takes back the faulted members that answer again. */
void rz_store_retry_faulted(struct rz_store *store);

/* Sectors that failed before are asked for again. */
void rz_store_forget_defects(struct rz_store *store);

/* Gives every member a fresh start: no errors, no defects, no flaps, and not slow. */
void rz_store_clear_errors(struct rz_store *store);

#endif
