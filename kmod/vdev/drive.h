/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A drive is the engine's queue in front of one disk.
 *
 * I/O comes in runs of sectors, and leaves in address order as commands that are
 * as long as its neighbours allow.  A record of 128 KiB on eight members is a run of
 * five or six sectors on each, so some twenty records in a row make one command.
 * The block layer could not do that merge: it does not read across the parity that
 * lies between two runs, and without a scheduler it does not sort.
 *
 * Little is in flight at once.  So the busier a disk is, the more is merged, and a
 * read never waits behind much.  Writes that nobody waits for are lazy: they sit
 * until they can fill a command, or until they are pushed.
 */
#ifndef RZ_VDEV_DRIVE_H
#define RZ_VDEV_DRIVE_H

#include <linux/workqueue.h>

#include "vdev/defects.h"
#include "vdev/queue.h"

struct rz_iosched;
struct rz_member;

enum rz_queue_kind {
	RZ_QUEUE_FLUSH,
	RZ_QUEUE_READ,
	RZ_QUEUE_GATHERED_READ,
	RZ_QUEUE_WRITE,
	RZ_QUEUE_BACKGROUND_READ,
	RZ_QUEUE_BACKGROUND_WRITE,
	RZ_NR_QUEUES,
};

struct rz_drive_stats {
	u64 nr_requests[RZ_NR_CMDS];	/* by enum rz_command_op */
	u64 nr_sectors[RZ_NR_CMDS];
};

/* Lives as long as its scheduler, so a stale pointer only ever gets I/O refused. */
struct rz_drive {
	struct rz_iosched *iosched;
	struct list_head link;
	u32 slot;
	u64 nr_sectors;
	bool verifies_reads;
	bool takes_discards;
	int used_elsewhere;		/* that has been logged */
	char name[RZ_DISK_NAME_BYTES];

	/* Under the store's lock. */
	struct rz_member *member;	/* NULL if idle */
	bool reserved;			/* it is being labelled */
	bool leaving;			/* it is being removed */

	spinlock_t lock;		/* for all below */
	struct rz_disk *disk;		/* NULL once removed */
	struct rz_queue queues[RZ_NR_QUEUES];
	struct rz_transfer *transfers;
	struct list_head idle;
	struct list_head active;	/* the oldest first */
	struct list_head refused;
	struct work_struct refuse_work;
	u32 nr_hung;
	u32 nr_drainers;		/* threads that wait for the commands in flight */
	bool has_dawdled;		/* some request has been given up; may be read unlocked */
	bool shut;
	bool dirty;			/* it has a write that no completed flush covers */
	bool written_since_flush;	/* since the last flush was sent */
	unsigned long foreground_jiffies;
	unsigned long read_jiffies;	/* of the last RZ_IO_USER */
	unsigned long failure_jiffies;	/* of the last that took long */
	unsigned long slowest_jiffies;	/* that a read has taken to fail */
	struct rz_defects defects;
	struct rz_drive_stats stats;
	u64 sampled_ns;			/* spent on the reads since rz_drive_sample() */
	u32 nr_sampled;
	u64 avoided_sector;		/* the last that a read went around; a hint, or 0 */
};

/* NULL if there is no memory.  rz_drive_detach() comes before it is freed. */
struct rz_drive *rz_drive_alloc(struct rz_iosched *iosched, struct rz_disk *disk);
/* Refuses all I/O from now on, and waits until the disk has returned every command. */
void rz_drive_detach(struct rz_drive *drive);

/* A drive that is shut refuses I/O, also what it has queued. */
void rz_drive_shut(struct rz_drive *drive, bool shut);
/* Waits for what is in flight; false if some of it hangs. */
bool rz_drive_drain(struct rz_drive *drive);

static inline bool rz_drive_hangs(const struct rz_drive *drive)
{
	return READ_ONCE(drive->nr_hung);
}

bool rz_drive_is_gone(struct rz_drive *drive);
void rz_drive_forget_defects(struct rz_drive *drive);
/* The mean time that the reads since the last call took; 0 if there was none. */
u64 rz_drive_sample(struct rz_drive *drive);

/*
 * Takes over @io, which is from rz_io_alloc().  Returns true if the drive now has
 * something to send, which it does at the next dispatch.  See struct rz_plug.
 */
bool rz_drive_queue(struct rz_drive *drive, struct rz_io *io);

/* These send what is ready; the second sends the lazy writes too.  Neither sleeps. */
void rz_drive_dispatch(struct rz_drive *drive);
void rz_drive_push(struct rz_drive *drive);

#endif
