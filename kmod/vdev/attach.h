/* SPDX-License-Identifier: GPL-2.0-only */
/* Giving a mirror a side more, and taking a member away.  The caller keeps these apart. */
#ifndef RZ_VDEV_ATTACH_H
#define RZ_VDEV_ATTACH_H

#include "vdev/replace.h"

int rz_attach_check(struct rz_store *store, const struct rz_vdev *vdev, struct rz_why *why);
/* Checks again, and adds the one disk of @new as a blank side. */
int rz_attach(struct rz_vdev *vdev, struct rz_new_members *new, struct rz_why *why);

/*
 * Drops a side, a replacement or a spare, or a member whose hot spare is to stay in its
 * place.  @auto_spare says whether spares step in by themselves.  Unless it is a dry run,
 * the caller commits and then hands @action to rz_store_finish_action().
 */
int rz_detach(struct rz_store *store, struct rz_member *member, bool auto_spare, bool dry_run,
	      struct rz_action *action, struct rz_why *why);

#endif
