// SPDX-License-Identifier: GPL-2.0-only
/*
 * A pass goes over the vdevs, a window at a time (see pool/trim.c).  It opens a window, waits
 * until no root needs its candidates, and discards them.  The job makes the commits that it
 * waits for.  Autotrim waits for the timed ones, and runs only while no job does.
 *
 * A discard must not overtake the write of a block that has since been given the same slot.
 * So each piece is fenced first, and only then are its candidates looked up.  A block that was
 * allocated earlier has been struck out, and the write of a later one waits at the fence.
 */
#include <linux/errno.h>
#include <linux/sched/mm.h>

#include "maintain/maintain.h"
#include "pool/setting.h"
#include "pool/usage.h"
#include "vdev/discard.h"
#include "vdev/reshape.h"

/* A row here is a sector on each member. */
#define MIN_RUN_ROWS		8	/* less than 32 KiB is not worth a command */
#define PIECE_ROWS		32768	/* these two bound the time behind one fence */
#define PIECE_RUNS		16
#define STEP_PIECES		64
#define AUTO_DELAY_JIFFIES	(10 * HZ)

static void set_place(struct rz_maintenance *m, enum rz_trim_pass pass, u32 vdev_id, u64 linear)
{
	struct rz_trimmer *trimmer = &m->trimmer;

	spin_lock(&m->lock);
	WRITE_ONCE(trimmer->pass, pass);
	trimmer->vdev_id = vdev_id;
	trimmer->linear = linear;
	spin_unlock(&m->lock);
}

static void move_to(struct rz_maintenance *m, u32 vdev_id, u64 linear)
{
	set_place(m, m->trimmer.pass, vdev_id, linear);
}

static void end_pass(struct rz_maintenance *m)
{
	rz_trim_close(m->pool, &m->trimmer.window);
	set_place(m, RZ_TRIM_IDLE, 0, 0);
}

static bool is_reflowing(struct rz_vdev *vdev)
{
	return rz_vdev_shape(vdev).old_children;
}

/* Opens a window, or moves on to the next vdev, or ends the pass. */
static int open_window(struct rz_maintenance *m)
{
	struct rz_trimmer *trimmer = &m->trimmer;
	struct rz_store *store = &m->pool->store;
	struct rz_vdev *vdev = rz_store_next_vdev(store, trimmer->vdev_id);
	int r = -ENOENT;

	if (!vdev) {
		end_pass(m);
		return 0;
	}

	trimmer->nr_history = READ_ONCE(vdev->nr_history);
	if (rz_vdev_takes_discards(store, vdev) && !is_reflowing(vdev))
		r = rz_trim_open(m->pool, &trimmer->window, vdev,
				 vdev->id == trimmer->vdev_id ? trimmer->linear : 0,
				 trimmer->pass == RZ_TRIM_FREED);
	if (r == -ENOENT)
		move_to(m, vdev->id + 1, 0);
	else if (!r)
		move_to(m, vdev->id, trimmer->window.start);
	return r == -ENOENT ? 0 : r;
}

/* The first run of candidates in [@start, @end) that is long enough. */
static bool next_run(struct rz_maintenance *m, u64 start, u64 end, struct rz_trim_run *run)
{
	const struct rz_trim_window *window = &m->trimmer.window;
	const u32 min_sectors = MIN_RUN_ROWS * rz_vdev_row_sectors(window->vdev);

	for (; rz_trim_next_run(&m->pool->space, window, start, end, run); start = run->end)
		if (run->end - run->start >= min_sectors)
			return true;
	return false;
}

/* From the next run to the end of the last that one fence should cover; false if none is left. */
static bool next_piece(struct rz_maintenance *m, struct rz_trim_run *piece)
{
	const struct rz_trim_window *window = &m->trimmer.window;
	struct rz_trim_run run;
	u64 limit;

	if (!next_run(m, m->trimmer.linear, window->end, piece))
		return false;

	limit = piece->start + (u64)PIECE_ROWS * rz_vdev_row_sectors(window->vdev);
	piece->end = min(piece->end, limit);
	for (u32 i = 1; i < PIECE_RUNS && next_run(m, piece->end, limit, &run); i++)
		piece->end = run.end;
	return true;
}

