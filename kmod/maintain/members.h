/* SPDX-License-Identifier: GPL-2.0-only */
/* What follows when a child's members change: who takes over, and who is let go. */
#ifndef RZ_MAINTAIN_MEMBERS_H
#define RZ_MAINTAIN_MEMBERS_H

#include "maintain/maintain.h"

/* Whether rz_members_tidy() has anything to do.  Needs the store's lock. */
bool rz_members_untidy(struct rz_maintenance *m);
/* Does one such thing. */
int rz_members_tidy(struct rz_maintenance *m);

/* The number of a distributed spare that is not in use, or -ENOSPC.  Needs the store's lock. */
int rz_vdev_free_spare(const struct rz_vdev *vdev);
bool rz_store_has_room_for_spare(const struct rz_store *store);

/* Adds a member that is to be rebuilt; a spare, unless it has a drive.  Needs the store's lock. */
void rz_member_begin_rebuild(struct rz_store *store, struct rz_member *member);

#endif
