/* SPDX-License-Identifier: GPL-2.0-only */
/* The checks that a device passes before it becomes a member, and is overwritten. */
#ifndef RZ_LIB_NEW_DISKS_H
#define RZ_LIB_NEW_DISKS_H

#include "device.h"
#include "running.h"

struct rz_disk_rules {
	bool force;
	uint64_t min_bytes;
	const struct rz_running *pool; /* that they are to join, if it exists */
	const u8 *abandoned_uuid; /* of a pool whose labels mean nothing; optional */
	const struct rz_member_status *replaced; /* whose own disk is welcome */
};

/*
 * Writes nothing.  For a new pool the devices are left open for writing, and
 * claimed; a running one has to claim them itself.
 */
int rz_new_disks_open(char *const *paths, size_t count, const struct rz_disk_rules *rules,
		      struct rz_devices *devices, struct rz_error *error);

/* The smallest of @count from @first on. */
const struct rz_device *rz_smallest_device(const struct rz_devices *devices, size_t first,
					   size_t count);

/* Erases other systems' signatures. */
int rz_new_disks_wipe(const struct rz_devices *devices, struct rz_error *error);

/*
 * Hands them to a pool that is locked: @message, with the devices behind it, is
 * first tried, and sent only if it would succeed.  They are released again after
 * a dry run or a failure.
 */
int rz_new_disks_give(struct rz_running *pool, const struct rz_devices *devices,
		      const char *message, bool dry_run, struct rz_error *error);

#endif
