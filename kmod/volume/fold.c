// SPDX-License-Identifier: GPL-2.0-only
/*
 * A fold frees the log's tail, by storing again each record that has a sector there.
 *
 * A pass takes the older half of the log as its generation.  Say that the log has the
 * positions 0 to 999, and that record 7 has sectors at 30 and 800.  The pass goes through
 * the volumes in address order, and looks for positions below 500.  It reads record 7, lays
 * both sectors over it, and stores it in a new slot.  Once no position below 500 is live,
 * the pass commits, and that frees their segments.
 *
 * The log gets nothing back until the pass ends.  If writers could use up its
 * room at once, they would then stand still for that long.  So the room is
 * withheld, and released to them in step with the pass (throttle.c).
 *
 * A record that cannot be read is left alone, and its logged sectors are carried
 * forward to the head of the log, where a later pass finds them again.  If there
 * are too many, or the log's own block cannot be read, they stay at the tail, and
 * the log fills up behind them.  It is then jammed: writes go around it, straight
 * to their records (drain.c), and those to an unreadable record fail (write.c).
 */
#include <linux/errno.h>
#include <linux/jiffies.h>
#include <linux/sched.h>
#include <linux/string.h>

#include "vdev/write.h"
#include "volume/carry.h"
#include "volume/fold-record.h"
#include "volume/volume.h"

#define IDLE_JIFFIES	(5 * HZ)
#define MAX_STUCK_JIFFIES	(60UL * HZ)
#define MAX_DELAY_JIFFIES	(3600UL * HZ)

static struct rz_volumes *folder_volumes(struct rz_folder *folder)
{
	return container_of(folder, struct rz_volumes, folder);
}

void rz_fold_wake_writers(struct rz_folder *folder)
{
	if (wq_has_sleeper(&folder->wait))
		wake_up_all(&folder->wait);
}

static void withhold(struct rz_folder *folder, u32 nr_sectors)
{
	WRITE_ONCE(folder->withheld, nr_sectors);
	rz_fold_wake_writers(folder);
}

/* An eighth is kept back for the time that the commit at the end takes. */
static void advance(struct rz_folder *folder, u32 nr_sectors)
{
	const u32 kept = folder->pass_room / 8;

	folder->done_sectors = min(folder->done_sectors + nr_sectors, folder->pass_sectors);
	withhold(folder, kept + div_u64((u64)(folder->pass_room - kept) *
					(folder->pass_sectors - folder->done_sectors),
					folder->pass_sectors));
}

static int fold_task(void *cause, void *object, u64 record)
{
	struct rz_volume *volume = object;
	const int r = rz_fold_record(volume, record, *(const enum rz_fold_cause *)cause);

	if (r != -EBADMSG)
		return r;

	atomic_inc(&volume->all->folder.nr_left_alone);
	return 0;
}

static bool is_idle(const struct rz_volumes *all)
{
	return jiffies - READ_ONCE(all->request_jiffies) >= IDLE_JIFFIES &&
	       !rz_store_is_degraded(&all->pool->store);
}

/* -EINTR if it was only for an @idle pool, and that has work again. */
static int fold_volume(struct rz_volume *volume, u64 position, bool idle)
{
	struct rz_volumes *all = volume->all;
	struct rz_folder *folder = &all->folder;
	enum rz_fold_cause cause = idle ? RZ_FOLD_WHILE_IDLE : RZ_FOLD_FOR_ROOM;
	int r = 0;

	for (u64 record = 0; !r && record < rz_map_nr_records(&volume->map); record++) {
		const u32 nr_old = rz_index_next_record(&volume->logged, &record, position);

		if (idle && !is_idle(all)) {
			r = -EINTR;
		} else if (nr_old) {
			r = rz_workgroup_run(&folder->workers, fold_task, &cause, volume, record);
			advance(folder, nr_old);
		}
		cond_resched();
	}

	return rz_workgroup_wait(&folder->workers) ?: r;
}

static int fold_generation(struct rz_folder *folder, u64 position, bool idle)
{
	struct rz_volumes *all = folder_volumes(folder);
	struct rz_volume *volume;
	int r = 0;

	for (u32 id = 0; !r && (volume = rz_volume_hold_next(all, id)); id++) {
		r = fold_volume(volume, position, idle);
		id = volume->id;
		rz_volume_release(volume);
	}
	return r;
}

static bool is_filling(struct rz_log *log)
{
	return rz_log_room(log) < rz_log_capacity(log) / 2;
}

