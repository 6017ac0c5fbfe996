/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RZ_VDEV_SPEC_H
#define RZ_VDEV_SPEC_H

#include "raidz/format.h"

/* A vdev that is to be made. */
struct rz_vdev_spec {
	enum rz_vdev_type type;
	u32 nr_children;
	u32 parity;		/* ignored for mirrors and plain disks */
	u32 nr_data;		/* dRAID only, as are the next two */
	u32 nr_spares;
	u64 seed;
	u64 disk_sectors;	/* of the smallest member; only rz_plan() needs it set */
	u32 slab_sectors;	/* RAID-Z only; 0 lets it scale with the vdev */
};

/* How many of its members may fail. */
static inline u32 rz_spec_parity(const struct rz_vdev_spec *spec)
{
	const bool copies = spec->type == RZ_VDEV_MIRROR || spec->type == RZ_VDEV_DISK;

	return copies ? spec->nr_children - 1 : spec->parity;
}

#endif
