/* SPDX-License-Identifier: GPL-2.0-only */
/* The list of hot spares.  replace.h puts them to use. */
#ifndef RZ_VDEV_SPARES_H
#define RZ_VDEV_SPARES_H

#include "vdev/new-members.h"

/* Whether the list has room for so many more. */
int rz_hot_spares_check_room(struct rz_store *store, u32 count, struct rz_why *why);
/* Lists the disks of @new, which are labelled.  The caller keeps this apart from its check. */
int rz_hot_spares_add(struct rz_new_members *new, struct rz_why *why);

/* Refuses one that is in use.  Gives its drive, if it has one, for its labels to be wiped. */
int rz_hot_spare_remove(struct rz_store *store, const u8 *uuid, bool dry_run,
			struct rz_drive **drive, struct rz_why *why);

/* If the labels of @drive are those of an idle hot spare, gives it the drive; else -ENOENT. */
int rz_hot_spare_adopt(struct rz_store *store, struct rz_drive *drive, struct rz_why *why);

/* Reads the labels of the idle spares, and faults those that do not show them. */
void rz_hot_spares_probe(struct rz_store *store);

/*
 * A spare that was freed while it was away still has roots, from which the pool could be
 * started in an old state.  The caller keeps spares from stepping in meanwhile.
 */
void rz_hot_spares_clear_roots(struct rz_store *store);

/*
 * Finds an idle spare for @vdev that takes writes, and clears its old roots.  Spares that
 * fail at that are faulted.  Gives the UUID, or returns -ENOSPC if none is left.
 */
int rz_hot_spare_prepare(struct rz_store *store, const struct rz_vdev *vdev, u8 *uuid);

#endif
