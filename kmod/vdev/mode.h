/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The pool's mode: what it may do with its disks, and what a request meets.
 * docs/design.md has the diagram.  rz_mode_next() makes every change.
 */
#ifndef RZ_VDEV_MODE_H
#define RZ_VDEV_MODE_H

#include <linux/compiler.h>
#include <linux/types.h>

enum rz_phase {
	RZ_PHASE_READING,	/* nothing is written; a read-only pool stays here */
	RZ_PHASE_STARTING,	/* the assembly writes, and gives up on any obstacle */
	RZ_PHASE_RUNNING,
	RZ_PHASE_FAILED,	/* nothing is committed any more, but reads go on */
	RZ_PHASE_KILLED,
	RZ_NR_PHASES,
};

/* What device-mapper calls a suspend. */
enum rz_pause {
	RZ_PAUSE_NONE,
	RZ_PAUSE_DRAINING,	/* new writes wait, so that the old can be committed */
	RZ_PAUSE_FULL,		/* no I/O goes to the disks */
	RZ_NR_PAUSES,
};

/* One word, so that a reader without the lock sees all parts of one mode. */
union rz_mode {
	struct {
		u8 phase;
		u8 pause;
		bool outage;	/* too many members are out: all I/O waits */
		bool stalled;	/* something that writes depend on is unreadable: they wait */
	};
	u32 word;
};

enum rz_mode_event {
	RZ_MODE_START,
	RZ_MODE_POSTPONE,	/* the start needs a repair first */
	RZ_MODE_RUN,
	RZ_MODE_FAIL,
	RZ_MODE_KILL,
	RZ_MODE_LOSE_MEMBERS,
	RZ_MODE_REGAIN_MEMBERS,
	RZ_MODE_STALL,
	RZ_MODE_UNSTALL,
	RZ_MODE_DRAIN,
	RZ_MODE_PAUSE,
	RZ_MODE_RESUME,
	RZ_NR_MODE_EVENTS,
};

/* An event that means nothing in @mode leaves it as it is. */
union rz_mode rz_mode_next(union rz_mode mode, enum rz_mode_event event);

static inline union rz_mode rz_mode_read(const union rz_mode *mode)
{
	return (union rz_mode) { .word = READ_ONCE(mode->word) };
}

/* Whether the assembly is over, and has left a pool that commits or did. */
static inline bool rz_mode_has_started(union rz_mode mode)
{
	return mode.phase == RZ_PHASE_RUNNING || mode.phase == RZ_PHASE_FAILED;
}

/* Whether the disks may be written, once enough members are there. */
static inline bool rz_mode_is_writable(union rz_mode mode)
{
	return mode.phase == RZ_PHASE_STARTING || rz_mode_has_started(mode);
}

/* Whether some I/O waits for an administrator, or for disks to come back. */
static inline bool rz_mode_is_suspended(union rz_mode mode)
{
	return mode.outage || mode.stalled || mode.pause != RZ_PAUSE_NONE;
}

/* What a read meets: 0, -ENOLINK if it may wait for a change, or -EIO. */
int rz_mode_read_state(union rz_mode mode);
/* The same for a write, or -EROFS. */
int rz_mode_write_state(union rz_mode mode);

#endif
