// SPDX-License-Identifier: GPL-2.0-only
/*
 * The sequential rebuild of blank members and distributed spares.
 *
 * A blank member gets every new write from the moment it is added.  The rebuild sweeps
 * the vdev's linear space, in address order, for what was written before.  It reads no
 * map: a slab is cut into equal slots, so its class alone says where each stripe and
 * each row begins (extent.c).  That makes the I/O sequential, but there are no checksums
 * to go by.  So the member ends up unverified, and a scrub follows.
 *
 * Each blank member has a point.  Below it the member is read, and above it not.  The
 * sweep goes on from the lowest point, and takes the other members along as it passes
 * theirs.  Here B was added when the sweep had brought A to slab 3:
 *
 *	slab	0	1	2	3	4	5
 *	in use	yes	no	yes	yes	no	yes
 *	A	done	-	done	write	-	write
 *	B	write	-	write	write	-	write
 *
 * A user's write cannot be undone by the sweep, because a fence keeps writes out of a run
 * of slots from its read to its write.  Nor can a slab that the sweep passed over as empty
 * be missed, because what is written there later goes to the blank member too.
 *
 * The points move only after the members have flushed a step, and each root records
 * them.  A crash therefore repeats at most the steps since the last commit.
 */
#include <linux/errno.h>
#include <linux/sched.h>
#include <linux/slab.h>

#include "maintain/extent.h"
#include "maintain/rebuild.h"
#include "maintain/scan.h"
#include "maintain/scrub.h"
#include "vdev/content.h"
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

static void add_progress(struct rz_space *space, const struct rz_vdev *vdev, u64 point,
			 struct rz_job_info *info)
{
	info->done_sectors = rz_space_used_below(space, vdev->id, point);
	info->total_sectors = rz_space_used_below(space, vdev->id, U64_MAX);
}

void rz_rebuild_status(struct rz_maintenance *m, struct rz_job_info *info)
{
	const struct rz_rebuild_need need = rz_store_rebuild_need(&m->pool->store);

	info->pending = need.vdev;
	if (need.vdev)
		add_progress(&m->pool->space, need.vdev, need.point, info);
	if (need.vdev && !need.online)
		info->stalled = "the member that is being rebuilt is not online";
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

int rz_rebuild_step(struct rz_maintenance *m)
{
	struct rz_store *store = &m->pool->store;
	const u32 generation = rz_store_generation(store);
	const struct rz_rebuild_need need = rz_store_rebuild_need(store);
	struct sweep sweep = { .m = m, .vdev = need.vdev };
	bool in_use, counts, ended;
	int r;

	if (!need.online)
		return 0;

	in_use = rz_space_vdev_usage(&m->pool->space, need.vdev->id, &sweep.usage);
	sweep.end = rz_vdev_capacity(need.vdev);
	sweep.point = in_use ? need.point : sweep.end;

	r = in_use ? run_sweep(&sweep) : 0;
	ended = sweep.point >= sweep.end;
	if (!r && ended)
		r = rz_scrub_schedule(m);
	r = r ?: rz_store_sync(store);
	if (r)
		return r;

	counts = rz_store_record_rebuild(store, generation, need.vdev, sweep.point, ended);
	rz_pool_touch(m->pool);
	return counts && ended ? rz_pool_commit(m->pool) : 0;
}
