// SPDX-License-Identifier: GPL-2.0-only
/*
 * The block layer cannot take a bio back, and a disk may keep one for ever.  So when
 * a command is overdue, the member is faulted and the callers go on without it.  The
 * command keeps its buffers, whose pools get new ones, and the drive refuses all I/O
 * until the disk has returned it: a write that lands late must not hit a slot that
 * has been written again.
 */
#include <linux/errno.h>
#include <linux/jiffies.h>

#include "vdev/transfer.h"
#include "vdev/watchdog.h"

/* A disk that has just failed another command was busy with that, which excuses it for a while. */
static bool is_overdue(struct rz_drive *drive, enum rz_command_op *op)
{
	const unsigned long timeout = (unsigned long)READ_ONCE(drive->iosched->timeout_seconds) *
				      HZ;
	const struct rz_transfer *oldest;
	unsigned long limit = RZ_NEEDED_TIMEOUTS * timeout, waited = 0;

	spin_lock(&drive->lock);
	if (rz_mode_read(drive->iosched->mode).phase != RZ_PHASE_KILLED)
		limit = max(limit, 2 * drive->slowest_jiffies);

	oldest = list_first_entry_or_null(&drive->active, struct rz_transfer, link);
	if (oldest) {
		waited = jiffies - oldest->start_jiffies;
		if (waited <= 2 * limit)
			waited = min(waited, jiffies - drive->failure_jiffies);
		*op = oldest->command.op;
		if (jiffies - oldest->start_jiffies > HZ)
			rz_excuse_sleepers();
	}
	spin_unlock(&drive->lock);

	return waited > timeout && (waited > limit || !drive->iosched->ops->is_needed(drive));
}

static void give_up_all(struct rz_drive *drive, enum rz_command_op op)
{
	struct rz_iosched *iosched = drive->iosched;
	struct rz_transfer *hung[RZ_NR_TRANSFERS];
	u32 nr_hung;

	/* No write may be refused before its member is known to be out. */
	iosched->ops->failed(drive, op, -ETIMEDOUT);

	spin_lock(&drive->lock);
	nr_hung = rz_drive_take_hung(drive, hung);
	spin_unlock(&drive->lock);

	/* The member could have come back just then. */
	if (nr_hung)
		iosched->ops->failed(drive, op, -ETIMEDOUT);

	while (nr_hung)
		rz_transfer_abandon(hung[--nr_hung]);
	wake_up_all(&iosched->wait);
}

void rz_drive_watch(struct rz_drive *drive)
{
	enum rz_command_op op;

	if (is_overdue(drive, &op))
		give_up_all(drive, op);
}