static bool is_stuck(struct rz_folder *folder)
{
	lockdep_assert_held(&folder->lock);

	return folder->setback.stuck &&
	       folder->setback.tail == READ_ONCE(folder_volumes(folder)->log.tail);
}

static bool is_set_back(struct rz_folder *folder)
{
	const struct rz_fold_setback *setback = &folder->setback;
	struct rz_volumes *all = folder_volumes(folder);

	lockdep_assert_held(&folder->lock);

	if (!setback->delay_jiffies || !time_after(setback->retry_jiffies, jiffies) ||
	    setback->generation != rz_store_generation(&all->pool->store))
		return false;
	return setback->stuck ? is_stuck(folder) : READ_ONCE(all->log.head) < setback->retry_head;
}

/* Returns the end of the generation; false if no pass is called for. */
static bool begin_pass(struct rz_folder *folder, u64 *position, bool *idle)
{
	struct rz_volumes *all = folder_volumes(folder);
	struct rz_log *log = &all->log;
	const u64 head = READ_ONCE(log->head);
	const bool filling = head > READ_ONCE(log->tail) && is_filling(log);
	bool needed, set_back;
	u32 nr_old;

	spin_lock(&folder->lock);
	set_back = is_set_back(folder);
	needed = (filling && !set_back) || folder->wanted_passes > folder->nr_passes ||
		 folder->wanted_position > folder->folded_position;
	*idle = !needed && !set_back && folder->idle_due && READ_ONCE(log->nr_live);
	*position = *idle ? head : folder->wanted_position;
	folder->idle_due = false;
	spin_unlock(&folder->lock);
	if (!needed && !*idle)
		return false;

	*position = rz_log_older_half(log, *position, &nr_old);
	folder->pass_room = *idle ? 0 : rz_log_room(log);
	folder->pass_sectors = nr_old + 1;
	folder->done_sectors = 0;
	atomic_set(&folder->nr_left_alone, 0);
	return true;
}

static void end_pass(struct rz_folder *folder, u64 position, bool idle, bool stuck, u32 generation)
{
	struct rz_fold_setback *setback = &folder->setback;
	struct rz_log *log = &folder_volumes(folder)->log;
	const u64 retry_head = READ_ONCE(log->head) + rz_log_capacity(log) / 8;
	unsigned long delay = 0;

	spin_lock(&folder->lock);
	if (atomic_read(&folder->nr_left_alone))
		delay = clamp_t(unsigned long, 2 * setback->delay_jiffies, IDLE_JIFFIES,
				stuck ? MAX_STUCK_JIFFIES : MAX_DELAY_JIFFIES);
	WRITE_ONCE(setback->delay_jiffies, delay);
	WRITE_ONCE(setback->stuck, stuck);
	setback->retry_jiffies = jiffies + delay;
	setback->generation = generation;
	setback->retry_head = retry_head;
	setback->tail = READ_ONCE(log->tail);

	/* A pass for an idle pool carries nothing forward, so it stands in for no other. */
	if (!idle || !delay) {
		folder->folded_position = max(folder->folded_position, position);
		folder->nr_passes++;
	}
	spin_unlock(&folder->lock);
	wake_up_all(&folder->wait);
}

static int run_pass(struct rz_folder *folder, u64 position, bool idle)
{
	struct rz_volumes *all = folder_volumes(folder);
	const u32 generation = rz_store_generation(&all->pool->store);
	bool stuck = false;
	int r;

	advance(folder, 0);
	r = fold_generation(folder, position, idle);
	if (!r && !idle && atomic_read(&folder->nr_left_alone)) {
		r = rz_carry_forward(all, position);
		stuck = r == -ENOSPC;
	}
	advance(folder, folder->pass_sectors);

	if (!r || stuck)
		r = rz_pool_commit(all->pool);
	if (!r)
		end_pass(folder, position, idle, stuck, generation);
	return r;
}

static void fold_work(struct work_struct *work)
{
	struct rz_folder *folder = container_of(work, struct rz_folder, work);
	struct rz_pool *pool = folder_volumes(folder)->pool;
	u64 position;
	bool idle;

	while (rz_pool_write_state(pool) != -EIO && begin_pass(folder, &position, &idle)) {
		const int r = run_pass(folder, position, idle);

		if (r && r != -EINTR)
			rz_pool_fail(pool, r, "the log could not be folded");
	}
	withhold(folder, 0);
}

