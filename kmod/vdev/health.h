/* SPDX-License-Identifier: GPL-2.0-only */
/* When a member is faulted, and how it comes back. */
#ifndef RZ_VDEV_HEALTH_H
#define RZ_VDEV_HEALTH_H

#include <linux/jiffies.h>

#include "vdev/store.h"

extern const struct rz_iosched_ops rz_health_ops;

void rz_health_init(struct rz_store *store);

/* Whether some block might be unreadable without it.  Needs the store's lock. */
bool rz_member_is_needed(const struct rz_member *member);

/* Needs the store's lock.  The store suspends if it cannot do without @member. */
void rz_member_leave(struct rz_store *store, struct rz_member *member, enum rz_member_event event,
		     const char *reason);

/* Needs the store's lock.  @drive has shown @member's label, and has nothing in flight. */
void rz_member_join(struct rz_store *store, struct rz_member *member, struct rz_drive *drive);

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

/* Needs the store's lock.  Sectors that failed before are asked for again. */
void rz_store_forget_defects(struct rz_store *store);

/* Gives every member a fresh start: no errors, no defects, no flaps, and not slow. */
void rz_store_forgive(struct rz_store *store);

/* These need the store's lock.  A member that is out lacks blocks born from @txg on. */
void rz_member_note_missed(struct rz_store *store, struct rz_member *member, u64 txg);
void rz_vdev_note_missed(struct rz_store *store, const struct rz_vdev *vdev, u64 txg);

#endif
