/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Background work.  One thread runs all jobs, a step of a few seconds at a
 * time, always of the most urgent one that can go on.  So no two ever meet.
 *
 * What is left to do follows from state that is committed anyway, so nothing
 * special happens at an assembly.  A step writes straight to the members.  It
 * counts only if they then flush, and none came or went meanwhile; otherwise it
 * is done again.
 *
 * A step that cannot go on without a block that is unreadable returns -EBADMSG.
 * Its job then says that it is stalled, lets the others by, and is tried again.
 * So does a job that gets no further, because its reads make members time out.
 */
#ifndef RZ_MAINTAIN_MAINTAIN_H
#define RZ_MAINTAIN_MAINTAIN_H

#include "maintain/job.h"
#include "maintain/trim.h"
#include "volume/volume.h"

/* Where the next step of a rewrite's pass begins. */
struct rz_rewrite_pass {
	struct rz_vdev *vdev;		/* NULL between passes */
	u64 sectors_left;		/* when it began */
	u32 volume;
	u64 record;
	u32 began_generation;		/* of the store */
	u32 nr_idle_passes;			/* passes in a row that moved nothing */
	u32 generation;			/* in which the last of them began */
	bool no_spare_slab;		/* it ended with no free slab */
	atomic_t nr_skipped;		/* blocks that this pass could not read */
};

/* The wait of a job after a step that met an unreadable block, or after too many in vain. */
struct rz_backoff {
	unsigned long delay_jiffies;	/* 0 if the job has not had to wait */
	unsigned long retry_jiffies;
	u32 generation;			/* of the store; a change of members ends the wait */
	u64 furthest_sectors;		/* that the job has reported as done */
	u32 nr_interruptions;		/* since then: steps in which a member came or went */
};

struct rz_maintenance {
	struct rz_pool *pool;
	struct rz_volumes *volumes;
	struct workqueue_struct *wq;
	struct work_struct work;
	struct delayed_work retry_work;
	struct rz_workgroup workers;
	struct rz_commit_hook hook;
	struct rz_trimmer trimmer;

	struct mutex change_lock;	/* see rz_maintenance_lock() */
	struct rz_store_watch watch;	/* for that lock, and for the thread's rests */

	spinlock_t lock;		/* for all down to the thread's own */
	struct rz_disk_scan scrub;
	struct rz_disk_scan catch_up;
	u32 scrub_version;		/* rises when the user or another job changes it */
	bool scrub_has_gaps;		/* the one under way has met an unreadable block */
	struct rz_backoff backoffs[RZ_NR_STEPPED_JOBS];
	u32 paused;			/* these three have a bit for each job; see control.c */
	u32 cancelling;
	u32 cancelled;
	bool interrupted;		/* the step under way is to end early */
	int job;			/* whose step is running, or -1 */
	u64 job_sectors;		/* its size, as its last step began */
	int metered_job;
	u64 meter_sectors;		/* its progress when it began */
	unsigned long meter_jiffies;

	/* The thread's own. */
	struct rz_rewrite_pass pass;
	bool reflow_met_damage;		/* in the expansion under way */
	bool reflow_awaits_scrub;
	u64 pace_ns;
	unsigned long rest_jiffies;
};

struct rz_job_ops {
	/* Under m->lock.  @info is zeros; the rate is not the job's to fill in. */
	void (*status)(struct rz_maintenance *m, struct rz_job_info *info);
	int (*step)(struct rz_maintenance *m);
	/* Optional, and under m->lock.  Forgets whatever made the job give up. */
	void (*retry)(struct rz_maintenance *m);
	/* Optional, and between two steps.  False if the job has ended, or is too far on. */
	bool (*cancel)(struct rz_maintenance *m);
};

extern const struct rz_job_ops rz_rebuild_job, rz_catch_up_job, rz_expand_job, rz_rewrite_job,
			       rz_remove_job, rz_free_job, rz_scrub_job, rz_trim_job;

extern const struct rz_job_ops *const rz_jobs[RZ_NR_STEPPED_JOBS];

int rz_maintenance_init(struct rz_maintenance *m, struct rz_volumes *volumes);
int rz_maintenance_load(struct rz_maintenance *m, struct rz_why *why);
/* The store is killed. */
void rz_maintenance_stop(struct rz_maintenance *m);
void rz_maintenance_exit(struct rz_maintenance *m);

/* Whether the pool has failed or was killed, so that no job will ever go on. */
static inline bool rz_maintenance_is_dead(const struct rz_maintenance *m)
{
	return rz_pool_write_state(m->pool) == -EIO;
}

/* There may be work. */
void rz_maintenance_kick(struct rz_maintenance *m);
/* Tries the jobs that are stalled again. */
void rz_maintenance_retry(struct rz_maintenance *m);
/* Fills in all stepped jobs at one instant, so that no gap shows between one and its sequel. */
void rz_maintenance_info(struct rz_maintenance *m, struct rz_job_info *infos);

/*
 * Keeps apart all changes to the sets of vdevs, members and volumes.  It is held
 * across I/O, so a @user gets -ENOLINK if the pool is suspended or paused, also
 * while waiting.  Anyone else waits that out, and gets an error only if the pool fails.
 */
int rz_maintenance_lock(struct rz_maintenance *m, bool user);
void rz_maintenance_unlock(struct rz_maintenance *m);

/* How many sectors one step of a job of @total_sectors should move. */
u64 rz_step_sectors(const struct rz_maintenance *m, u64 total_sectors);

/*
 * Called before so many sectors are moved; sleeps to keep the rate, and to let users by.
 * Returns -EAGAIN if the job has been paused or cancelled.
 */
int rz_pace(struct rz_maintenance *m, u64 nr_sectors);

#endif
