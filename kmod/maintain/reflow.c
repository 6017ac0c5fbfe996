// SPDX-License-Identifier: GPL-2.0-only
/*
 * Expansion: every sector keeps its linear address, and moves to where the new
 * width puts it.
 *
 * A step copies some sectors to their new place, from then on writing both
 * places; commits a root with the point behind them; and only then lets reads
 * use the new place.  So each row is whole, with all its parity, at the place
 * that any root which a crash could leave would look for it.
 *
 * A new place is an old place of lower sectors, so a step may go only as far as
 * rz_reflow_limit() allows.  At the very start that is nowhere.  The first rows
 * therefore take two such steps: into the scratch area, and out of it.
 *
 * Where the copy is in doubt (see piece.h), the blocks are read again from their
 * old place, with their checksums, and written to the new one.  If one cannot be
 * read, the point does not move, since the next step would overwrite it.
 */
#include <linux/errno.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "maintain/maintain.h"
#include "maintain/piece.h"
#include "maintain/scan.h"
#include "maintain/scrub.h"
#include "pool/notes.h"
#include "pool/setting.h"
#include "pool/usage.h"
#include "vdev/batch.h"
#include "vdev/health.h"
#include "vdev/read.h"
#include "vdev/write.h"
#include "volume/table.h"

struct step {
	struct rz_maintenance *m;
	struct rz_vdev *vdev;
	struct rz_shape shape;		/* as it began */
	u32 generation;			/* likewise */
	bool leaving_scratch;
	u64 next;
	u64 end;
	u64 moved_sectors;
	struct rz_piece *piece;
	struct rz_doubt doubted;
	struct rz_doubt log;
};

static struct rz_vdev *find_vdev(const struct rz_store *store)
{
	struct rz_vdev *vdev;

	rz_for_each_vdev(vdev, store)
		if (vdev->flags & RZ_VDEV_EXPANDED)
			return vdev;
	rz_for_each_vdev(vdev, store)
		if (vdev->shape.old_children)
			return vdev;
	return NULL;
}

static bool is_scrubbing(const struct rz_maintenance *m)
{
	return le32_to_cpu(m->scrub.state) == RZ_SCAN_RUNNING;
}

/* What a rebuild got wrong would be spread over all members. */
static bool has_unverified_child(const struct rz_vdev *vdev)
{
	return rz_vdev_nr_short(vdev, RZ_CONTENT_WHOLE, NULL) > rz_vdev_nr_failed(vdev);
}

static void expand_status(struct rz_maintenance *m, struct rz_job_info *info)
{
	struct rz_vdev *vdev = find_vdev(&m->pool->store);

	info->pending = vdev;
	if (!vdev)
		return;

	info->total_sectors = rz_vdev_capacity(vdev);
	info->done_sectors = vdev->shape.old_children ? vdev->shape.point : info->total_sectors;
	if (vdev->flags & RZ_VDEV_EXPANDED)
		return;

	/* One that is online, but not whole, is being seen to by a more urgent job. */
	if (rz_vdev_nr_absent(vdev))
		info->stalled = "a member of the vdev is out; bring it back or replace it";
	else if (has_unverified_child(vdev) && !is_scrubbing(m))
		info->stalled = "a member is unverified; a scrub has to read all data first";
}

static void set_copied(struct step *step, u64 copied)
{
	struct rz_vdev *vdev = step->vdev;

	spin_lock(&vdev->shape_lock);
	if (step->leaving_scratch)
		vdev->shape.unscratched = copied;
	else
		vdev->shape.copied = copied;
	spin_unlock(&vdev->shape_lock);
}

/* Only behind the fence is it certain that no block is written to a slab that looked unused. */
static void pass_unused(struct step *step, u64 end)
{
	struct rz_range fence;
	bool used;

	rz_range_fence(&step->vdev->ranges, &fence, step->next, end);
	end = rz_space_run_end(&step->m->pool->space, step->vdev, step->next, end, &used);
	if (!used) {
		set_copied(step, end);
		step->next = end;
	}
	rz_range_leave(&step->vdev->ranges, &fence);
}

static int copy_piece(struct step *step, u32 count)
{
	struct rz_range fence;
	int r;

	rz_piece_begin(step->piece, step->next, count);
	rz_range_fence(&step->vdev->ranges, &fence, step->next, step->next + count);
	r = rz_piece_copy(step->piece);
	if (!r)
		set_copied(step, step->next + count);
	rz_range_leave(&step->vdev->ranges, &fence);
	rz_piece_end(step->piece);
	return r;
}

/* A slot that is allocated, but not written yet, fails the check too.  A commit ends that. */
static int move_used(struct step *step, u64 end)
{
	const u32 count = min_t(u64, end - step->next, rz_piece_max_sectors(step->piece));
	int r = rz_pace(step->m, count) ?: copy_piece(step, count);

	if (!r && !step->doubted.end && rz_piece_doubted(step->piece).end)
		r = rz_pool_commit(step->m->pool) ?: copy_piece(step, count);
	if (r)
		return r;

	rz_doubt_add(&step->doubted, rz_piece_doubted(step->piece));
	rz_doubt_add(&step->log, rz_piece_unchecked(step->piece));
	step->next += count;
	step->moved_sectors += count;
	return 0;
}

