/* SPDX-License-Identifier: GPL-2.0 */
/* What a pool would hold, here and on OpenZFS, worked out with no disks. */
#ifndef RZ_PLANNER_CAPACITY_PLAN_H
#define RZ_PLANNER_CAPACITY_PLAN_H

#include "engine/create.h"
#include "lib/layout_spec.h"
#include "zfs_capacity.h"

/* What a GPT takes from a disk beside a swap partition, with the gap that aligns it. */
#define RZ_PLAN_GPT_BYTES (20480 + 65536)
#define RZ_PLAN_MAX_CANDIDATES 16

/* Equal vdevs of equal members, together less than 8 EiB. */
struct rz_pool_shape {
	struct rz_layout_spec layout;
	uint32_t vdevs;
	uint32_t ashift;
	uint64_t member_bytes;
	uint64_t record_bytes; /* a power of two */
};

struct rz_capacity_plan {
	bool creatable;
	struct rz_plan steps; /* if creatable */
	struct rz_why refusal; /* if not */
	bool zfs_creatable;
	struct rz_zfs_capacity zfs;
};

void rz_capacity_plan(const struct rz_pool_shape *shape, struct rz_capacity_plan *plan);

/* One record's stripe. A record smaller than a sector takes a whole one. */
struct rz_stripe rz_plan_record(const struct rz_pool_shape *shape);

/*
 * The layouts worth considering for that many disks, each a copy of @common
 * with its layout and vdevs set. Some leave a few disks over. Returns how many.
 */
size_t rz_plan_candidates(const struct rz_pool_shape *common, uint32_t disks,
			  struct rz_pool_shape candidates[RZ_PLAN_MAX_CANDIDATES]);

#endif
