/* SPDX-License-Identifier: GPL-2.0-only */
/* The I/O scheduler of a pool: the list of its drives, and what is done to all of them. */
#ifndef RZ_VDEV_IOSCHED_H
#define RZ_VDEV_IOSCHED_H

#include <linux/bitmap.h>
#include <linux/mempool.h>

#include "util/wait.h"
#include "vdev/drive.h"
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
	mempool_t ios;
	struct workqueue_struct *wq;	/* per CPU: most commands end where they arrive */
	struct workqueue_struct *bulk_wq;	/* long reads are checked on any CPU that is idle */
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
/* Waits until the disk has returned every command. */
void rz_drive_remove(struct rz_drive *drive);

/* The first may sleep.  The second does not, and may return NULL. */
struct rz_io *rz_io_alloc(struct rz_iosched *iosched);
struct rz_io *rz_io_try_alloc(struct rz_iosched *iosched);

/* The drives on which one thread has queued I/O, which sits there so that neighbours can gather. */
struct rz_plug {
	struct rz_iosched *iosched;
	DECLARE_BITMAP(drives, RZ_MAX_DRIVES);	/* by slot */
};

static inline void rz_plug_init(struct rz_plug *plug, struct rz_iosched *iosched)
{
	*plug = (struct rz_plug) { .iosched = iosched };
}

static inline void rz_plug_queue(struct rz_plug *plug, struct rz_drive *drive, struct rz_io *io)
{
	if (rz_drive_queue(drive, io))
		__set_bit(drive->slot, plug->drives);
}

/* Sends that I/O.  The plug can be used again. */
void rz_unplug(struct rz_plug *plug);

#endif