static void discard_piece(struct rz_maintenance *m, const struct rz_trim_run *piece)
{
	struct rz_vdev *vdev = m->trimmer.window.vdev;
	struct rz_trim_run run = { .end = piece->start };
	struct rz_batch batch;
	struct rz_range fence;

	rz_batch_init(&batch, &m->pool->store.iosched, RZ_IO_BACKGROUND);
	rz_range_fence(&vdev->ranges, &fence, piece->start, piece->end);
	while (next_run(m, run.end, piece->end, &run))
		rz_vdev_discard(vdev, run.start, run.end, &batch);

	/* A member that sits on a discard for too long takes no write until that has ended. */
	rz_batch_wait(&batch);
	rz_range_leave(&vdev->ranges, &fence);
}

static int discard_some(struct rz_maintenance *m)
{
	struct rz_trimmer *trimmer = &m->trimmer;
	struct rz_trim_window *window = &trimmer->window;
	struct rz_trim_run piece;
	int r = 0;

	/* After an expansion, older roots have their blocks in other places.  So it starts anew. */
	if (READ_ONCE(window->vdev->nr_history) != trimmer->nr_history) {
		move_to(m, trimmer->vdev_id, window->start);
		rz_trim_close(m->pool, window);
		return 0;
	}

	for (u32 i = 0; !r && i < STEP_PIECES; i++) {
		if (!next_piece(m, &piece)) {
			move_to(m, trimmer->vdev_id, window->end);
			rz_trim_close(m->pool, window);
			break;
		}

		discard_piece(m, &piece);
		move_to(m, trimmer->vdev_id, piece.end);
		r = rz_pace(m, RZ_COMMAND_SECTORS);
	}
	return r;
}

static bool awaits_commits(struct rz_maintenance *m)
{
	return m->trimmer.window.vdev && !rz_trim_is_safe(m->pool, &m->trimmer.window);
}

static int advance(struct rz_maintenance *m)
{
	return m->trimmer.window.vdev ? discard_some(m) : open_window(m);
}

static void trim_status(struct rz_maintenance *m, struct rz_job_info *info)
{
	const struct rz_trimmer *trimmer = &m->trimmer;

	info->pending = trimmer->wanted;
	for (u32 id = 0; info->pending && id < RZ_MAX_VDEVS; id++) {
		struct rz_vdev_usage usage;

		rz_space_vdev_usage(&m->pool->space, id, &usage);
		info->total_sectors += usage.size_sectors;
		if (!trimmer->restart && id <= trimmer->vdev_id)
			info->done_sectors += id < trimmer->vdev_id ? usage.size_sectors :
								      trimmer->linear;
	}
	if (info->pending && rz_store_find_reflow(&m->pool->store))
		info->stalled = "an expansion has to end first";
}

static int trim_step(struct rz_maintenance *m)
{
	struct rz_trimmer *trimmer = &m->trimmer;
	bool restart;
	int r;

	spin_lock(&m->lock);
	restart = trimmer->restart;
	trimmer->restart = false;
	if (restart) {
		trimmer->pass = RZ_TRIM_ALL;
		trimmer->vdev_id = 0;
		trimmer->linear = 0;
	}
	spin_unlock(&m->lock);

	if (restart)
		rz_trim_close(m->pool, &trimmer->window);
	r = awaits_commits(m) ? rz_pool_commit(m->pool) : advance(m);

	spin_lock(&m->lock);
	trimmer->wanted &= trimmer->restart || trimmer->pass == RZ_TRIM_ALL;
	spin_unlock(&m->lock);
	return r;
}

