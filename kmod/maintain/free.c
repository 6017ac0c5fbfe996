// SPDX-License-Identifier: GPL-2.0-only
/* Freeing the space of destroyed volumes.  After a crash it starts over, on what is left. */
#include "maintain/maintain.h"
#include "volume/map.h"
#include "volume/table.h"

#define STEP_LEAVES	256

static struct rz_volume *find_dying(struct rz_volumes *volumes, u64 *nr_sectors)
{
	struct rz_volume *first = NULL;

	spin_lock(&volumes->lock);
	for (u32 id = 0; id < RZ_MAX_VOLUMES; id++) {
		struct rz_volume *volume = volumes->volume[id];

		if (volume && (READ_ONCE(volume->flags) & RZ_VOLUME_DYING)) {
			*nr_sectors += rz_record_start(volume, READ_ONCE(volume->nr_mapped));
			first = first ?: volume;
		}
	}
	spin_unlock(&volumes->lock);
	return first;
}

static void free_status(struct rz_maintenance *m, struct rz_job_info *info)
{
	info->pending = find_dying(m->volumes, &info->total_sectors);
}

/* The map is walked from its start each time: what was cleared and committed is a hole. */
static int free_step(struct rz_maintenance *m)
{
	u64 nr_sectors = 0;
	struct rz_volume *volume = find_dying(m->volumes, &nr_sectors);
	struct rz_clearing clearing = { .volume = volume, .end = volume->map.nr_keys };
	int r = 0;

	for (u32 i = 0; !r && i < STEP_LEAVES && clearing.record < clearing.end; i++)
		r = rz_map_clear_step(&clearing);

	r = r ?: rz_pool_commit(m->pool);
	if (r || clearing.record < clearing.end)
		return r;
	return rz_volume_delete(volume) ?: rz_pool_commit(m->pool);
}

const struct rz_job_ops rz_free_job = { free_status, free_step };
