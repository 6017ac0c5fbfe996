/* SPDX-License-Identifier: GPL-2.0-only */
/* Recognising a member by the tree nodes that it holds. */
#ifndef RZ_VDEV_LANDMARKS_H
#define RZ_VDEV_LANDMARKS_H

#include "vdev/store.h"

/*
 * Whether the drive has the nodes below @root at the sectors where @member has
 * to have them.  @root is the drive's own, and need only be sealed.  The answer
 * is no if no such node can be found and read, or if memory is short.
 */
bool rz_landmarks_agree(struct rz_store *store, struct rz_drive *drive,
			const struct rz_member *member, const struct rz_disk_root *root);

#endif
