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
 */
#include <linux/errno.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "maintain/maintain.h"
#include "maintain/members.h"
#include "maintain/reconstruct.h"
#include "maintain/scan.h"
#include "maintain/scrub.h"
#include "pool/setting.h"
#include "vdev/batch.h"
#include "vdev/health.h"
#include "vdev/read.h"
#include "vdev/write.h"
#include "volume/table.h"

#define PIECE_ROWS	(2 * RZ_DISK_REQUEST_SECTORS)
#define LOG_IS_DAMAGED	(-EBADMSG)

struct moved_sector {
	struct rz_buf *buf;
	struct rz_member *member;
	int result;
};

struct step {
	struct rz_maintenance *m;
	struct rz_vdev *vdev;
	struct rz_shape shape;		/* as it began */
	bool leaving_scratch;
	bool log_scrubbed;
	u64 next;
	u64 end;
	u64 moved_sectors;
	u32 piece_sectors;
	struct moved_sector *sectors;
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
	else if (rz_vdev_awaits_scrub(m, vdev))
		info->stalled = "the scrub after a replacement has to end first";
}

/* How far from step->next the slabs are all in use, or all not. */
static u64 run_end(const struct step *step, u64 end, bool *used)
{
	struct rz_space *space = &step->m->pool->space;
	const u32 slab_sectors = step->vdev->slab_sectors;
	u64 index = div_u64(step->next, slab_sectors);
	const struct rz_slabs *slabs;

	spin_lock(&space->lock);
	slabs = space->vdevs[step->vdev->id];
	*used = index < slabs->nr_slabs && slabs->slab[index].nr_used;
	do {
		index++;
	} while (index * slab_sectors < end &&
		 (index < slabs->nr_slabs && slabs->slab[index].nr_used) == *used);
	spin_unlock(&space->lock);
	return min(index * slab_sectors, end);
}

static void read_sector(struct step *step, struct rz_batch *batch, u64 linear,
			struct moved_sector *sector)
{
	const struct rz_shape *shape = &step->shape;
	const struct rz_copy *copy;
	struct rz_copies copies;

	rz_copies_start_at(&copies, step->vdev,
			   rz_drive_place(step->leaving_scratch ? shape->nr_children :
								  shape->old_children,
					  linear, step->leaving_scratch));
	do {
		copy = rz_copies_next(&copies);
	} while (copy && !copy->trusted);

	sector->result = -ENODEV;
	sector->member = copy ? copy->member : NULL;
	if (copy)
		rz_batch_add(batch, copy->drive, RZ_DISK_READ, copy->sector, sector->buf,
			     &sector->result);
}

static void write_sector(struct step *step, struct rz_batch *batch, u64 linear, struct rz_buf *buf)
{
	const struct rz_shape *shape = &step->shape;
	const struct rz_copy *copy;
	struct rz_copies copies;

	rz_copies_start_at(&copies, step->vdev,
			   rz_drive_place(shape->nr_children, linear,
					  shape->in_scratch && !step->leaving_scratch));
	while ((copy = rz_copies_next(&copies)))
		if (copy->online)
			rz_batch_add(batch, copy->drive, RZ_DISK_WRITE, copy->sector, buf, NULL);
}

/*
 * The gap would move to another member, and its row would then not survive the
 * death of this one.  What is left as zeros is of no block, or is lost already.
 */
static int make_up_for(struct step *step, u64 linear, void *data)
{
	const int r = rz_reconstruct_sector(step->m->pool, step->vdev, linear, data);

	if (r == -EOPNOTSUPP && !step->log_scrubbed)
		return LOG_IS_DAMAGED;
	if (r != -EOPNOTSUPP && r != -ENODATA)
		return r;

	memset(data, 0, RZ_SECTOR_BYTES);
	return 0;
}

