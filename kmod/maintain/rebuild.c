// SPDX-License-Identifier: GPL-2.0-only
/*
 * The sequential rebuild of blank members and distributed spares.
 *
 * Such a member gets every new write from the moment it is added, and the
 * rebuild sweeps the vdev's linear space for what came before.  Each member has
 * its own point; the sweep goes on from the lowest, and takes the others along.
 */
#include <linux/errno.h>
#include <linux/sched.h>
#include <linux/slab.h>

#include "maintain/extent.h"
#include "maintain/members.h"
#include "maintain/scan.h"
#include "maintain/scrub.h"
#include "vdev/health.h"
#include "vdev/read.h"
#include "vdev/write.h"

#define RAIDZ_PIECE_ROWS	RZ_COMMAND_SECTORS
#define DRAID_PIECE_ROWS	(RZ_COMMAND_SECTORS / 2)

struct sweep {
	struct rz_maintenance *m;
	struct rz_vdev *vdev;
	struct rz_vdev_usage usage;	/* zeros if it was added, but not yet put to use */
	u64 point;
	u64 end;
	u64 moved_sectors;
};

static bool is_rebuilding(const struct rz_member *member)
{
	return (member->flags & RZ_MEMBER_REBUILDING) && member->state == RZ_MEMBER_ONLINE;
}

static const struct rz_member *furthest_behind(const struct rz_store *store)
{
	const struct rz_member *member, *last = NULL;

	rz_for_each_member(member, store)
		if (is_rebuilding(member) && (!last || (member->vdev == last->vdev &&
							member->rebuilt_to < last->rebuilt_to)))
			last = member;
	return last;
}

static void add_progress(struct rz_space *space, const struct rz_member *member,
			 struct rz_job_info *info)
{
	info->done_sectors += rz_space_used_below(space, member->vdev->id, member->rebuilt_to);
	info->total_sectors += rz_space_used_below(space, member->vdev->id, U64_MAX);
}

static void rebuild_status(struct rz_maintenance *m, struct rz_job_info *info)
{
	const struct rz_store *store = &m->pool->store;
	const struct rz_member *member = furthest_behind(store);

	if (member)
		add_progress(&m->pool->space, member, info);
	info->pending = member || rz_members_untidy(m);
	if (info->pending)
		return;

	rz_for_each_member(member, store) {
		if ((member->flags & RZ_MEMBER_REBUILDING) &&
		    !rz_child_member_with(&member->vdev->children[member->child],
					  RZ_MEMBER_SPARE)) {
			info->pending = true;
			info->stalled = "the member that is being rebuilt is not online";
			add_progress(&m->pool->space, member, info);
		}
	}
}

static int extent_task(void *pool, void *extent, u64 unused)
{
	const int r = rz_extent_rebuild(pool, extent);

	kfree(extent);
	return r;
}

static int rebuild_piece(struct sweep *sweep, u64 start, u64 end)
{
	struct rz_maintenance *m = sweep->m;
	struct rz_extent found, *extent;
	u64 nr_sectors;
	int r = rz_extent_find(m->pool, sweep->vdev, start, end, &found);

	if (r || !found.slots.nr_slots)
		return r;

	extent = kmalloc(sizeof(*extent), GFP_KERNEL);
	if (!extent)
		return -ENOMEM;

	*extent = found;
	nr_sectors = (u64)found.slots.nr_slots * found.slots.slot_sectors;
	sweep->moved_sectors += nr_sectors;
	return rz_workgroup_run(&m->workers, extent_task, m->pool, extent, 0) ?:
		       rz_pace(m, nr_sectors);
}

/* Equal pieces of a chunk, each about one full request on every member that it touches. */
static u32 piece_sectors(const struct sweep *sweep, u32 sectors)
{
	const u32 chunk_sectors = rz_vdev_chunk_sectors(sweep->vdev);

	sectors = clamp(sweep->m->pool->store.background_bufs.capacity / 2, 1U, sectors);
	return DIV_ROUND_UP(chunk_sectors, max(chunk_sectors / sectors, 1U));
}

static bool slab_is_empty(struct sweep *sweep, u64 linear)
{
	return !rz_space_slab_at(&sweep->m->pool->space, sweep->vdev, linear).nr_used;
}

static int sweep_raidz(struct sweep *sweep)
{
	struct rz_vdev *vdev = sweep->vdev;
	const u32 piece = piece_sectors(sweep, rz_vdev_shape(vdev).nr_children * RAIDZ_PIECE_ROWS);
	const u64 start = sweep->point;
	u32 offset;

	div_u64_rem(start, vdev->slab_sectors, &offset);
	if (slab_is_empty(sweep, start)) {
		sweep->point += vdev->slab_sectors - offset;
		return 0;
	}

	sweep->point += min(piece, vdev->slab_sectors - offset);
	return rebuild_piece(sweep, start, sweep->point);
}

