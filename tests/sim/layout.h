/* SPDX-License-Identifier: GPL-2.0-only */
/* The shapes of the small pools that cases run on. */
#ifndef SIM_LAYOUT_H
#define SIM_LAYOUT_H

#include "engine/create.h"

#define SIM_MAX_LAYOUT_VDEVS 3

struct sim_layout {
	struct rz_vdev_spec vdevs[SIM_MAX_LAYOUT_VDEVS];
	u32 nr_vdevs;
	u64 disk_sectors;
	u32 record_shift;
	u64 log_sectors;
	u64 volume_sectors; /* 0: all the space */
	bool no_volume;
};

/* Each has one vdev, and records of 32 KiB. */
struct sim_layout sim_raidz(u32 nr_children, u32 parity);
struct sim_layout sim_mirror(u32 nr_children);
struct sim_layout sim_draid(u32 nr_children, u32 parity, u32 nr_data, u32 nr_spares);

/* With members of 64 MiB, and everything else as a user would get it. */
struct sim_layout sim_realistic(struct sim_layout layout, u64 volume_sectors);

/* Any that has redundancy. */
struct sim_layout sim_random_raidz(void);
struct sim_layout sim_random_draid(void);
struct rz_vdev_spec sim_random_vdev(void);

/* One that can be created, with a volume of about @volume_sectors or of all the space. */
struct sim_layout sim_random_layout(u64 volume_sectors);

/* Points into @layout. */
struct rz_pool_spec sim_pool_spec(struct sim_layout *layout);

#endif
