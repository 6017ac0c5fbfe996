// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/slab.h>

#include "map/move.h"
#include "parity/checksum.h"
#include "pool/emptying.h"
#include "volume/fold-record.h"
#include "volume/record.h"
#include "volume/update.h"

struct fold {
	struct rz_record_read read;
	struct rz_running_fold running;
	struct rz_write *write;
	enum rz_fold_cause cause;
};

static void deliver(struct rz_record_read *read, u32 index, const void *data)
{
	struct rz_buf *buf = container_of(read, struct fold, read)->write->bufs[index];

	buf->crc = rz_copy_crc_sector(buf->data, data);
}

static int gather(struct fold *fold)
{
	struct rz_record_read *read = &fold->read;
	struct rz_pool *pool = read->map->tree.pool;
	const u32 nr_sectors = fold->write->nr_sectors;
	const u32 pin = rz_pin(&pool->pins);
	unsigned long i;
	int r;

	bitmap_zero(read->lost, RZ_MAX_RECORD_SECTORS);
	bitmap_set(read->wanted, 0, nr_sectors);
	r = rz_record_read(read);
	rz_unpin(&pool->pins, pin);

	for_each_set_bit(i, read->lost, nr_sectors)
		deliver(read, i, pool->store.zeros->data);
	return r;
}

static bool losses_are_listed(struct rz_volume *volume, const struct rz_record_read *read)
{
	const u64 start = rz_record_start(volume, read->record);
	unsigned long i;

	for_each_set_bit(i, read->lost, rz_record_sectors(volume))
		if (!rz_lost_has(volume, start + i, 1))
			return false;
	return true;
}

static int leave_alone(struct rz_volume *volume, struct fold *fold)
{
	if (rz_fold_is_overtaken(volume, &fold->running))
		return -EAGAIN;

	if (fold->cause != RZ_FOLD_WHILE_IDLE)
		rz_lost_add(volume, fold->read.record, fold->read.lost);
	return -EBADMSG;
}

static int write_record(struct fold *fold, const unsigned long *lost)
{
	struct rz_map_update update;
	int r = rz_map_prepare(&update, fold->read.map, fold->read.record, fold->write, lost);

	if (r)
		return r;

	r = rz_update_for_fold(&update, &fold->running);
	rz_map_finish(&update);
	return r;
}

static int give_up(struct rz_volume *volume, struct fold *fold)
{
	const struct rz_record_read *read = &fold->read;
	int r = 0;

	if (!losses_are_listed(volume, read))
		return leave_alone(volume, fold);

	if (!bitmap_empty(read->lost, rz_record_sectors(volume)))
		r = write_record(fold, NULL);
	if (!r)
		rz_lost_clear(volume, rz_record_start(volume, read->record),
			      rz_record_sectors(volume));
	return r;
}

static int store(struct rz_volume *volume, struct fold *fold)
{
	struct rz_record_read *read = &fold->read;
	int r;

	if (read->unreadable)
		return leave_alone(volume, fold);

	r = write_record(fold, read->lost);
	if (!r)
		rz_lost_update(volume, read->record, read->lost);
	return r;
}

static int try_fold(struct rz_volume *volume, u64 record, enum rz_fold_cause cause)
{
	const u32 flags = cause >= RZ_FOLD_IN_BACKGROUND ? RZ_READ_BACKGROUND : 0;
	struct fold fold = { { &volume->map, record, flags, .deliver = deliver }, .cause = cause };
	int r;

	fold.write = rz_write_alloc_with_bufs(&volume->pool->store, rz_record_sectors(volume),
					      &volume->all->folder.bufs);
	rz_fold_register(volume, record, &fold.running);
	r = gather(&fold);
	if (!r)
		r = cause == RZ_FOLD_TO_GIVE_UP ? give_up(volume, &fold) : store(volume, &fold);
	rz_fold_unregister(volume, &fold.running);
	rz_write_put(fold.write);
	return r;
}

int rz_fold_record(struct rz_volume *volume, u64 record, enum rz_fold_cause cause)
{
	int r = -EAGAIN;

	while (r == -EAGAIN) {
		if ((READ_ONCE(volume->flags) & RZ_VOLUME_DYING) ||
		    (cause != RZ_FOLD_TO_GIVE_UP && !rz_index_has_record(&volume->logged, record)))
			return 0;
		r = try_fold(volume, record, cause);
	}
	return r;
}

static int try_move(struct rz_volume *volume, u64 record)
{
	DECLARE_BITMAP(lost, RZ_MAX_RECORD_SECTORS) = { 0 };
	struct rz_ref ref;
	int r = rz_map_lookup(&volume->map, record, 0, &ref, NULL);

	if (r || !rz_address_is_emptying(&volume->pool->space, ref.address))
		return r;

	r = rz_map_move(&volume->map, record, &ref, &volume->all->folder.bufs, lost);
	if (!r || r == -EBADMSG)
		rz_lost_update(volume, record, lost);
	return r;
}

/* A fold comes first: it moves the block too, and can do without sectors that the log has. */
int rz_move_record(struct rz_volume *volume, u64 record)
{
	int r = rz_fold_record(volume, record, RZ_FOLD_IN_BACKGROUND);

	while (!r && !(READ_ONCE(volume->flags) & RZ_VOLUME_DYING)) {
		r = try_move(volume, record);
		if (r != -EAGAIN)
			break;
		r = 0;
	}
	return r;
}

/* A fold on a worker, which its caller may stop waiting for. */
struct detached_fold {
	struct work_struct work;
	refcount_t refs;
	struct rz_volume *volume;
	u64 record;
};

static void put_detached(struct detached_fold *fold)
{
	if (refcount_dec_and_test(&fold->refs))
		kfree(fold);
}

static void detached_work(struct work_struct *work)
{
	struct detached_fold *fold = container_of(work, struct detached_fold, work);
	struct rz_volumes *all = fold->volume->all;
	const int r = rz_fold_record(fold->volume, fold->record, RZ_FOLD_IN_BACKGROUND);

	if (r && r != -EBADMSG)
		rz_pool_fail(all->pool, r, "a record could not be folded");
	rz_volume_release(fold->volume);
	put_detached(fold);
	wake_up_all(&all->folder.wait);
}

int rz_fold_record_failfast(struct rz_volume *volume, u64 record)
{
	struct detached_fold *fold = kmalloc(sizeof(*fold), GFP_NOIO);
	struct rz_folder *folder = &volume->all->folder;
	int r = 0;

	if (!fold)
		return -ENOMEM;

	fold->volume = volume;
	fold->record = record;
	refcount_set(&fold->refs, 2);
	INIT_WORK(&fold->work, detached_work);
	rz_volume_hold_again(volume);
	queue_work(folder->workers.wq, &fold->work);

	rz_wait_event(folder->wait,
		      refcount_read(&fold->refs) == 1 || (r = rz_pool_write_state(volume->pool)));
	put_detached(fold);
	return r;
}
