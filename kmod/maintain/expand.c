// SPDX-License-Identifier: GPL-2.0-only
/*
 * The job "expand".  It runs a reflow to its end, and then hands out the space that the
 * vdev has gained.  A vdev whose members have grown, or that was rewritten, has only the
 * second part to do.
 */
#include <linux/errno.h>

#include "maintain/grow.h"
#include "maintain/reflow.h"
#include "maintain/scrub.h"
#include "vdev/info.h"
#include "vdev/reshape.h"

static struct rz_vdev *find_vdev(struct rz_store *store, struct rz_vdev_info *info)
{
	struct rz_vdev *vdev = rz_store_find_vdev(store, RZ_VDEV_EXPANDED) ?:
			       rz_store_find_reflow(store);

	if (vdev)
		rz_vdev_get_info(store, vdev, info);
	return vdev;
}

static void expand_status(struct rz_maintenance *m, struct rz_job_info *info)
{
	struct rz_vdev_info state;
	struct rz_vdev *vdev = find_vdev(&m->pool->store, &state);

	info->pending = vdev;
	if (!vdev)
		return;

	info->total_sectors = rz_vdev_capacity(vdev);
	info->done_sectors = state.old_children ? state.reflow_point : info->total_sectors;
	if (state.flags & RZ_VDEV_EXPANDED)
		return;

	/* A member that is online, but blank or behind, is being seen to by a more urgent job. */
	if (state.nr_absent)
		info->stalled = "a member of the vdev is out; bring it back or replace it";
	else if (state.nr_failed && (m->paused & (BIT(RZ_JOB_REBUILD) | BIT(RZ_JOB_CATCH_UP))))
		info->stalled = "a member is incomplete, and the work on it has been paused";
	else if (state.nr_unverified && !rz_scrub_is_running(m))
		info->stalled = "a member is unverified; a scrub has to read all data first";
}

static bool has_moved_all(struct rz_vdev *vdev, const struct rz_vdev_info *state)
{
	return state->old_children && !(state->flags & RZ_VDEV_IN_SCRATCH) &&
	       state->reflow_point >= rz_vdev_reflow_end(vdev);
}

static int end_reflow(struct rz_maintenance *m, struct rz_vdev *vdev)
{
	const int r = rz_scrub_schedule(m);

	if (r)
		return r;

	m->reflow_met_damage = false;
	rz_reflow_end(&m->pool->store, vdev, READ_ONCE(m->pool->txg));
	return 0;
}

/* The first commit puts the new space to use, and the second makes the volume's size durable. */
static int share_out_space(struct rz_maintenance *m, struct rz_vdev *vdev)
{
	const int r = rz_pool_commit(m->pool) ?: rz_grow_volume(m) ?: rz_pool_commit(m->pool);

	if (r)
		return r;

	rz_vdev_end_expansion(&m->pool->store, vdev);
	return rz_pool_commit(m->pool);
}

static int expand_step(struct rz_maintenance *m)
{
	const u32 generation = rz_store_generation(&m->pool->store);
	const bool scrubbing = rz_scrub_is_running(m);
	struct rz_vdev_info state;
	struct rz_vdev *vdev = find_vdev(&m->pool->store, &state);

	m->reflow_awaits_scrub &= scrubbing;
	if (has_moved_all(vdev, &state))
		return end_reflow(m, vdev);
	if (state.flags & RZ_VDEV_EXPANDED)
		return share_out_space(m, vdev);

	/* What a rebuild got wrong would be spread over all members, so the scrub goes first. */
	if (scrubbing && (m->reflow_awaits_scrub || state.nr_unverified))
		return rz_scrub_job.step(m);
	if (state.nr_failed || state.nr_unverified)
		return -EAGAIN;
	return rz_reflow_step(m, vdev, generation);
}

const struct rz_job_ops rz_expand_job = { expand_status, expand_step };
