// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>

#include "parity/checksum.h"
#include "pool/emptying.h"
#include "volume/index.h"
#include "volume/map.h"
#include "volume/merge.h"
#include "volume/record.h"

struct fold {
	struct rz_record_read read;
	struct rz_running_fold claim;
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
static int is_needed(struct rz_volume *volume, u64 record, enum rz_fold_cause cause)
{
	union rz_entry entry;
	int r;

	if (READ_ONCE(volume->flags) & RZ_VOLUME_DYING)
		return 0;
	if (cause == RZ_FOLD_TO_GIVE_UP || rz_record_is_logged(volume, record))
		return 1;

	r = rz_map_lookup(volume, record, 0, &entry);
	return r ?: entry.record.birth_txg &&
		    rz_address_is_emptying(&volume->pool->space, le64_to_cpu(entry.record.address));
}

static bool losses_are_listed(const struct rz_record_read *read)
{
	const u64 start = rz_record_start(read->volume, read->record);
	unsigned long i;

	for_each_set_bit(i, read->lost, rz_record_sectors(read->volume))
		if (!rz_lost_has(read->volume, start + i, 1))
			return false;
	return true;
}

static int leave_alone(struct fold *fold)
{
	struct rz_record_read *read = &fold->read;
	bool overtaken;

	spin_lock(&read->volume->lock);
	overtaken = fold->claim.overtaken;
	spin_unlock(&read->volume->lock);
	if (overtaken)
		return -EAGAIN;

	if (fold->cause != RZ_FOLD_WHILE_IDLE)
		rz_lost_add(read->volume, read->record, read->lost);
	return -EBADMSG;
}

static int store(struct fold *fold)
{
	struct rz_record_read *read = &fold->read;
	struct rz_volume *volume = read->volume;
	const bool giving_up = fold->cause == RZ_FOLD_TO_GIVE_UP;
	int r = 0;

	if (giving_up ? !losses_are_listed(read) : read->unreadable)
		return leave_alone(fold);

	if (!giving_up || !bitmap_empty(read->lost, rz_record_sectors(volume)))
		r = rz_map_store(volume, read->record, fold->write, giving_up ? NULL : read->lost,
				 &fold->claim);
	if (!r && giving_up)
		rz_lost_clear(volume, rz_record_start(volume, read->record),
			      rz_record_sectors(volume));
	else if (!r)
		rz_lost_update(volume, read->record, read->lost);
	return r;
}

static int try_fold(struct rz_volume *volume, u64 record, enum rz_fold_cause cause)
{
	struct fold fold = {
		.read = { volume, record, cause >= RZ_FOLD_TO_MOVE ? RZ_READ_BACKGROUND : 0,
			  .deliver = deliver },
		.claim = { .record = record },
		.cause = cause,
	};
	struct rz_pool *pool = volume->pool;
	LIST_HEAD(bufs);
	int r;

	rz_bufs_get(&volume->all->folder.bufs, rz_record_sectors(volume), &bufs);
	fold.write = rz_write_alloc(&pool->store, rz_record_sectors(volume));
	for (u32 i = 0; i < rz_record_sectors(volume); i++)
		fold.write->bufs[i] = rz_buf_pop(&bufs);

	/* The pool's lock, since the head moves before the index has the sector. */
	rz_txn_join(pool);
	spin_lock(&volume->lock);
	fold.claim.position = volume->all->log.head;
	list_add(&fold.claim.link, &volume->folds);
	spin_unlock(&volume->lock);
	rz_txn_end(pool);

	r = gather(&fold) ?: store(&fold);

	spin_lock(&volume->lock);
	list_del(&fold.claim.link);
	spin_unlock(&volume->lock);
	rz_write_put(fold.write);
	return r;
}

int rz_fold_record(struct rz_volume *volume, u64 record, enum rz_fold_cause cause)
{
	int r;

	do {
		r = is_needed(volume, record, cause);
		if (r > 0)
			r = try_fold(volume, record, cause);
	} while (r == -EAGAIN);
	return r;
}
