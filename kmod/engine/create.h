/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RZ_ENGINE_CREATE_H
#define RZ_ENGINE_CREATE_H

#include "engine/engine.h"
#include "vdev/spec.h"
#include "volume/property.h"

struct rz_pool_spec {
	char name[RZ_NAME_BYTES];
	u8 uuid[RZ_UUID_BYTES];
	const struct rz_vdev_spec *vdevs;
	u32 nr_vdevs;
	u64 log_sectors;	/* with its parity; 0 for the default */
	u32 record_shift;
	bool no_volume;
	u64 volume_sectors;	/* 0: all the space */
	u32 volume_properties;	/* as for rz_engine_create_volume() */
};

/*
 * Where the raw space goes if one reserved volume takes it all.  The fields
 * after the first add up to it.
 */
struct rz_plan {
	u64 raw_sectors;
	u64 label_sectors;	/* labels, roots and scratch areas */
	u64 slack_sectors;	/* so that a slightly smaller disk can replace a member */
	u64 spare_sectors;
	u64 alignment_sectors;	/* what fills no slab, and no slot in a slab */
	u64 log_sectors;
	u64 map_sectors;	/* all trees, with room to copy them on write */
	u64 headroom_sectors;
	u64 parity_sectors;
	u64 padding_sectors;
	u64 usable_sectors;
};

/* Needs no disk.  Refuses whatever rz_create() would refuse on such disks. */
int rz_plan(const struct rz_pool_spec *spec, struct rz_plan *plan, struct rz_why *why);

/*
 * Makes the pool and its volume, and stops it again.  @disks has the children
 * of each vdev in turn, with NULL for one that is missing for now.  It checks
 * @spec before the first write, but not what the disks hold.
 */
int rz_create(const struct rz_pool_spec *spec, struct rz_disk *const *disks,
	      const struct rz_limits *limits, struct rz_why *why);

#endif