static bool trim_cancel(struct rz_maintenance *m)
{
	bool wanted;

	spin_lock(&m->lock);
	wanted = m->trimmer.wanted;
	m->trimmer.wanted = false;
	m->trimmer.restart = false;
	spin_unlock(&m->lock);

	if (m->trimmer.pass == RZ_TRIM_ALL)
		end_pass(m);
	return wanted;
}

const struct rz_job_ops rz_trim_job = {
	.status = trim_status,
	.step = trim_step,
	.cancel = trim_cancel,
};

int rz_trim_start(struct rz_maintenance *m, bool dry_run, struct rz_why *why)
{
	struct rz_store *store = &m->pool->store;
	const struct rz_vdev *vdev;
	bool any = false;

	rz_for_each_vdev(vdev, store)
		any |= rz_vdev_takes_discards(store, vdev);
	if (!any)
		return rz_refuse(why, -EOPNOTSUPP, "no member of pool %s takes discards",
				 store->name);
	if (dry_run)
		return 0;

	spin_lock(&m->lock);
	m->trimmer.wanted = true;
	m->trimmer.restart = true;
	spin_unlock(&m->lock);
	return 0;
}

static bool autotrim_is_on(const struct rz_maintenance *m)
{
	return rz_setting(m->pool, RZ_SETTING_AUTOTRIM);
}

/* Returns whether there is more to do at once.  Otherwise a commit calls for the next step. */
static bool auto_step(struct rz_maintenance *m)
{
	struct rz_trimmer *trimmer = &m->trimmer;
	struct rz_space *space = &m->pool->space;

	if (READ_ONCE(trimmer->wanted) || rz_pool_write_state(m->pool))
		return false;

	if (!autotrim_is_on(m))
		end_pass(m);

	if (trimmer->pass == RZ_TRIM_IDLE) {
		if (!autotrim_is_on(m) || !rz_trim_is_due(space))
			return false;
		rz_trim_clear_due(space);
		set_place(m, RZ_TRIM_FREED, 0, 0);
	}

	if (awaits_commits(m)) {
		rz_pool_touch(m->pool);
		return false;
	}
	return !advance(m) && trimmer->pass != RZ_TRIM_IDLE;
}

static void auto_work(struct work_struct *work)
{
	struct rz_maintenance *m =
		container_of(to_delayed_work(work), struct rz_maintenance, trimmer.auto_work);
	const unsigned int noio = memalloc_noio_save();

	if (auto_step(m))
		mod_delayed_work(m->wq, &m->trimmer.auto_work, 0);
	else if (m->trimmer.pass == RZ_TRIM_IDLE && autotrim_is_on(m) &&
		 rz_trim_is_due(&m->pool->space) && rz_pool_is_running(m->pool))
		queue_delayed_work(m->wq, &m->trimmer.auto_work, AUTO_DELAY_JIFFIES);
	memalloc_noio_restore(noio);
}

/* The delay lets frees add up, and saves discards of what is reused at once. */
static void committed(struct rz_commit_hook *hook)
{
	struct rz_maintenance *m = container_of(hook, struct rz_maintenance, trimmer.hook);

	if (READ_ONCE(m->trimmer.pass) != RZ_TRIM_IDLE)
		queue_delayed_work(m->wq, &m->trimmer.auto_work, 0);
	else if (autotrim_is_on(m) && rz_trim_is_due(&m->pool->space))
		queue_delayed_work(m->wq, &m->trimmer.auto_work, AUTO_DELAY_JIFFIES);
}

void rz_trimmer_init(struct rz_maintenance *m)
{
	struct rz_trimmer *trimmer = &m->trimmer;

	INIT_DELAYED_WORK(&trimmer->auto_work, auto_work);
	trimmer->hook.done = committed;
	list_add_tail(&trimmer->hook.link, &m->pool->hooks);
}

void rz_trimmer_exit(struct rz_maintenance *m)
{
	cancel_delayed_work_sync(&m->trimmer.auto_work);
	rz_trim_close(m->pool, &m->trimmer.window);
}
