/* SPDX-License-Identifier: GPL-2.0-only */
/* The passes that fold logged sectors into their records, so that the log can be reused. */
#ifndef RZ_VOLUME_FOLD_H
#define RZ_VOLUME_FOLD_H

#include "util/buf.h"
#include "util/workgroup.h"
#include "log/log.h"

/* What follows a pass that had to leave some records alone. */
struct rz_fold_setback {
	unsigned long delay_jiffies;	/* 0 if the last pass left none */
	unsigned long retry_jiffies;	/* until then, passes run only for those who wait */
	u32 generation;			/* or until a member comes or goes */
	u64 retry_head; /* or, if it is not stuck, until the log has grown to here */
	bool stuck;			/* it left sectors at the log's tail */
	u64 tail;			/* which was here */
};

struct rz_folder {
	struct workqueue_struct *wq;
	struct work_struct work;
	struct delayed_work timer_work;
	struct rz_workgroup workers;
	struct rz_buf_pool bufs;
	wait_queue_head_t wait;		/* writers, for room; others, for a pass */

	spinlock_t lock;		/* for all down to the setback */
	u64 wanted_position;		/* someone waits for all before this to be folded */
	u64 folded_position;
	u64 nr_passes;			/* that have ended */
	u64 wanted_passes;
	bool idle_due;
	struct rz_fold_setback setback;

	/* The pass's own. */
	u32 withheld;			/* room that writers do not get yet */
	u32 pass_room;
	u32 pass_sectors;
	u32 done_sectors;
	atomic_t nr_left_alone;		/* records */
	struct rz_small_write carried[RZ_MAX_RECORD_SECTORS];
};

void rz_folder_init(struct rz_folder *folder);
int rz_folder_prealloc(struct rz_folder *folder, u32 work_sectors);
void rz_folder_start(struct rz_folder *folder);

/* The log has grown. */
void rz_fold_consider(struct rz_folder *folder);

/* Whether no pass is coming by itself, because the last one had to leave records alone. */
bool rz_fold_is_held_up(struct rz_folder *folder);

/* The log may have more room for the writers that wait on folder->wait. */
void rz_fold_wake_writers(struct rz_folder *folder);

/*
 * Whether the log is nearly full, and has sectors at its tail that can be neither
 * folded nor carried forward.
 */
bool rz_fold_is_jammed(struct rz_folder *folder);

/* The records that were left alone may be readable now. */
void rz_fold_retry(struct rz_folder *folder);

/*
 * Waits until a generation of the log has been freed.  Returns 1 if some of it was
 * only carried forward, and -ENOSPC without waiting if the log's tail cannot move.
 */
int rz_fold_pass(struct rz_folder *folder);

/*
 * Waits for a pass over all that the log has now, and returns as above.  For a
 * @user, -ENOLINK if the pool is suspended.
 */
int rz_fold_all(struct rz_folder *folder, bool user);

#endif
