// SPDX-License-Identifier: GPL-2.0-only
/*
 * A new lock counts the locks that it conflicts with, and each of those counts it down as
 * it goes.  A lock is dropped only after it was granted, when all earlier ones that it
 * conflicts with are gone; so any that it then finds are later ones, and have counted it.
 *
 * Nearly every request lies in one aligned window of RZ_REQUEST_SECTORS, so the locks are
 * hashed by that.  While no lock is exclusive, nothing is searched at all.
 */
#include "emulation/sector-lock.h"
#include "volume/request.h"

#define SPANNING	RZ_LOCK_BUCKETS

static u32 bucket_of(const struct rz_sector_lock *lock)
{
	const u64 window = lock->start / RZ_REQUEST_SECTORS;

	return lock->end > (window + 1) * RZ_REQUEST_SECTORS ? SPANNING : window % RZ_LOCK_BUCKETS;
}

static bool conflict(const struct rz_sector_lock *a, const struct rz_sector_lock *b)
{
	return (a->exclusive || b->exclusive) && a->start < b->end && b->start < a->end;
}

/* The next bucket in which a lock of bucket @own can have conflicts. */
static u32 next_bucket(u32 own, u32 bucket)
{
	return own == SPANNING || bucket == SPANNING ? bucket + 1 : SPANNING;
}

#define for_each_bucket(bucket, own) \
	for (u32 bucket = own == SPANNING ? 0 : own; bucket <= SPANNING; \
	     bucket = next_bucket(own, bucket))

bool rz_sector_lock(struct rz_sector_locks *locks, struct rz_sector_lock *lock, u64 sector,
		    u64 nr_sectors, bool exclusive)
{
	const struct rz_sector_lock *other;
	bool granted;
	u32 own;

	*lock = (struct rz_sector_lock) {
		.start = sector,
		.end = sector + nr_sectors,
		.exclusive = exclusive,
	};
	own = bucket_of(lock);

	spin_lock(&locks->lock);
	locks->nr_exclusive += exclusive;
	if (locks->nr_exclusive) {
		for_each_bucket(bucket, own)
			list_for_each_entry(other, &locks->buckets[bucket], link)
				lock->nr_blockers += conflict(lock, other);
	}
	list_add_tail(&lock->link, &locks->buckets[own]);
	granted = !lock->nr_blockers;
	spin_unlock(&locks->lock);
	return granted;
}

void rz_sector_unlock(struct rz_sector_locks *locks, struct rz_sector_lock *lock,
		      void (*granted)(struct rz_sector_lock *lock))
{
	const u32 own = bucket_of(lock);
	struct rz_sector_lock *other;

	spin_lock(&locks->lock);
	list_del(&lock->link);
	if (locks->nr_exclusive) {
		for_each_bucket(bucket, own)
			list_for_each_entry(other, &locks->buckets[bucket], link)
				if (conflict(lock, other) && !--other->nr_blockers)
					granted(other);
	}
	locks->nr_exclusive -= lock->exclusive;
	spin_unlock(&locks->lock);
}

void rz_sector_locks_init(struct rz_sector_locks *locks)
{
	spin_lock_init(&locks->lock);
	locks->nr_exclusive = 0;
	for (u32 i = 0; i < ARRAY_SIZE(locks->buckets); i++)
		INIT_LIST_HEAD(&locks->buckets[i]);
}
