/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The logbook: what each member's disk is called, and the pool's last events.
 *
 * It matters most when the pool is in trouble, and nothing depends on it.  So it is
 * no tree, takes no part in commits, and is in no way of theirs.  Each member has a
 * whole copy in the spare sectors of an end area, where it can be read even if all
 * other members are gone.  A version without the feature "logbook" never uses those
 * sectors, and has no block to leak or to forget in a rewrite.
 *
 * The copies go to the first and the last end area in turn.  A power cut can thus tear
 * only the newest, and the one before it is still at the other end.  An assembly takes
 * the newest copy that it can read on any member, and does without if there is none.
 *
 * A pool has no logbook until rz_logbook_begin().  Until then the other calls do nothing.
 */
#ifndef RZ_POOL_LOGBOOK_H
#define RZ_POOL_LOGBOOK_H

#include "pool/pool.h"

struct rz_logbook {
	struct rz_pool *pool;

	struct mutex lock;		/* for all down to the work; never held over I/O */
	struct rz_disk_logbook *book;	/* NULL if the pool has none */
	u32 nr_events;
	bool dirty;

	/* The worker's own, once the pool has started. */
	struct work_struct save_work;
	struct workqueue_struct *wq;
	struct rz_disk_logbook *copy;
	u32 next_end;
};

/* rz_logbook_exit() is needed after a failure too.  It comes after the store is killed. */
int rz_logbook_init(struct rz_logbook *logbook, struct rz_pool *pool);
void rz_logbook_exit(struct rz_logbook *logbook);

/* For a pool whose members have been found.  Only a lack of memory is an error. */
int rz_logbook_load(struct rz_logbook *logbook);

/* Returns 1 if the pool had none; the next root then has the feature.  Or 0, or -ENOMEM. */
int rz_logbook_begin(struct rz_logbook *logbook);

static inline bool rz_logbook_exists(const struct rz_logbook *logbook)
{
	return READ_ONCE(logbook->book);
}

/*
 * Adds an entry in memory, and drops the oldest events to make room.  One of the kind
 * RZ_LOGBOOK_DISK replaces the member's last.  @member_uuid is optional.  @text is cut
 * to fit, and made printable.  -ENOSPC if the descriptions of disks fill the logbook.
 */
int rz_logbook_add(struct rz_logbook *logbook, enum rz_logbook_kind kind, const u8 *member_uuid,
		   const char *text);

/* Copies the description of a member's disk, or "", to RZ_LOGBOOK_TEXT_BYTES at @text. */
void rz_logbook_find_disk(struct rz_logbook *logbook, const u8 *member_uuid, char *text);

typedef void (*rz_event_fn)(void *context, const struct rz_disk_logbook_entry *event);

/* Oldest first.  @visit runs under the logbook's lock. */
void rz_logbook_visit_events(struct rz_logbook *logbook, rz_event_fn visit, void *context);

/*
 * Has what is new written to the members that are online, unless the pool may not write
 * now.  @anyway is for a member that has come, and needs a copy.  The second call also
 * waits for that, which takes no longer than a member's timeout.
 */
void rz_logbook_save(struct rz_logbook *logbook, bool anyway);
void rz_logbook_sync(struct rz_logbook *logbook);

#endif