/* A group keeps only a few children busy, so many are worked on side by side. */
static int sweep_draid(struct sweep *sweep)
{
	const struct rz_draid *draid = &sweep->vdev->draid;
	const u32 piece = piece_sectors(sweep, draid->group_width * DRAID_PIECE_ROWS);
	const u32 group_sectors = rz_draid_group_sectors(draid);
	const u64 start = div_u64(sweep->point, group_sectors) * group_sectors;
	const u32 nr_groups = piece < group_sectors ? 4 * draid->children : 1;
	const u64 slab = div_u64(start, sweep->vdev->slab_sectors);
	int r = 0;

	if (slab_is_empty(sweep, start)) {
		sweep->point = min((slab + 1) * sweep->vdev->slab_sectors, sweep->end);
		return 0;
	}

	sweep->point = min(start + (u64)nr_groups * group_sectors, sweep->end);
	for (u32 offset = 0; !r && offset < group_sectors; offset += piece)
		for (u64 group = start; !r && group < sweep->point; group += group_sectors)
			r = rebuild_piece(sweep, group + offset,
					  group + min(offset + piece, group_sectors));
	return r;
}

/*
 * The log's blocks are of all sizes, so they are found from its index.  The
 * commit ends the life of those that were passed over.
 */
static int rebuild_log(struct rz_maintenance *m)
{
	struct rz_scan scan = {
		.m = m,
		.read_flags = RZ_READ_FILL | RZ_READ_BACKGROUND,
		.stage = RZ_STAGE_LOG,
	};

	return rz_scan_run(&scan, RZ_STAGE_VOLUMES, U64_MAX) ?: rz_pool_commit(m->pool);
}

/* A spare lies on all other children, so those that are out have missed blocks of any age. */
static void note_spare_written(struct rz_store *store, const struct rz_member *spare)
{
	struct rz_member *member;

	rz_for_each_member(member, store)
		if (member->vdev == spare->vdev && member->child != spare->child)
			rz_member_note_missed(store, member, RZ_MISSED_ALL);
}

/* Returns true if some member is now complete. */
static bool advance(const struct sweep *sweep)
{
	struct rz_store *store = &sweep->m->pool->store;
	struct rz_member *member;
	bool complete = false;

	rz_for_each_member(member, store) {
		if (member->vdev != sweep->vdev || !is_rebuilding(member))
			continue;

		if (member->flags & RZ_MEMBER_SPARE)
			note_spare_written(store, member);

		rz_member_event(member, RZ_EVENT_REBUILD_TO, sweep->point);
		if (sweep->point >= sweep->end)
			complete |= rz_member_event(member, RZ_EVENT_END_REBUILD, 0);
	}

	if (complete)
		rz_store_members_changed(store);
	return complete;
}

static int run_sweep(struct sweep *sweep)
{
	struct rz_maintenance *m = sweep->m;
	const u64 max_sectors = rz_step_sectors(m, sweep->usage.used_sectors);
	int r = sweep->point ? 0 : rebuild_log(m);

	while (!r && sweep->point < sweep->end && sweep->moved_sectors < max_sectors) {
		r = sweep->vdev->type == RZ_VDEV_DRAID ? sweep_draid(sweep) :
								sweep_raidz(sweep);
		cond_resched();
	}
	return rz_workgroup_wait(&m->workers) ?: r;
}

static int rebuild_step(struct rz_maintenance *m)
{
	struct rz_store *store = &m->pool->store;
	struct sweep sweep = { .m = m };
	const struct rz_member *member;
	bool untidy, complete, in_use = false;
	u32 generation;
	int r;

	spin_lock(&store->lock);
	generation = store->generation;
	untidy = rz_members_untidy(m);
	member = furthest_behind(store);
	if (member) {
		sweep.vdev = member->vdev;
		in_use = rz_space_vdev_usage(&m->pool->space, member->vdev->id, &sweep.usage);
		sweep.end = rz_vdev_capacity(member->vdev);
		sweep.point = in_use ? member->rebuilt_to : sweep.end;
	}
	spin_unlock(&store->lock);

	if (untidy)
		return rz_members_tidy(m);
	if (!member)
		return 0;

	r = in_use ? run_sweep(&sweep) : 0;
	if (!r && sweep.point >= sweep.end)
		r = rz_scrub_schedule(m);
	r = r ?: rz_store_sync(store);
	if (r)
		return r;

	spin_lock(&store->lock);
	complete = rz_step_counts(m, generation) && advance(&sweep);
	spin_unlock(&store->lock);
	return complete ? rz_pool_commit(m->pool) : 0;
}

const struct rz_job_ops rz_rebuild_job = { rebuild_status, rebuild_step };
