// SPDX-License-Identifier: GPL-2.0-only
/*
 * A pass takes the older half of the log as its generation.  It goes through
 * the volumes in address order, stores each record that has a sector in that
 * generation (with its newer sectors too), and commits.
 *
 * The log gets nothing back until the pass ends.  If writers could use up its
 * room at once, they would then stand still for that long.  So the room is
 * released to them in step with the pass.
 */
#include <linux/errno.h>
#include <linux/jiffies.h>
#include <linux/sched.h>
#include <linux/string.h>

#include "parity/checksum.h"
#include "pool/choose.h"
#include "vdev/write.h"
#include "volume/index.h"
#include "volume/record.h"

#define IDLE_JIFFIES	(5 * HZ)
#define TRICKLE_JIFFIES	(HZ / 5)
#define MAX_SKIPPED	1024	/* index entries in one hold of a volume's lock */

struct fold {
	struct rz_record_read read;
	struct rz_write *write;
};

static struct rz_volumes *folder_volumes(struct rz_folder *folder)
{
	return container_of(folder, struct rz_volumes, folder);
}

static void deliver(struct rz_record_read *read, u32 index, const void *data)
{
	struct rz_buf *buf = container_of(read, struct fold, read)->write->bufs[index];

	buf->crc = rz_copy_crc_sector(buf->data, data);
}

static int gather(struct fold *fold)
{
	struct rz_record_read *read = &fold->read;
	struct rz_pool *pool = read->volume->pool;
	const u32 nr_sectors = rz_record_sectors(read->volume);
	const u32 pin = rz_pool_pin(pool);
	unsigned long i;
	int r;

	bitmap_zero(read->lost, RZ_MAX_RECORD_SECTORS);
	bitmap_set(read->wanted, 0, nr_sectors);
	r = rz_record_read(read);
	rz_pool_unpin(pool, pin);

	for_each_set_bit(i, read->lost, nr_sectors)
		deliver(read, i, pool->store.zeros->data);
	return r;
}

/* 1 if the record has to be stored again. */
static int is_needed(struct rz_volume *volume, u64 record)
{
	union rz_entry entry;
	int r;

	if (READ_ONCE(volume->flags) & RZ_VOLUME_DYING)
		return 0;
	if (rz_record_is_logged(volume, record))
		return 1;

	r = rz_map_lookup(volume, record, 0, &entry);
	return r ?: entry.record.birth_txg &&
		    rz_address_is_emptying(&volume->pool->space, le64_to_cpu(entry.record.address));
}

/* Storing a record makes its losses final.  Only the log's need for room justifies that. */
static bool can_wait_for_members(const struct rz_record_read *read)
{
	return read->unreadable && (read->flags & RZ_READ_BACKGROUND) &&
	       rz_store_is_degraded(&read->volume->pool->store);
}

static int try_fold(struct rz_volume *volume, u64 record, u32 flags)
{
	struct fold fold = { .read = { volume, record, flags, .deliver = deliver } };
	struct rz_fold_claim claim = { .record = record };
	struct rz_pool *pool = volume->pool;
	LIST_HEAD(bufs);
	int r;

	rz_bufs_get(&volume->all->folder.bufs, rz_record_sectors(volume), &bufs);
	fold.write = rz_write_alloc(&pool->store, rz_record_sectors(volume));
	for (u32 i = 0; i < rz_record_sectors(volume); i++)
		fold.write->bufs[i] = rz_buf_pop(&bufs);

	/* The pool's lock, since the head moves before the index has the sector. */
	rz_mutex_lock(&pool->lock);
	spin_lock(&volume->lock);
	claim.position = volume->all->log.head;
	list_add(&claim.link, &volume->folds);
	spin_unlock(&volume->lock);
	mutex_unlock(&pool->lock);

	r = gather(&fold);
	if (!r && !can_wait_for_members(&fold.read)) {
		r = rz_map_store(volume, record, fold.write, fold.read.lost, &claim);
		if (!r)
			rz_lost_update(volume, record, fold.read.lost);
	}

	spin_lock(&volume->lock);
	list_del(&claim.link);
	spin_unlock(&volume->lock);
	rz_write_put(fold.write);
	return r;
}

