/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Disks on their way to becoming members.  They are checked and reserved, then
 * labelled, and then handed to an operation of replace.h or reshape.h.  Nothing is
 * written before the second step, and no root lists them before the third.
 */
#ifndef RZ_VDEV_NEW_MEMBERS_H
#define RZ_VDEV_NEW_MEMBERS_H

#include "vdev/store.h"

struct rz_new_members {
	struct rz_store *store;
	u32 count;
	struct rz_member *members[RZ_MAX_CHILDREN];	/* NULL once the store has taken it */
	struct rz_drive *drives[RZ_MAX_CHILDREN];
};

u64 rz_smallest_disk(struct rz_disk *const *disks, u32 count);

/*
 * Returns an ERR_PTR() on failure.  A NULL among @disks makes a member that is missing.
 * The disk of @replaced, which is optional, counts as idle.
 */
struct rz_new_members *rz_new_members_check(struct rz_store *store, struct rz_disk *const *disks,
					    u32 count, u64 min_sectors,
					    const struct rz_member *replaced, struct rz_why *why);
int rz_new_members_label(struct rz_new_members *new, struct rz_why *why);
void rz_new_members_free(struct rz_new_members *new);

#endif
