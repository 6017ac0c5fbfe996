/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The life of a member, on three axes.  docs/design.md has the diagrams.
 *
 *	presence	online, offline, missing or faulted
 *	content		whole; or any of blank, behind and unverified
 *	role		active, being replaced, or a spare (distributed or hot)
 *
 * rz_member_event() makes every change.  It needs the store's lock, and the
 * caller then tells the store.  I/O reads the fields without the lock.
 */
#ifndef RZ_VDEV_MEMBER_H
#define RZ_VDEV_MEMBER_H

#include <linux/atomic.h>
#include <linux/list.h>

#include "raidz/format.h"

struct rz_drive;
struct rz_vdev;

/* As missed_txg: blocks of any age may have moved, or been written, without it. */
#define RZ_MISSED_ALL	1

/* What health.c keeps about a member, under the store's lock. */
struct rz_health {
	unsigned long error_window_jiffies;
	u32 nr_window_errors;
	bool unreachable;		/* its fault suspended the pool */
	u8 nr_flaps;			/* faults that followed a return closely */
	unsigned long return_jiffies;	/* when it last came online */
	unsigned long retry_jiffies;	/* when it is next asked, if faulted */
	unsigned long awaited_jiffies;	/* until when it may only be busy with a bad sector */
	u32 missing_seconds;		/* while the pool ran */
	bool overdue;			/* it has been missing for longer than the grace time */

	bool slow;			/* reads go around it */
	u8 nr_contrary_seconds;		/* in a row, that spoke against that verdict */
	u64 read_latency_ns;		/* the mean of the last second with reads; or 0 */
};

struct rz_member {
	u8 uuid[RZ_UUID_BYTES];
	struct rz_vdev *vdev;
	struct rz_drive *drive;		/* NULL if missing, and for a spare */
	struct list_head link;
	u32 slot;
	u8 child;
	u8 spare;
	bool is_hot_spare;		/* see spares.c */
	bool has_grown;			/* see growth.c */
	u64 disk_sectors;		/* as last seen; the drive may use fewer */

	u8 flags;			/* RZ_MEMBER_* */
	enum rz_member_state state;
	u64 missed_txg;
	u64 rebuilt_to;

	u64 assembly_id;
	u64 root_txg;
	u64 joined_seal;		/* the store's nr_seals when it came online */
	struct rz_health health;
	const char *why_it_left;	/* the last time, such as "is missing"; or NULL */

	atomic64_t read_errors;		/* any context */
	atomic64_t write_errors;
	atomic64_t checksum_errors;
};

enum rz_member_event {
	/* Presence. */
	RZ_EVENT_JOIN,
	RZ_EVENT_FAULT,
	RZ_EVENT_VANISH,		/* its disk is no longer the pool's to use */
	RZ_EVENT_OFFLINE,

	/* Content. */
	RZ_EVENT_MISS,			/* blocks born from txg @value on; only if it is out */
	RZ_EVENT_ROLL_BACK,		/* it has less than the pool believed */
	RZ_EVENT_BEGIN_CATCH_UP,	/* a scan of the blocks born from txg @value on */
	RZ_EVENT_END_CATCH_UP,
	RZ_EVENT_BEGIN_REBUILD,
	RZ_EVENT_REBUILD_TO,		/* linear sector @value */
	RZ_EVENT_END_REBUILD,
	RZ_EVENT_DOUBT,			/* its catch-up has passed over a block */
	RZ_EVENT_VERIFY,		/* a scrub has read all that it holds */

	/* Role. */
	RZ_EVENT_BECOME_SPARE,		/* number @value */
	RZ_EVENT_RETIRE,		/* another member is to take over */
	RZ_EVENT_BE_SPARED,		/* a spare has taken over */
	RZ_EVENT_REINSTATE,		/* it is to stay after all */
	RZ_NR_MEMBER_EVENTS,
};

/* A new member that is online, and not in the store yet.  The caller frees it with kfree(). */
struct rz_member *rz_member_alloc(struct rz_vdev *vdev, u32 child, struct rz_drive *drive);

/* Returns false, and changes nothing, if the event does not apply to the member as it is. */
bool rz_member_event(struct rz_member *member, enum rz_member_event event, u64 value);

/* The state before any disk is found.  Returns false if @disk holds an impossible one. */
bool rz_member_load(struct rz_member *member, const struct rz_disk_member *disk);

/* The worst that applies, and so ordered. */
enum rz_content {
	RZ_CONTENT_WHOLE,
	RZ_CONTENT_UNVERIFIED,	/* has every block, but no checksum has confirmed that */
	RZ_CONTENT_BEHIND,	/* has the blocks that are older than its missed_txg */
	RZ_CONTENT_BLANK,	/* has the blocks below its rebuilt_to */
};

static inline enum rz_content rz_member_content(const struct rz_member *member)
{
	if (member->flags & RZ_MEMBER_REBUILDING)
		return RZ_CONTENT_BLANK;
	if (member->missed_txg)
		return RZ_CONTENT_BEHIND;
	return member->flags & RZ_MEMBER_UNVERIFIED ? RZ_CONTENT_UNVERIFIED : RZ_CONTENT_WHOLE;
}

/* Whether it is online, with content no worse than @worst. */
static inline bool rz_member_serves(const struct rz_member *member, enum rz_content worst)
{
	return member->state == RZ_MEMBER_ONLINE && rz_member_content(member) <= worst;
}

/* A hot spare has that flag too, since it also leaves once another member is whole. */
static inline bool rz_member_is_being_replaced(const struct rz_member *member)
{
	return (READ_ONCE(member->flags) & RZ_MEMBER_RETIRING) && !READ_ONCE(member->is_hot_spare);
}

static inline bool rz_member_is_spare(const struct rz_member *member)
{
	return (READ_ONCE(member->flags) & RZ_MEMBER_SPARE) || READ_ONCE(member->is_hot_spare);
}

static inline struct rz_drive *rz_member_online_drive(const struct rz_member *member)
{
	return READ_ONCE(member->state) == RZ_MEMBER_ONLINE ? READ_ONCE(member->drive) : NULL;
}

#endif
