/* SPDX-License-Identifier: GPL-2.0-only */
/* The part of a root that describes the vdevs and their members. */
#ifndef RZ_VDEV_CONFIG_H
#define RZ_VDEV_CONFIG_H

#include "vdev/store.h"

/* Tells which state of the store a root describes. */
struct rz_config_version {
	u32 generation;
	u32 nr_changes;
	u32 nr_missed;
	bool has_name;		/* the root ends with the pool's name */
};

/* Fills in all behind the header of @root, and its counts.  The vdevs' trees are left empty. */
struct rz_config_version rz_config_encode(struct rz_store *store, struct rz_disk_root *root);

/*
 * For a root that has been written and flushed.  Returns false if a member came or went
 * since it was encoded: it may not be on all members then, and has to be written again.
 */
bool rz_config_written(struct rz_store *store, const struct rz_disk_root *root,
		       struct rz_config_version version);

/* Builds the vdevs of an empty store, with every member missing or offline. */
int rz_config_decode(struct rz_store *store, const struct rz_disk_root *root, struct rz_why *why);

/* These take any sealed root, and return NULL if it has no such thing. */
const struct rz_disk_member *rz_config_find_member(const struct rz_disk_root *root, const u8 *uuid);
const struct rz_disk_vdev *rz_config_find_vdev(const struct rz_disk_root *root, u32 id);
struct rz_disk_vdev *rz_config_edit_vdev(struct rz_disk_root *root, u32 id);
const struct rz_disk_hot_spares *rz_config_hot_spares(const struct rz_disk_root *root);

/* Whether some mirror or plain disk has other children than it was made with. */
bool rz_config_has_changed_sides(const struct rz_disk_root *root);

static inline const struct rz_disk_history *rz_config_history(const struct rz_disk_vdev *vdev)
{
	return (const void *)(vdev + 1);
}

#endif