static void plan_step(struct step *step)
{
	const struct rz_shape *shape = &step->shape;
	struct rz_vdev *vdev = step->vdev;

	step->leaving_scratch = shape->in_scratch && shape->point;
	step->next = shape->in_scratch ? 0 : shape->point;
	step->end = shape->in_scratch ? rz_vdev_scratch_end(vdev, shape) :
		    rz_reflow_limit(shape->old_children, shape->nr_children, shape->point);
	if (!shape->in_scratch && step->end >= rz_vdev_capacity(vdev))
		step->end = rz_vdev_reflow_end(vdev);
}

static int copy_step(struct step *step)
{
	const u64 max_sectors = rz_step_sectors(step->m, rz_vdev_capacity(step->vdev));
	const u32 width = step->shape.nr_children;
	int r = 0;

	step->piece = rz_piece_alloc(step->m->pool, step->vdev, &step->shape);
	if (!step->piece)
		return -ENOMEM;

	while (!r && step->next < step->end) {
		bool used;
		const u64 end = rz_space_run_end(&step->m->pool->space, step->vdev, step->next,
						 step->end, &used);

		if (used)
			r = move_used(step, end);
		else
			pass_unused(step, end);

		/* The point stays at the start of a row. */
		if (!step->shape.in_scratch && step->moved_sectors >= max_sectors)
			step->end = min(step->end, DIV_ROUND_UP_ULL(step->next, width) * width);
	}

	rz_piece_free(step->piece);
	return r;
}

/*
 * Each doubt costs a walk through all maps.  So the first damage that an expansion
 * meets has the rest healed by a scrub, before it goes on.
 */
static void note_damage(struct rz_maintenance *m)
{
	if (m->reflow_met_damage)
		return;

	m->reflow_met_damage = true;
	m->reflow_awaits_scrub = true;
	spin_lock(&m->pool->store.lock);
	if (!is_scrubbing(m))
		rz_scrub_restart(m);
	spin_unlock(&m->pool->store.lock);
}

static int copy_checked(struct step *step, struct rz_doubt doubt, u32 stage, u32 end_stage)
{
	struct rz_maintenance *m = step->m;
	struct rz_scan scan = {
		.m = m,
		.read_flags = RZ_READ_SCRUB | RZ_READ_SPREAD | RZ_READ_BACKGROUND,
		.start_address = rz_address(step->vdev->id, 0, doubt.start),
		.end_address = rz_address(step->vdev->id, 0, doubt.end),
		.end_position = READ_ONCE(m->volumes->log.head),
		.stage = stage,
	};
	int r = 0;

	/* A member that leaves may call for a more urgent job. */
	while (!r && doubt.end && scan.stage < end_stage)
		r = rz_store_generation(&m->pool->store) != step->generation ? -EAGAIN :
		    rz_scan_run(&scan, end_stage, scan.done_sectors + rz_step_sectors(m, U64_MAX));

	if (atomic64_read(&scan.damaged_sectors))
		note_damage(m);
	if (scan.tables_have_gaps)
		rz_notes_change(m->pool, RZ_NOTE_TABLES, 0);
	return r ?: (rz_scan_has_gaps(&scan) ? -EBADMSG : 0);
}

/*
 * The first commit puts all blocks on the members, where the scan looks.  The
 * second ends the life of those that it passed over because they were freed.
 */
static int settle_doubts(struct step *step)
{
	struct rz_pool *pool = step->m->pool;

	if (!step->doubted.end && !step->log.end)
		return 0;

	return rz_pool_commit(pool) ?:
	       copy_checked(step, step->log, RZ_STAGE_LOG, RZ_STAGE_VOLUMES) ?:
	       copy_checked(step, step->doubted, RZ_STAGE_TABLES, RZ_NR_STAGES) ?:
	       rz_pool_commit(pool);
}

/* The fence waits for writes that still go to the old place, which the next step overwrites. */
static void follow_root(struct rz_store *store, struct rz_vdev *vdev)
{
	struct rz_range fence;

	rz_range_fence(&vdev->ranges, &fence, 0, vdev->next_point + RZ_MAX_CHILDREN);
	spin_lock(&store->lock);
	spin_lock(&vdev->shape_lock);
	vdev->shape.point = vdev->next_point;
	vdev->shape.in_scratch = vdev->next_in_scratch;
	vdev->shape.unscratched = 0;
	vdev->shape.version++;
	spin_unlock(&vdev->shape_lock);
	spin_unlock(&store->lock);
	rz_range_leave(&vdev->ranges, &fence);
}

