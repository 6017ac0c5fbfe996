/* SPDX-License-Identifier: GPL-2.0-only */
/* Finding the members of a pool by their labels. */
#ifndef RZ_LIB_DISCOVER_H
#define RZ_LIB_DISCOVER_H

#include "device.h"

/* Formatting a former member can leave a label.  To take it back would ruin what it holds. */
int rz_device_check_unformatted(const struct rz_device *device, struct rz_error *error);

/* Whether a search has any business with the device. */
bool rz_discover_may_read(dev_t devno);

/*
 * Opens, for reading, every block device that has a label, has not been
 * formatted since, and serves no running pool.  @skipped, which may be NULL, is
 * told of those that do not answer.
 */
void rz_discover_all(struct rz_devices *found, rz_skip_report *skipped);

/* Opens those of @paths that exist once each, labelled or not.  Fails only if none does. */
int rz_discover_named(char *const *paths, size_t count, struct rz_devices *found,
		      rz_skip_report *skipped, struct rz_error *error);

/*
 * The pool with that name or UUID; with no @word, the one that most of the
 * devices belong to.  -ENOENT if there is none, -ENOTUNIQ if there are several.
 */
int rz_discover_pool(const struct rz_devices *found, const char *word, u8 *pool_uuid,
		     struct rz_error *error);

/*
 * Moves the pool's devices from @found to @members, but only one for each
 * member: that may be seen through several, or have been copied.  -ESTALE if a
 * copy has diverged.
 */
int rz_discover_members(struct rz_devices *found, const u8 *pool_uuid, struct rz_devices *members,
			struct rz_error *error);

/* The one of @devices that is labelled as that member, or NULL. */
struct rz_device *rz_discover_find(const struct rz_devices *devices, const u8 *member_uuid);

bool rz_device_serves_writable_pool(dev_t devno);

#endif
