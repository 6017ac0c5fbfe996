// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "sysfs.h"
#include "volume_devices.h"
#include "volume_traffic.h"

/* See the kernel's Documentation/block/stat.rst. */
#define NR_FIELDS 15
#define STAT_SECTOR_BYTES 512

static void read_flows(struct rz_volume_traffic *traffic)
{
	static const int first_field[RZ_NR_DIRECTIONS] = { 0, 4, 11 };
	struct rz_sysfs_text line = rz_sysfs_read(traffic->devno, "stat");
	uint64_t fields[NR_FIELDS];
	char *rest = line.text;

	for (int i = 0; i < NR_FIELDS; i++)
		fields[i] = strtoull(rest, &rest, 10);

	for (int i = 0; i < RZ_NR_DIRECTIONS; i++) {
		const uint64_t *own = &fields[first_field[i]];

		traffic->flows[i] = (struct rz_flow){ own[0], own[2] * STAT_SECTOR_BYTES, own[3] };
	}
}

struct rz_volume_traffic *rz_volume_traffic(const struct rz_running *pool)
{
	struct rz_volume_traffic *all = rz_must(calloc(pool->status.nr_volumes + 1, sizeof(*all)));
	struct rz_mappings devices;
	struct rz_error ignored;

	/* After a failure there are none. */
	rz_volume_devices(pool, &devices, &ignored);
	for (size_t i = 0; i < pool->status.nr_volumes; i++) {
		const struct rz_volume_status *volume = &pool->status.volumes[i];
		const struct rz_mapping *device = rz_volume_device(&devices, volume->name);

		memcpy(all[i].uuid, volume->uuid, RZ_UUID_BYTES);
		if (device) {
			all[i].devno = device->devno;
			read_flows(&all[i]);
		}
	}
	rz_mappings_free(&devices);
	return all;
}

void rz_traffic_subtract(struct rz_volume_traffic *traffic, const struct rz_volume_traffic *before,
			 size_t nr_before)
{
	for (; nr_before--; before++) {
		if (before->devno != traffic->devno ||
		    memcmp(before->uuid, traffic->uuid, RZ_UUID_BYTES) != 0)
			continue;

		/* A device that was made again starts again. */
		for (int i = 0; i < RZ_NR_DIRECTIONS; i++) {
			struct rz_flow *flow = &traffic->flows[i];
			const struct rz_flow *old = &before->flows[i];

			if (old->requests <= flow->requests && old->bytes <= flow->bytes)
				*flow = (struct rz_flow){ flow->requests - old->requests,
							  flow->bytes - old->bytes,
							  flow->total_ms - old->total_ms };
		}
	}
}

double rz_flow_latency_ms(const struct rz_flow *flow)
{
	return flow->requests ? flow->total_ms / (double)flow->requests : 0;
}