static int copy_piece(struct step *step, u32 count)
{
	struct rz_store *store = &step->m->pool->store;
	const struct rz_member *probed = NULL;
	struct rz_batch batch;

	rz_batch_init(&batch, &store->bus, RZ_IO_BACKGROUND | RZ_IO_STREAM);
	for (u32 i = 0; i < count; i++)
		read_sector(step, &batch, step->next + i, &step->sectors[i]);
	if (rz_batch_wait(&batch) == -ETIMEDOUT)
		return -EAGAIN;

	for (u32 i = 0; i < count; i++) {
		const struct moved_sector *sector = &step->sectors[i];
		int r;

		if (!sector->result)
			continue;
		if (sector->member && sector->member != probed)
			rz_member_probe(store, sector->member);
		if (!sector->member || !rz_member_online_drive(sector->member))
			return -EAGAIN;

		probed = sector->member;
		r = make_up_for(step, step->next + i, sector->buf->data);
		if (r)
			return r;
	}

	for (u32 i = 0; i < count; i++)
		write_sector(step, &batch, step->next + i, step->sectors[i].buf);
	return rz_batch_wait(&batch) ? -EAGAIN : 0;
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
static int move_piece(struct step *step)
{
	struct rz_buf_pool *pool = &step->m->pool->store.background_bufs;
	struct rz_range fence;
	bool used, still_used;
	u64 end = run_end(step, step->end, &used);
	const u32 count = used ? min_t(u64, end - step->next, step->piece_sectors) : 0;
	LIST_HEAD(bufs);
	int r = used ? rz_pace(step->m, count) : 0;

	if (r)
		return r;

	rz_bufs_get(pool, count, &bufs);
	for (u32 i = 0; i < count; i++)
		step->sectors[i].buf = rz_buf_pop(&bufs);

	end = used ? step->next + count : end;
	rz_range_fence(&step->vdev->ranges, &fence, step->next, end);
	if (used) {
		r = copy_piece(step, count);
	} else {
		end = run_end(step, end, &still_used);
		end = still_used ? step->next : end;
	}

	if (!r) {
		set_copied(step, end);
		step->next = end;
		step->moved_sectors += count;
	}
	rz_range_leave(&step->vdev->ranges, &fence);

	for (u32 i = 0; i < count; i++)
		rz_buf_put(step->sectors[i].buf);
	return r;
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

	step->piece_sectors = min_t(u32, shape->nr_children * PIECE_ROWS,
				    step->m->pool->store.background_bufs.capacity);
}

static int copy_step(struct step *step)
{
	const u64 max_sectors = rz_step_sectors(step->m, rz_vdev_capacity(step->vdev));
	const u32 width = step->shape.nr_children;
	int r = 0;

	step->sectors = kvcalloc(step->piece_sectors, sizeof(*step->sectors), GFP_KERNEL);
	if (!step->sectors)
		return -ENOMEM;

	while (!r && step->next < step->end) {
		r = move_piece(step);
		if (r == LOG_IS_DAMAGED) {
			r = rz_scan_log(step->m, RZ_READ_SCRUB);
			step->log_scrubbed = true;
		}

		/* The point stays at the start of a row. */
		if (!step->shape.in_scratch && step->moved_sectors >= max_sectors)
			step->end = min(step->end, DIV_ROUND_UP_ULL(step->next, width) * width);
	}

	kvfree(step->sectors);
	return r;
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

static int record_step(const struct step *step, u32 generation)
{
	struct rz_store *store = &step->m->pool->store;
	struct rz_vdev *vdev = step->vdev;
	bool counts;

	spin_lock(&store->lock);
	counts = rz_step_counts(step->m, generation);
	if (counts) {
		vdev->next_point = step->end;
		vdev->next_in_scratch = step->shape.in_scratch && !step->leaving_scratch;
		if (!step->leaving_scratch)
			vdev->reflow_copied_sectors += step->moved_sectors;
		/* A member that is out, of a child that has another, has missed this move. */
		rz_vdev_note_missed(store, vdev, 1);
	}
	spin_unlock(&store->lock);
	return counts ? 0 : -EAGAIN;
}

static int reflow(struct rz_maintenance *m, struct rz_vdev *vdev, u32 generation)
{
	struct step step = { .m = m, .vdev = vdev, .shape = rz_vdev_shape(vdev) };
	struct rz_store *store = &m->pool->store;
	int r;

	plan_step(&step);
	r = copy_step(&step) ?: rz_store_sync(store) ?: record_step(&step, generation);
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
	bool moved, expanded, whole;
	u32 generation;

	spin_lock(&store->lock);
	generation = store->generation;
	vdev = find_vdev(store);
	moved = vdev->shape.old_children && !vdev->shape.in_scratch &&
		vdev->shape.point >= rz_vdev_reflow_end(vdev);
	expanded = vdev->flags & RZ_VDEV_EXPANDED;
	whole = !rz_vdev_nr_failed(vdev, NULL);
	spin_unlock(&store->lock);

	if (moved)
		return end_reflow(m, vdev);
	if (expanded)
		return share_out_space(m, vdev);
	return whole ? reflow(m, vdev, generation) : -EAGAIN;
}

const struct rz_job_ops rz_expand_job = { expand_status, expand_step };
