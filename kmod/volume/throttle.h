/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Holding writes back: small ones to the pace of the fold, and a stream so far that the
 * flushes of other volumes stay quick.
 */
#ifndef RZ_VOLUME_THROTTLE_H
#define RZ_VOLUME_THROTTLE_H

#include <linux/spinlock.h>

struct rz_volume;
struct rz_volumes;

struct rz_throttle {
	unsigned long passed_jiffies;	/* when a small write last got by; a hint */

	/* The last two volumes that were flushed, the later first.  Hints too. */
	struct {
		const struct rz_volume *volume;	/* only compared */
		unsigned long jiffies_then;
	} flushed[2];
	unsigned long stream_jiffies;	/* when a stream last asked for room in its window */

	spinlock_t lock;
	u32 nr_entered_sectors;		/* that are being copied to the buffer */
};

void rz_throttle_init(struct rz_throttle *throttle);

/* Holds a small write back while the log is short of room.  As rz_pool_write_state(). */
int rz_throttle_small_write(struct rz_volumes *all);

void rz_throttle_note_flush(struct rz_volume *volume);

/* How many sectors of whole records may be on their way to the disks; 0 for no limit. */
u32 rz_stream_window(const struct rz_volume *volume);

/* These go around the buffering of whole records under a window.  As rz_pool_write_state(). */
int rz_stream_enter(struct rz_volumes *all, u32 nr_sectors, u32 window);
void rz_stream_leave(struct rz_volumes *all, u32 nr_sectors);

#endif
