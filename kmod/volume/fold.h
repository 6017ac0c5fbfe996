/* SPDX-License-Identifier: GPL-2.0-only */
/* Merging logged sectors into their records, so that the log can be reused. */
#ifndef RZ_VOLUME_FOLD_H
#define RZ_VOLUME_FOLD_H

#include "vdev/buf.h"
#include "volume/crew.h"

struct rz_volume;

/* A fold of one record that is under way. */
struct rz_fold_claim {
	struct list_head link;
	u64 record;
	u64 position;		/* it has all that the log had before this */
	bool overtaken;		/* the record has been stored or discarded since */
};

/* A fold that a user has asked for, and may stop waiting for. */
struct rz_fold_errand {
	struct work_struct work;
	struct rz_volume *volume;	/* held; NULL if there is no errand */
	u64 record;
	u64 nr_done;
};

struct rz_folder {
	struct workqueue_struct *wq;
	struct work_struct work;
	struct delayed_work timer_work;
	struct rz_crew crew;
	struct rz_buf_pool bufs;
	wait_queue_head_t wait;		/* writers, for room; others, for a pass */

	spinlock_t lock;		/* for all down to the errand */
	u64 wanted_position;		/* someone waits for all before this to be folded */
	u64 folded_position;
	u64 nr_passes;			/* that have ended */
	u64 wanted_passes;
	bool idle_due;
	struct rz_fold_errand errand;

	unsigned long passed_jiffies;	/* when a small write last got by; a hint */

	/* The pass's own. */
	u32 withheld;			/* room that writers do not get yet */
	u32 pass_room;
	u32 pass_sectors;
	u32 done_sectors;
};

void rz_folder_init(struct rz_folder *folder);
int rz_folder_reserve(struct rz_folder *folder, u32 work_sectors);
void rz_folder_start(struct rz_folder *folder);

/* The log has grown. */
void rz_fold_consider(struct rz_folder *folder);

/* Holds a small write back while the log is short of room.  As rz_pool_write_state(). */
int rz_fold_throttle(struct rz_folder *folder);
void rz_fold_wake_writers(struct rz_folder *folder);

/* Waits until a generation of the log has been freed. */
int rz_fold_pass(struct rz_folder *folder);

/* The same for all that the log has now.  For a @user, -ENOLINK if the pool is suspended. */
int rz_fold_all(struct rz_folder *folder, bool user);

/*
 * Stores a record again with what the log has for it.  It is left alone if the
 * log has nothing, unless it is in a slab that is being emptied.  The caller
 * holds the volume, and no pin.  @flags are RZ_READ_*; with RZ_READ_BACKGROUND,
 * it is also left alone if a member that is out may have what cannot be read.
 */
int rz_fold_record(struct rz_volume *volume, u64 record, u32 flags);
/* The same, but -ENOLINK rather than wait for a suspended pool. */
int rz_fold_record_for_user(struct rz_volume *volume, u64 record);

#endif
