/* SPDX-License-Identifier: GPL-2.0-only */
/* What the files of this layer share. */
#ifndef RZ_ENGINE_PRIVATE_H
#define RZ_ENGINE_PRIVATE_H

#include "engine/engine.h"
#include "engine/watch.h"
#include "maintain/maintain.h"
#include "maintain/repair.h"
#include "pool/assemble.h"

/* A repair, or the giving up of losses; see rescue.c. */
struct rz_rescue {
	struct workqueue_struct *repair_wq;
	struct workqueue_struct *finish_wq;
	struct work_struct repair_work;
	struct work_struct finish_work;
	struct rz_repair repair;

	spinlock_t lock;	/* for all below */
	bool repairing;
	bool finish_due;
	bool forfeit_due;	/* as part of that */
	bool finishing;
	u64 total_sectors;
	struct rz_why failure;	/* of the last one; empty if there was none */
};

struct rz_engine {
	struct rz_pool pool;
	struct rz_volumes volumes;
	struct rz_maintenance maintenance;
	struct rz_rescue rescue;
	struct rz_logbook logbook;
	struct rz_watch watch;

	u32 assembly_flags;	/* RZ_ASSEMBLE_* */
	bool started;		/* rz_engine_start() is over, if only by waiting for a repair */
	bool claimed;		/* the start has written all but its commit */
	int pause_result;
	u64 memory_bytes;

	struct workqueue_struct *state_wq;
	struct work_struct state_work;
	void (*event)(void *context);
	void *context;
};

static inline bool rz_engine_is_read_only(const struct rz_engine *engine)
{
	return engine->assembly_flags & RZ_ASSEMBLE_READ_ONLY;
}

/* Whether it was to be written, and only a repair can let it start. */
static inline bool rz_engine_awaits_repair(const struct rz_engine *engine)
{
	return !rz_engine_is_read_only(engine) && !READ_ONCE(engine->pool.error) &&
	       rz_store_mode(&engine->pool.store).phase < RZ_PHASE_RUNNING;
}

/* An engine with drives, and nothing else yet; for rz_engine_close(). */
int rz_engine_alloc(const struct rz_open_args *args, struct rz_engine **engine, struct rz_why *why);

/* The store has its vdevs: these allocate the buffers and read the slabs, and then all else. */
int rz_engine_load_pool(struct rz_engine *engine, const struct rz_limits *limits,
			struct rz_why *why);
int rz_engine_load_volumes(struct rz_engine *engine, struct rz_why *why);

/* The writing part of rz_engine_start().  After -EBADMSG the pool awaits a repair. */
int rz_engine_start_writing(struct rz_engine *engine, struct rz_why *why);

int rz_rescue_init(struct rz_engine *engine);
/* The store is killed. */
void rz_rescue_exit(struct rz_engine *engine);
/* Forgets why the last repair failed. */
void rz_rescue_clear(struct rz_engine *engine);
/* If the job is stalled, its reason may lie in @failure. */
void rz_rescue_info(struct rz_engine *engine, struct rz_job_info *info, struct rz_why *failure);

/* Explains why the pool cannot be written, if @error says that it cannot. */
int rz_refuse_state(struct rz_engine *engine, int error, struct rz_why *why);

/* Within a change: commits it, and says why if that fails. */
int rz_change_commit(struct rz_engine *engine, struct rz_why *why);

/* Within a change: rz_engine_detach() for a member of any kind. */
int rz_detach_member(struct rz_engine *engine, struct rz_member *member, bool dry_run,
		     struct rz_why *why);

/* Around each change.  The end commits, unless there is an @error or it is a dry run. */
int rz_change_begin(struct rz_engine *engine, struct rz_why *why);
int rz_change_end(struct rz_engine *engine, int error, bool dry_run, struct rz_why *why);

/* For the changes that a pool takes while it is suspended, or awaits a repair. */
int rz_check_running(struct rz_engine *engine, struct rz_why *why);
int rz_commit_if_running(struct rz_engine *engine, struct rz_why *why);

#endif
