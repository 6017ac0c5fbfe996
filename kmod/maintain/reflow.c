// SPDX-License-Identifier: GPL-2.0-only
/*
 * The reflow widens a RAID-Z vdev.  Every sector keeps its linear address, and moves
 * to where the new width puts it, so no block pointer changes.  From three children
 * to four, with the numbers being linear sectors:
 *
 *	before		A  B  C		after	A  B  C  D
 *	offset 0	0  1  2			0  1  2  3
 *	offset 1	3  4  5			4  5  6  7
 *	offset 2	6  7  8			8  9  10 11
 *	offset 3	9  10 11		12 13 14 15
 *	offset 4	12 13 14		16 17 18 19
 *
 * The point divides the vdev: rows below it are read from their new place, and the
 * rest from their old one.  A step copies some sectors above the point, and from then on
 * writes go to both places.  It commits a root with the point behind those sectors, and
 * only then lets reads use the new place.  So each row is whole, with all its parity,
 * at the place where any root that a crash could leave would look for it.
 *
 * A new place is the old place of a lower sector, which must have moved for good before
 * it is overwritten.  With the point at 12, sectors 12 to 15 can be copied, over the old
 * 9 to 11.  Sector 16 would overwrite the old 12, and has to wait for the next step.  The
 * gap between the two layouts widens as the point rises; rz_reflow_limit() gives it.
 * At the very start there is no gap at all.  The first rows therefore take two steps:
 * into the scratch area of each member, and out of it.
 *
 * A row that fails its parity check on the way is in doubt (piece.h).  Its blocks are
 * found in the maps, read from their old place with their checksums, and written to the
 * new one.  If one cannot be read, the point stays, or the next step would overwrite it.
 */
#include <linux/errno.h>

#include "maintain/piece.h"
#include "maintain/reflow.h"
#include "maintain/scan.h"
#include "maintain/scrub.h"
#include "pool/notes.h"
#include "pool/usage.h"
#include "vdev/read.h"
#include "vdev/reshape.h"
#include "vdev/write.h"

struct step {
	struct rz_maintenance *m;
	struct rz_vdev *vdev;
	struct rz_shape shape;		/* as it began */
	u32 generation;			/* likewise */
	u64 next;
	u64 end;
	u64 moved_sectors;
	struct rz_piece *piece;
	struct rz_doubt doubted;
	struct rz_doubt log;
};

/* Only behind the fence is it certain that no block is written to a slab that looked unused. */
static void pass_unused(struct step *step, u64 end)
{
	struct rz_range fence;
	bool used;

	rz_range_fence(&step->vdev->ranges, &fence, step->next, end);
	end = rz_space_run_end(&step->m->pool->space, step->vdev, step->next, end, &used);
	if (!used) {
		rz_reflow_set_copied(step->vdev, end);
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
		rz_reflow_set_copied(step->vdev, step->next + count);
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
	if (!rz_scrub_is_running(m))
		rz_scrub_restart(m);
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
static int resolve_doubts(struct step *step)
{
	struct rz_pool *pool = step->m->pool;

	if (!step->doubted.end && !step->log.end)
		return 0;

	return rz_pool_commit(pool) ?:
	       copy_checked(step, step->log, RZ_STAGE_LOG, RZ_STAGE_VOLUMES) ?:
	       copy_checked(step, step->doubted, RZ_STAGE_TABLES, RZ_NR_STAGES) ?:
	       rz_pool_commit(pool);
}

static int record_step(const struct step *step)
{
	return rz_reflow_record(&step->m->pool->store, step->generation, step->vdev, step->end,
				step->moved_sectors) ? 0 : -EAGAIN;
}

int rz_reflow_step(struct rz_maintenance *m, struct rz_vdev *vdev, u32 generation)
{
	struct step step = { m, vdev, rz_vdev_shape(vdev), generation };
	struct rz_store *store = &m->pool->store;
	int r;

	plan_step(&step);
	r = copy_step(&step) ?: resolve_doubts(&step) ?: rz_store_sync(store) ?:
	    record_step(&step);
	if (r) {
		rz_reflow_set_copied(vdev, step.shape.in_scratch ? 0 : step.shape.point);
		return r;
	}

	r = rz_pool_commit(m->pool);
	if (!r)
		rz_reflow_follow_root(store, vdev);
	return r;
}
