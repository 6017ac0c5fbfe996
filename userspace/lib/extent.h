/* SPDX-License-Identifier: GPL-2.0-only */
/* Where a block device really lies, below its partitions, loop devices and linear maps. */
#ifndef RZ_LIB_EXTENT_H
#define RZ_LIB_EXTENT_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

struct rz_extent {
	dev_t devno; /* of the disk, or of the filesystem that holds a file */
	ino_t inode; /* 0 for a disk */
	uint64_t start_byte;
	uint64_t bytes;
};

struct rz_extent rz_extent_of(dev_t devno);
bool rz_extents_overlap(const struct rz_extent *a, const struct rz_extent *b);

/*
 * Whether two devices are the same place on what calls itself the same disk, as the
 * paths to a disk on two controllers are.  Cheap enclosures give all their disks one
 * serial number, so the caller compares the content too.
 */
bool rz_are_paths_to_one_disk(dev_t a, dev_t b);

#endif
