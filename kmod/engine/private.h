/* SPDX-License-Identifier: GPL-2.0-only */
/* What the files of this layer share. */
#ifndef RZ_ENGINE_PRIVATE_H
#define RZ_ENGINE_PRIVATE_H

#include "engine/engine.h"
#include "maintain/maintain.h"

struct rz_engine {
	struct rz_pool pool;
	struct rz_volumes volumes;
	struct rz_maintenance maintenance;

	bool read_only;
	int pause_result;
	u64 memory_bytes;

	struct workqueue_struct *state_wq;
	struct work_struct state_work;
	void (*event)(void *context);
	void *context;
};

/* An engine with drives, and nothing else yet; for rz_engine_close(). */
int rz_engine_alloc(const struct rz_open_args *args, struct rz_engine **engine, struct rz_why *why);

/* The store has its vdevs: these allocate the buffers and read the slabs, and then all else. */
int rz_engine_load_pool(struct rz_engine *engine, const struct rz_limits *limits,
			struct rz_why *why);
int rz_engine_load_volumes(struct rz_engine *engine, struct rz_why *why);

/* Explains why the pool cannot be written, if @error says that it cannot. */
int rz_refuse_state(struct rz_engine *engine, int error, struct rz_why *why);

/* Around each change.  The end commits, unless there is an @error or it is a dry run. */
int rz_change_begin(struct rz_engine *engine, struct rz_why *why);
int rz_change_end(struct rz_engine *engine, int error, bool dry_run, struct rz_why *why);

/* For the changes that a suspended pool takes too. */
int rz_commit_if_running(struct rz_engine *engine, struct rz_why *why);

u64 rz_smallest_disk(struct rz_disk *const *disks, u32 count);

/*
 * New members on disks of the engine, for a change that has begun.  They are
 * checked, then labelled, and then the caller adds them to the store.
 */
struct rz_recruits {
	struct rz_store *store;
	u32 count;
	struct rz_member *members[RZ_MAX_CHILDREN];	/* the caller sets to NULL those it takes */
	struct rz_drive *drives[RZ_MAX_CHILDREN];
};

/* The disk of @replaced, which is optional, counts as idle. */
struct rz_recruits *rz_recruits_check(struct rz_store *store, struct rz_disk *const *disks,
				      u32 count, u64 min_sectors, const struct rz_member *replaced,
				      struct rz_why *why);
int rz_recruits_label(struct rz_recruits *recruits, struct rz_why *why);
/* These two need one hold of the store's lock: a reload may have taken a disk meanwhile. */
int rz_recruits_confirm(const struct rz_recruits *recruits, struct rz_why *why);
void rz_recruits_add(struct rz_recruits *recruits, struct rz_vdev *vdev, u32 first_child);
void rz_recruits_free(struct rz_recruits *recruits);

#endif
