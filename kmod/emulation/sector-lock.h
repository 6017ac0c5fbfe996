/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Locks on ranges of a volume's sectors, for requests that cannot sleep.
 *
 * A write of part of a sector writes back what it has read of the rest.  Any other change
 * to that sector in between would be undone, so such a write needs an exclusive lock.
 * Aligned writes and discards may overlap each other as on any disk, and share theirs.
 *
 * Locks that conflict are granted in the order in which they were asked for.
 */
#ifndef RZ_EMULATION_SECTOR_LOCK_H
#define RZ_EMULATION_SECTOR_LOCK_H

#include <linux/list.h>
#include <linux/spinlock.h>

#define RZ_LOCK_BUCKETS	64

struct rz_sector_lock {
	struct list_head link;
	u64 start;
	u64 end;
	u32 nr_blockers;	/* earlier locks that it conflicts with */
	bool exclusive;
};

struct rz_sector_locks {
	spinlock_t lock;	/* for all here, and in the locks */
	u32 nr_exclusive;
	/* The locks that are held or waited for.  The last bucket has those that span windows. */
	struct list_head buckets[RZ_LOCK_BUCKETS + 1];
};

void rz_sector_locks_init(struct rz_sector_locks *locks);

/* Returns whether the lock is granted at once.  If not, some unlock grants it later. */
bool rz_sector_lock(struct rz_sector_locks *locks, struct rz_sector_lock *lock, u64 sector,
		    u64 nr_sectors, bool exclusive);

/* Calls @granted, under a spinlock, for each lock that has waited only for this one. */
void rz_sector_unlock(struct rz_sector_locks *locks, struct rz_sector_lock *lock,
		      void (*granted)(struct rz_sector_lock *lock));

#endif
