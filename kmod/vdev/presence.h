/* SPDX-License-Identifier: GPL-2.0-only */
/* Giving members their drives and taking them away, at an assembly or at the user's word. */
#ifndef RZ_VDEV_PRESENCE_H
#define RZ_VDEV_PRESENCE_H

#include "vdev/store.h"

/*
 * At an assembly: @drive has shown the label of @member, which has no drive yet.
 * @rolled_back says that the drive has less than the root believes.
 */
void rz_member_found(struct rz_store *store, struct rz_member *member, struct rz_drive *drive,
		     bool rolled_back);
/* No more drives will be found.  Takes back the offline members that a vdev cannot do without. */
void rz_store_end_search(struct rz_store *store);
/* -ENXIO unless enough members are there for the pool to start. */
int rz_store_check_members(struct rz_store *store, bool read_only, bool force, struct rz_why *why);

/* The member with that UUID, if it is a disk and no distributed spare; or an ERR_PTR(). */
struct rz_member *rz_store_find_device(struct rz_store *store, const u8 *uuid, struct rz_why *why);

/* Without @force, it is refused while another child has only an unverified member. */
int rz_member_take_offline(struct rz_store *store, struct rz_member *member, bool force,
			   bool dry_run, struct rz_why *why);

/* As rz_member_found(), for a pool that runs.  Refuses a drive that has another use. */
int rz_member_bring_online(struct rz_store *store, struct rz_member *member, struct rz_drive *drive,
			   bool rolled_back, struct rz_why *why);

/* The drive's member, if any, goes missing.  Waits until the disk has returned every request. */
void rz_store_remove_drive(struct rz_store *store, struct rz_drive *drive);

#endif
