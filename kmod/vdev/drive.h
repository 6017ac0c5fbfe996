/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The queue in front of each disk.
 *
 * I/O is queued a sector at a time, and leaves in address order as requests
 * that are as long as its neighbours allow.  Little is in flight at once, so
 * the busier a disk is, the more is merged, and a read never waits behind much.
 * A request that is overdue is given up: its callers go on, and it keeps its
 * buffers until it returns.
 *
 * Queued I/O sits until rz_iosched_unplug(), which lets neighbours gather.  Writes
 * that nobody waits for sit longer: until they fill a request, or rz_iosched_push().
 */
#ifndef RZ_VDEV_DRIVE_H
#define RZ_VDEV_DRIVE_H

#include <linux/bitmap.h>
#include <linux/mempool.h>
#include <linux/rbtree.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "util/buf.h"
#include "util/wait.h"
#include "vdev/defects.h"
#include "vdev/disk.h"
#include "vdev/mode.h"

/* Room for every member, and for as many disks that are about to become one. */
#define RZ_MAX_DRIVES		(2 * RZ_MAX_MEMBERS)

#define RZ_DEFAULT_TIMEOUT_SECONDS	30
/*
 * A drive that the pool cannot do without gets so many timeouts.  By default
 * that outlasts both a desktop disk's recovery and the kernel's own retries.  If its
 * bad sectors turn out to take longer still, it gets twice their time.
 */
#define RZ_NEEDED_TIMEOUTS	5

#define RZ_IO_BACKGROUND	0x01	/* yields to all other I/O */
#define RZ_IO_STREAM		0x02	/* a read that may be merged across a small gap */
#define RZ_IO_FORCE		0x04	/* goes to a drive that is shut, too */
#define RZ_IO_ALONE		0x08	/* a read that is not to be merged */
#define RZ_IO_LAZY		0x10	/* a write that nobody waits for yet */
#define RZ_IO_GATHER		0x20	/* a read whose neighbours come from other threads */
#define RZ_IO_USER		0x40	/* a read that a user waits for */
#define RZ_IO_DENSE		0x80	/* a stream whose only gaps are padding */
#define RZ_IO_RETRY		0x100	/* a read that goes alone, also to a suspect range */
#define RZ_IO_PROBE		0x200	/* a read that goes whatever is known of its place */

struct rz_member;

/* One sector to transfer, or a flush. */
struct rz_io {
	enum rz_command_op op;
	u32 flags;
	u64 sector;
	struct rz_buf *buf;
	/*
	 * Called from a worker, and must not wait for I/O.  After -ETIMEDOUT
	 * the disk may still change the buffer of a read.  -ENODATA says that
	 * the sector is in a suspect range, and may itself be good.
	 */
	void (*done)(const struct rz_io *io, int error);
	void *context;
	unsigned long cookie;
};

enum rz_queue_kind {
	RZ_QUEUE_FLUSH,
	RZ_QUEUE_READ,
	RZ_QUEUE_GATHERED_READ,
	RZ_QUEUE_WRITE,
	RZ_QUEUE_BACKGROUND_READ,
	RZ_QUEUE_BACKGROUND_WRITE,
	RZ_NR_QUEUES,
};

struct rz_queue {
	struct rb_root waiting;
	u32 nr_waiting;
	bool pushed;		/* until it is empty */
	u64 next_sector;
	u32 nr_requests;	/* in flight */
	u32 nr_sectors;
};

struct rz_drive_stats {
	u64 nr_requests[RZ_CMD_FLUSH + 1];	/* by enum rz_command_op */
	u64 nr_sectors[RZ_CMD_FLUSH + 1];
};

/* Lives as long as its scheduler, so a stale pointer only ever gets I/O refused. */
struct rz_drive {
	struct rz_iosched *iosched;
	struct list_head link;
	u32 slot;
	u64 nr_sectors;
	bool verifies_reads;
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
	bool has_dawdled;		/* some request has been given up; may be read unlocked */
	bool shut;
	bool dirty;			/* written since its last flush */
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

/* What the scheduler asks of, and tells, the owner of its drives.  None may wait for I/O. */
struct rz_iosched_ops {
	/*
	 * Learns of a disk's own failure before any caller does.  A read has an
	 * @error of -ENODATA if it failed at or beside a known defect.
	 */
	void (*failed)(struct rz_drive *drive, enum rz_command_op op, int error);
	bool (*is_needed)(struct rz_drive *drive);
	void (*tick)(struct rz_iosched *iosched);	/* every second */
};

/* All drives of a pool. */
struct rz_iosched {
	struct rz_drive *drives[RZ_MAX_DRIVES];	/* changed by one thread at a time */
	u32 nr_slots;
	struct list_head all;
	DECLARE_BITMAP(plugged, RZ_MAX_DRIVES);
	mempool_t ios;
	struct workqueue_struct *wq;
	struct delayed_work watchdog;
	struct delayed_work push_work;
	wait_queue_head_t wait;
	void *gap;		/* takes what is read between two merged sectors */

	u32 timeout_seconds;
	const union rz_mode *mode;
	const struct rz_iosched_ops *ops;
};

int rz_iosched_init(struct rz_iosched *iosched, const union rz_mode *mode,
		    const struct rz_iosched_ops *ops);
void rz_iosched_exit(struct rz_iosched *iosched);
void rz_iosched_unplug(struct rz_iosched *iosched);
/* Sends the lazy writes: now, or at the latest in a moment. */
void rz_iosched_push(struct rz_iosched *iosched);
void rz_iosched_push_soon(struct rz_iosched *iosched);

/*
 * These follow a change of the mode.  After a pause, the first returns once
 * nothing is in flight but what hangs.
 */
void rz_iosched_paused(struct rz_iosched *iosched);
void rz_iosched_resumed(struct rz_iosched *iosched);
void rz_iosched_killed(struct rz_iosched *iosched);

struct rz_drive *rz_iosched_next(struct rz_iosched *iosched, u32 slot);
struct rz_drive *rz_iosched_find(struct rz_iosched *iosched, const struct rz_disk *disk);

#define rz_for_each_drive(drive, iosched)                \
	for (drive = rz_iosched_next(iosched, 0); drive; \
	     drive = rz_iosched_next(iosched, drive->slot + 1))

int rz_drive_add(struct rz_iosched *iosched, struct rz_disk *disk);
/* Waits until the disk has returned every request. */
void rz_drive_remove(struct rz_drive *drive);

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

/* Copies @io, and holds its buffer.  May sleep. */
void rz_drive_queue(struct rz_drive *drive, const struct rz_io *io);

/* For the scheduler: send what is ready; send the lazy writes too; give up what is overdue. */
void rz_drive_dispatch(struct rz_drive *drive);
void rz_drive_push(struct rz_drive *drive);
void rz_drive_watch(struct rz_drive *drive);
int rz_drive_prealloc(struct rz_iosched *iosched);

#endif