static int record_step(const struct step *step)
{
	struct rz_store *store = &step->m->pool->store;
	struct rz_vdev *vdev = step->vdev;
	bool counts;

	spin_lock(&store->lock);
	counts = rz_step_counts(step->m, step->generation);
	if (counts) {
		vdev->next_point = step->end;
		vdev->next_in_scratch = step->shape.in_scratch && !step->leaving_scratch;
		if (!step->leaving_scratch)
			vdev->reflow_copied_sectors += step->moved_sectors;
		/* A member that is out, of a child that has another, has missed this move. */
		rz_vdev_note_missed(store, vdev, RZ_MISSED_ALL);
	}
	spin_unlock(&store->lock);
	return counts ? 0 : -EAGAIN;
}

static int reflow(struct rz_maintenance *m, struct rz_vdev *vdev, u32 generation)
{
	struct step step = { m, vdev, rz_vdev_shape(vdev), generation };
	struct rz_store *store = &m->pool->store;
	int r;

	plan_step(&step);
	r = copy_step(&step) ?: settle_doubts(&step) ?: rz_store_sync(store) ?: record_step(&step);
	if (r) {
		set_copied(&step, step.leaving_scratch ? 0 : step.shape.point);
		return r;
	}

	r = rz_pool_commit(m->pool);
	if (!r)
		follow_root(store, vdev);
	return r;
}

/* All rows are read from their new place already, so no I/O notices this. */
static int end_reflow(struct rz_maintenance *m, struct rz_vdev *vdev)
{
	const int r = rz_scrub_schedule(m);

	if (r)
		return r;

	m->reflow_met_damage = false;
	spin_lock(&m->pool->store.lock);
	rz_vdev_add_history(vdev, vdev->shape.nr_children,
			    vdev->history[vdev->nr_history - 1].parity, READ_ONCE(m->pool->txg),
			    vdev->reflow_start_seconds, vdev->reflow_copied_sectors);

	spin_lock(&vdev->shape_lock);
	vdev->shape = (struct rz_shape) { vdev->shape.version, vdev->shape.nr_children };
	spin_unlock(&vdev->shape_lock);

	vdev->next_point = 0;
	vdev->flags |= RZ_VDEV_EXPANDED;
	WRITE_ONCE(vdev->type, RZ_VDEV_RAIDZ);
	spin_unlock(&m->pool->store.lock);
	return 0;
}

static struct rz_volume *hold_only_volume(struct rz_volumes *volumes)
{
	struct rz_volume *volume = rz_volume_hold_next(volumes, 0);
	struct rz_volume *second = volume ? rz_volume_hold_next(volumes, volume->id + 1) : NULL;

	if (!second)
		return volume;

	rz_volume_release(second);
	rz_volume_release(volume);
	return NULL;
}

/* The first commit puts the vdev's new space to use. */
static int share_out_space(struct rz_maintenance *m, struct rz_vdev *vdev)
{
	struct rz_store *store = &m->pool->store;
	struct rz_volume *volume;
	struct rz_why why;
	int r = rz_pool_commit(m->pool) ?: rz_maintenance_lock(m, false);

	if (r)
		return r;

	volume = hold_only_volume(m->volumes);
	if (volume && (volume->flags & RZ_VOLUME_FILLS_POOL) &&
	    rz_setting(m->pool, RZ_SETTING_AUTO_GROW) &&
	    rz_volume_resize(volume, 0, false, &why) == -ENOLINK)
		r = -EAGAIN;
	if (volume)
		rz_volume_release(volume);
	rz_maintenance_unlock(m);

	r = r ?: rz_pool_commit(m->pool);
	if (r)
		return r;

	spin_lock(&store->lock);
	vdev->flags &= ~RZ_VDEV_EXPANDED;
	rz_store_config_changed(store);
	spin_unlock(&store->lock);
	return rz_pool_commit(m->pool);
}

static int expand_step(struct rz_maintenance *m)
{
	struct rz_store *store = &m->pool->store;
	struct rz_vdev *vdev;
	bool moved, expanded, whole, scrub_first;
	u32 generation;

	spin_lock(&store->lock);
	generation = store->generation;
	vdev = find_vdev(store);
	moved = vdev->shape.old_children && !vdev->shape.in_scratch &&
		vdev->shape.point >= rz_vdev_reflow_end(vdev);
	expanded = vdev->flags & RZ_VDEV_EXPANDED;
	whole = !rz_vdev_nr_short(vdev, RZ_CONTENT_WHOLE, NULL);
	m->reflow_awaits_scrub &= is_scrubbing(m);
	scrub_first = is_scrubbing(m) && (m->reflow_awaits_scrub || has_unverified_child(vdev));
	spin_unlock(&store->lock);

	if (moved)
		return end_reflow(m, vdev);
	if (expanded)
		return share_out_space(m, vdev);
	if (scrub_first)
		return rz_scrub_job.step(m);
	return whole ? reflow(m, vdev, generation) : -EAGAIN;
}

const struct rz_job_ops rz_expand_job = { expand_status, expand_step };