int rz_fold_record(struct rz_volume *volume, u64 record, u32 flags)
{
	int r;

	do {
		r = is_needed(volume, record);
		if (r > 0)
			r = try_fold(volume, record, flags);
	} while (r == -EAGAIN);
	return r;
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

static int fold_task(void *context, void *volume, u64 record)
{
	return rz_fold_record(volume, record, 0);
}

/* How many sectors the next record from @record on has before @position; 0 if it gave up early. */
static u32 next_record(struct rz_volume *volume, u64 *record, u64 position)
{
	const struct rz_log *log = &volume->all->log;
	u32 nr_old = 0, nr_skipped = 0;
	struct rz_position *at;

	spin_lock(&volume->lock);
	rz_for_each_logged(at, volume, rz_record_start(volume, *record), U64_MAX) {
		if (at->volume_sector >> volume->record_shift != *record) {
			if (nr_old || nr_skipped > MAX_SKIPPED)
				break;
			*record = at->volume_sector >> volume->record_shift;
		}
		nr_old += rz_index_is_before(log, at, position);
		nr_skipped++;
	}
	if (!at && !nr_old)
		*record = volume->map.nr_keys;
	spin_unlock(&volume->lock);
	return nr_old;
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
	int r = 0;

	for (u64 record = 0; !r && record < READ_ONCE(volume->map.nr_keys); record++) {
		const u32 nr_old = next_record(volume, &record, position);

		if (idle && !is_idle(all)) {
			r = -EINTR;
		} else if (nr_old) {
			r = rz_crew_run(&folder->crew, fold_task, NULL, volume, record);
			advance(folder, nr_old);
		}
		cond_resched();
	}

	return rz_crew_wait(&folder->crew) ?: r;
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

/* Returns the end of the generation; false if no pass is called for. */
static bool begin_pass(struct rz_folder *folder, u64 *position, bool *idle)
{
	struct rz_volumes *all = folder_volumes(folder);
	struct rz_log *log = &all->log;
	const u64 head = READ_ONCE(log->head);
	bool needed = head > READ_ONCE(log->tail) && is_filling(log);
	u32 nr_old;

	spin_lock(&folder->lock);
	needed |= folder->wanted_passes > folder->nr_passes ||
		  folder->wanted_position > folder->folded_position;
	*idle = !needed && folder->idle_due && READ_ONCE(log->nr_live);
	*position = *idle ? head : folder->wanted_position;
	folder->idle_due = false;
	spin_unlock(&folder->lock);
	if (!needed && !*idle)
		return false;

	*position = rz_log_older_half(log, *position, &nr_old);
	folder->pass_room = *idle ? 0 : rz_log_room(log);
	folder->pass_sectors = nr_old + 1;
	folder->done_sectors = 0;
	return true;
}

static void fold_work(struct work_struct *work)
{
	struct rz_folder *folder = container_of(work, struct rz_folder, work);
	struct rz_pool *pool = folder_volumes(folder)->pool;
	u64 position;
	bool idle;

	while (rz_pool_write_state(pool) != -EIO && begin_pass(folder, &position, &idle)) {
		int r;

		advance(folder, 0);
		r = fold_generation(folder, position, idle);
		advance(folder, folder->pass_sectors);
		r = r ?: rz_pool_commit(pool);
		if (r == -EINTR)
			continue;
		if (r) {
			rz_pool_fail(pool, r, "the log could not be folded");
			break;
		}

		spin_lock(&folder->lock);
		folder->folded_position = max(folder->folded_position, position);
		folder->nr_passes++;
		spin_unlock(&folder->lock);
		wake_up_all(&folder->wait);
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
	wait_event_idle(folder->wait, (r = wait_state(folder, count, wanted, user)) != -EAGAIN);
	return r;
}

int rz_fold_pass(struct rz_folder *folder)
{
	u64 wanted;

	spin_lock(&folder->lock);
	wanted = folder->nr_passes + 1;
	folder->wanted_passes = wanted;
	spin_unlock(&folder->lock);
	return wait_for(folder, &folder->nr_passes, wanted, false);
}

int rz_fold_all(struct rz_folder *folder, bool user)
{
	const u64 head = READ_ONCE(folder_volumes(folder)->log.head);

	spin_lock(&folder->lock);
	folder->wanted_position = max(folder->wanted_position, head);
	spin_unlock(&folder->lock);
	return wait_for(folder, &folder->folded_position, head, user);
}

static void errand_work(struct work_struct *work)
{
	struct rz_folder *folder = container_of(work, struct rz_folder, errand.work);
	struct rz_volume *volume = folder->errand.volume;
	const int r = rz_fold_record(volume, folder->errand.record, RZ_READ_BACKGROUND);

	if (r)
		rz_pool_fail(volume->pool, r, "a record could not be folded");
	rz_volume_release(volume);

	spin_lock(&folder->lock);
	folder->errand.volume = NULL;
	folder->errand.nr_done++;
	spin_unlock(&folder->lock);
	wake_up_all(&folder->wait);
}

int rz_fold_record_for_user(struct rz_volume *volume, u64 record)
{
	struct rz_folder *folder = &volume->all->folder;
	struct rz_fold_errand *errand = &folder->errand;
	bool mine = false;
	int r = 0;

	while (!r && !mine) {
		u64 wanted;

		spin_lock(&folder->lock);
		wanted = errand->nr_done + 1;
		mine = !errand->volume;
		if (mine) {
			errand->volume = volume;
			errand->record = record;
		}
		spin_unlock(&folder->lock);

		if (mine) {
			rz_volume_hold_again(volume);
			queue_work(folder->crew.wq, &errand->work);
		}
		r = wait_for(folder, &errand->nr_done, wanted, true);
	}
	return r;
}

static int throttle_state(struct rz_folder *folder, u32 withheld)
{
	struct rz_volumes *all = folder_volumes(folder);
	const u64 spoken_for = (u64)READ_ONCE(all->buffer.nr_small) + withheld;
	const int state = rz_pool_write_state(all->pool);

	if (state)
		return state;
	return rz_log_room(&all->log) >= spoken_for ? 0 : -EAGAIN;
}

/* While the pass stands still, as it does for a commit, a write now and then gets by. */
static int try_pass(struct rz_folder *folder)
{
	const bool overdue = jiffies - READ_ONCE(folder->passed_jiffies) >= TRICKLE_JIFFIES;
	const int r = throttle_state(folder, overdue ? 0 : READ_ONCE(folder->withheld));

	if (!r && jiffies - READ_ONCE(folder->passed_jiffies))
		WRITE_ONCE(folder->passed_jiffies, jiffies);
	return r;
}

/* Writes that pass at the same moment can overdraw the log a little; the flusher then waits. */
int rz_fold_throttle(struct rz_folder *folder)
{
	struct rz_volumes *all = folder_volumes(folder);
	int r = try_pass(folder);

	if (r != -EAGAIN)
		return r;

	rz_writeback_wake(&all->buffer, 0);
	rz_flusher_consider(&all->flusher);
	rz_fold_consider(folder);
	while (r == -EAGAIN)
		wait_event_idle_timeout(folder->wait, (r = try_pass(folder)) != -EAGAIN,
					TRICKLE_JIFFIES);
	return r;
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
	INIT_WORK(&folder->errand.work, errand_work);
	INIT_DELAYED_WORK(&folder->timer_work, timer_work);
	init_waitqueue_head(&folder->wait);
	spin_lock_init(&folder->lock);
	folder->bufs.starved = rz_store_reclaim;
	folder->bufs.context = &folder_volumes(folder)->pool->store;
}

int rz_folder_reserve(struct rz_folder *folder, u32 work_sectors)
{
	return rz_buf_pool_init(&folder->bufs, work_sectors);
}
