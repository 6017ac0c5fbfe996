// SPDX-License-Identifier: GPL-2.0-only
/* Freeing the space of destroyed volumes.  After a crash it starts over, on what is left. */
#include "maintain/maintain.h"
#include "volume/table.h"
#include "volume/update.h"

#define STEP_LEAVES	256

static void free_status(struct rz_maintenance *m, struct rz_job_info *info)
{
	info->pending = rz_volumes_first_dying(m->volumes);
	if (info->pending)
		info->total_sectors = rz_volumes_mapped_sectors(m->volumes, true);
}

/* The map is walked from its start each time: what was cleared and committed is a hole. */
static int free_step(struct rz_maintenance *m)
{
	struct rz_volume *volume = rz_volumes_first_dying(m->volumes);
	struct rz_clearing clearing = { .volume = volume, .end = rz_map_nr_records(&volume->map) };
	int r = 0;

	for (u32 i = 0; !r && i < STEP_LEAVES && clearing.record < clearing.end; i++)
		r = rz_clearing_step(&clearing);

	r = r ?: rz_pool_commit(m->pool);
	if (r || clearing.record < clearing.end)
		return r;
	return rz_volume_delete(volume) ?: rz_pool_commit(m->pool);
}

const struct rz_job_ops rz_free_job = { free_status, free_step };
