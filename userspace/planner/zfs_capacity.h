/* SPDX-License-Identifier: GPL-2.0 */
/* The capacity that OpenZFS 2.4 would report for a pool, for comparison. */
#ifndef RZ_PLANNER_ZFS_CAPACITY_H
#define RZ_PLANNER_ZFS_CAPACITY_H

#include <stdbool.h>
#include <stdint.h>

#include "lib/layout_spec.h"

struct rz_zfs_capacity {
	uint64_t vdev_asize; /* one vdev, without labels and spares */
	uint64_t metaslab_count; /* in one vdev */
	uint32_t metaslab_shift;
	uint32_t deflate_ratio; /* the data in 512 parts of a 128 KiB block's space */
	uint64_t pool_size; /* SIZE in zpool list */
	uint64_t log_bytes; /* the embedded log */
	uint64_t slop_bytes;
	uint64_t usable_bytes; /* USED + AVAIL in zfs list */
};

/*
 * All the members together must be smaller than 8 EiB. Returns false if they
 * are too small for OpenZFS.
 */
bool rz_zfs_capacity(const struct rz_layout_spec *spec, uint32_t vdevs, uint64_t member_bytes,
		     unsigned int ashift, struct rz_zfs_capacity *zfs);

#endif
