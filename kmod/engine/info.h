/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The state of a pool, from rz_engine_open() on.  None of these calls waits
 * for a disk.  Those that take an @index return false behind the last item.
 */
#ifndef RZ_ENGINE_INFO_H
#define RZ_ENGINE_INFO_H

#include "engine/engine.h"
#include "maintain/job.h"
#include "util/why.h"
#include "vdev/info.h"
#include "volume/info.h"

enum rz_pool_state {
	RZ_POOL_ONLINE,
	RZ_POOL_DEGRADED,
	RZ_POOL_SUSPENDED,
	RZ_POOL_READ_ONLY,
};

struct rz_scrub_info {
	enum rz_scan_state state;
	u64 start_seconds;
	u64 end_seconds;
	u64 repaired_sectors;
	u64 lost_sectors;
};

struct rz_pool_info {
	char name[RZ_NAME_BYTES];
	u8 uuid[RZ_UUID_BYTES];
	enum rz_pool_state state;
	int error;		/* what made it read-only, if it was not opened so */
	const char *why;	/* what keeps writes from it, if a rescue would help; or NULL */
	u32 features;		/* a bit for each of RZ_FEATURE_NAMES, but for these: */
	u32 compatible_features;	/* those that older versions can ignore */
	u32 notes;		/* RZ_NOTE_* */
	u64 gone_from_seconds;	/* with a note of a loss: writes of this time may be gone */
	u64 gone_to_seconds;
	u64 txg;
	u64 created_seconds;
	u64 settings[RZ_NR_SETTINGS];

	/* Raw sectors: size = overhead + reserved + free. */
	u64 size_sectors;
	u64 overhead_sectors;	/* log, maps and headroom */
	u64 reserved_sectors;	/* held for the volumes' records, with their parity */
	u64 free_sectors;
	u64 used_sectors;	/* the part of reserved_sectors that is written */
	/* The largest new reserved volume, with records of the default size. */
	u64 available_sectors;
	/* What a rewrite of every vdev would add to that. */
	u64 rewrite_gain_sectors;
	bool low_on_space;
	bool out_of_space;	/* writes of a thin volume wait for space, or fail */

	u64 log_sectors;	/* raw */
	u64 logged_sectors;	/* waiting to be folded */
	u64 memory_bytes;

	struct rz_job_info jobs[RZ_NR_JOBS];
	struct rz_why repair_failure;	/* that job's reason may point here */
	struct rz_scrub_info scrub;
	u32 nr_lost_ranges;
	bool lost_overflowed;	/* there are more than are listed */
};

struct rz_lost_info {
	char volume[RZ_NAME_BYTES];
	u64 sector;
	u64 nr_sectors;
};

void rz_engine_pool_info(struct rz_engine *engine, struct rz_pool_info *info);
bool rz_engine_vdev_info(struct rz_engine *engine, u32 index, struct rz_vdev_info *info);
bool rz_engine_history_info(struct rz_engine *engine, u32 vdev_id, u32 index,
			    struct rz_history_info *info);
/* In the order of vdev, child and age. */
bool rz_engine_member_info(struct rz_engine *engine, u32 index, struct rz_member_info *info);
bool rz_engine_hot_spare_info(struct rz_engine *engine, u32 index, struct rz_hot_spare_info *info);
/* Destroyed volumes are left out. */
bool rz_engine_volume_info(struct rz_engine *engine, u32 index, struct rz_volume_info *info);
bool rz_engine_lost_info(struct rz_engine *engine, u32 index, struct rz_lost_info *info);

#endif
