/* SPDX-License-Identifier: GPL-2.0-only */
/* The requests that users have made of a volume, as the block layer has counted them. */
#ifndef RZ_LIB_VOLUME_TRAFFIC_H
#define RZ_LIB_VOLUME_TRAFFIC_H

#include "running.h"

enum rz_direction {
	RZ_DIRECTION_READ,
	RZ_DIRECTION_WRITE,
	RZ_DIRECTION_DISCARD,
	RZ_NR_DIRECTIONS,
};

struct rz_flow {
	uint64_t requests;
	uint64_t bytes;
	uint32_t total_ms; /* from submission to completion; it wraps */
};

struct rz_volume_traffic {
	u8 uuid[RZ_UUID_BYTES];
	dev_t devno; /* 0, and no counts, if the volume has no device */
	struct rz_flow flows[RZ_NR_DIRECTIONS];
};

/* One for each volume of the pool's status, since its device was made.  The caller frees them. */
struct rz_volume_traffic *rz_volume_traffic(const struct rz_running *pool);

/* Takes off what @before has counted of the same device. */
void rz_traffic_subtract(struct rz_volume_traffic *traffic, const struct rz_volume_traffic *before,
			 size_t nr_before);

/* 0 if there was no request. */
double rz_flow_latency_ms(const struct rz_flow *flow);

#endif