static void kick(struct rz_folder *folder)
{
	if (rz_pool_write_state(folder_volumes(folder)->pool) != -EIO)
		queue_work(folder->wq, &folder->work);
}

void rz_fold_consider(struct rz_folder *folder)
{
	if (is_filling(&folder_volumes(folder)->log))
		kick(folder);
}

void rz_fold_retry(struct rz_folder *folder)
{
	spin_lock(&folder->lock);
	WRITE_ONCE(folder->setback.delay_jiffies, 0);
	WRITE_ONCE(folder->setback.stuck, false);
	spin_unlock(&folder->lock);
	rz_fold_consider(folder);
}

bool rz_fold_is_jammed(struct rz_folder *folder)
{
	struct rz_log *log = &folder_volumes(folder)->log;
	bool stuck;

	if (likely(!READ_ONCE(folder->setback.stuck)))
		return false;

	spin_lock(&folder->lock);
	stuck = is_stuck(folder);
	spin_unlock(&folder->lock);
	return stuck && rz_log_room(log) < rz_log_capacity(log) / 2;
}

static int wait_state(struct rz_folder *folder, const u64 *count, u64 wanted, bool user)
{
	const int state = rz_pool_write_state(folder_volumes(folder)->pool);
	bool done;

	spin_lock(&folder->lock);
	done = *count >= wanted;
	spin_unlock(&folder->lock);

	if (done)
		return 0;
	return state && (user || state != -ENOLINK) ? state : -EAGAIN;
}

static int wait_for(struct rz_folder *folder, const u64 *count, u64 wanted, bool user)
{
	int r;

	kick(folder);
	rz_wait_event(folder->wait, (r = wait_state(folder, count, wanted, user)) != -EAGAIN);
	return r;
}

static int wait_for_pass(struct rz_folder *folder, const u64 *count, u64 wanted, bool user)
{
	return wait_for(folder, count, wanted, user) ?: !!READ_ONCE(folder->setback.delay_jiffies);
}

int rz_fold_pass(struct rz_folder *folder)
{
	u64 wanted = 0;

	spin_lock(&folder->lock);
	if (!is_stuck(folder)) {
		wanted = folder->nr_passes + 1;
		folder->wanted_passes = wanted;
	}
	spin_unlock(&folder->lock);
	return wanted ? wait_for_pass(folder, &folder->nr_passes, wanted, false) : -ENOSPC;
}

int rz_fold_all(struct rz_folder *folder, bool user)
{
	const u64 head = READ_ONCE(folder_volumes(folder)->log.head);

	spin_lock(&folder->lock);
	folder->wanted_position = max(folder->wanted_position, head);
	spin_unlock(&folder->lock);
	return wait_for_pass(folder, &folder->folded_position, head, user);
}

bool rz_fold_is_held_up(struct rz_folder *folder)
{
	bool held_up;

	spin_lock(&folder->lock);
	held_up = is_set_back(folder) || is_stuck(folder);
	spin_unlock(&folder->lock);
	return held_up;
}

static void timer_work(struct work_struct *work)
{
	struct rz_folder *folder = container_of(to_delayed_work(work), struct rz_folder,
						timer_work);
	struct rz_volumes *all = folder_volumes(folder);

	if (is_idle(all) && READ_ONCE(all->log.nr_live)) {
		spin_lock(&folder->lock);
		folder->idle_due = true;
		spin_unlock(&folder->lock);
		kick(folder);
	}
	rz_fold_consider(folder);
	queue_delayed_work(folder->wq, &folder->timer_work, IDLE_JIFFIES);
}

void rz_folder_start(struct rz_folder *folder)
{
	WRITE_ONCE(folder_volumes(folder)->request_jiffies, jiffies);
	queue_delayed_work(folder->wq, &folder->timer_work, IDLE_JIFFIES);
	rz_fold_consider(folder);
}

void rz_folder_init(struct rz_folder *folder)
{
	INIT_WORK(&folder->work, fold_work);
	INIT_DELAYED_WORK(&folder->timer_work, timer_work);
	init_waitqueue_head(&folder->wait);
	spin_lock_init(&folder->lock);
	folder->bufs.starved = rz_store_reclaim;
	folder->bufs.context = &folder_volumes(folder)->pool->store;
}

int rz_folder_prealloc(struct rz_folder *folder, u32 work_sectors)
{
	return rz_buf_pool_init(&folder->bufs, work_sectors);
}
