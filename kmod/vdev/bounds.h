/* SPDX-License-Identifier: GPL-2.0-only */
/* Proving that a member starts where its device starts, and finding where it ends. */
#ifndef RZ_VDEV_BOUNDS_H
#define RZ_VDEV_BOUNDS_H

#include "util/why.h"
#include "vdev/store.h"

/*
 * Must succeed before a drive that shows a label of @member is written.  The
 * drive is idle, and at least as large as a member of the vdev has to be.
 * @scratch has RZ_ROOT_BYTES.  Nothing is written.
 *
 * Returns -EMEDIUMTYPE if the member is not shown to start at the drive's first
 * sector.  If only the end is in doubt, it lowers drive->nr_sectors and succeeds.
 */
int rz_prove_bounds(struct rz_store *store, struct rz_drive *drive, const struct rz_member *member,
		    struct rz_disk_root *scratch, struct rz_why *why);

/*
 * For a member whose disk has grown to @nr_sectors.  If the new space looks blank, this
 * raises drive->nr_sectors and returns true.  Roots then go to the new end, and once one
 * is durable there, the caller writes the labels.  Nothing is written here.
 */
bool rz_extend_bounds(struct rz_store *store, struct rz_drive *drive, u64 nr_sectors);

#endif
