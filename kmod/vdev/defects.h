/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The places on one disk where reads have failed, and no write has come since.
 *
 * A disk may spend two minutes on a bad sector, and do nothing else meanwhile.
 * So a range whose read failed slowly, or was given up, is suspect: reads of it
 * are refused, and the caller makes the data from parity and writes it back.
 * Only if that fails does the caller retry, a sector at a time.  A sector that
 * fails its retry as well is not asked for again for a while.
 *
 * This is a cache.  To forget a range costs time, and never data.
 */
#ifndef RZ_VDEV_DEFECTS_H
#define RZ_VDEV_DEFECTS_H

#include <linux/types.h>

#define RZ_MAX_DEFECTS	128

struct rz_defect {
	u64 start;
	u64 end;
	unsigned long noted_jiffies;
	unsigned long hold_jiffies;	/* for so long, not even a retry is let through */
	bool suspect;			/* else it failed quickly, and may be asked for freely */
};

/* Unordered, and they may overlap.  Under the drive's lock. */
struct rz_defects {
	u32 count;
	struct rz_defect ranges[RZ_MAX_DEFECTS];
};

/* Whether a failure after so long is worth avoiding. */
bool rz_failure_is_slow(unsigned long duration_jiffies);

/* As a duration: the read was given up.  That faults a member, so a retry gets an hour's hold. */
#define RZ_GIVEN_UP_JIFFIES	(900UL * HZ)

/* Returns true if the range touches none that was known. */
bool rz_defects_note(struct rz_defects *defects, u64 start, u64 end, unsigned long duration_jiffies,
		     bool was_retry);

/* The range has been written, or read. */
void rz_defects_forget(struct rz_defects *defects, u64 start, u64 end);

/* Whether a read of the range is to be refused. */
bool rz_defects_bar(const struct rz_defects *defects, u64 start, u64 end, bool is_retry);

#endif
