/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Changes to a running pool.  Any thread may call these at any time between
 * start and close.  Each checks everything before it writes, and returns once
 * its change is durable; long work goes on in the background.  None waits for
 * a pool that is paused or suspended: they return -EAGAIN.
 *
 * A disk is one of the engine's own.  What an idle disk holds is the caller's
 * to check.  With @dry_run a call only says whether it would be refused.
 */
#ifndef RZ_ENGINE_CONTROL_H
#define RZ_ENGINE_CONTROL_H

#include "engine/engine.h"
#include "maintain/job.h"
#include "vdev/spec.h"
#include "volume/property.h"

int rz_engine_commit(struct rz_engine *engine, struct rz_why *why);

/* Members that are out may stay so: the name is in the root. */
int rz_engine_rename(struct rz_engine *engine, const char *name, bool dry_run, struct rz_why *why);

/* Takes effect on a suspended pool too. */
int rz_engine_set(struct rz_engine *engine, enum rz_setting setting, u64 value,
		  struct rz_why *why);

enum rz_scrub_command {
	RZ_SCRUB_START,		/* or resume */
	RZ_SCRUB_PAUSE,
	RZ_SCRUB_STOP,
};

int rz_engine_scrub(struct rz_engine *engine, enum rz_scrub_command command, struct rz_why *why);

/* Starts the job RZ_JOB_TRIM, which does not outlast the assembly. */
int rz_engine_trim(struct rz_engine *engine, bool dry_run, struct rz_why *why);

/* Without @force, it is refused while another child has only an unverified member. */
int rz_engine_offline(struct rz_engine *engine, const u8 *member_uuid, bool force, bool dry_run,
		      struct rz_why *why);

/* The next two also work on a suspended pool, which carries on if it then can. */
int rz_engine_online(struct rz_engine *engine, struct rz_disk *disk, struct rz_why *why);
/* Zeroes the error counters, takes back the faulted members that answer, and retries jobs. */
int rz_engine_clear(struct rz_engine *engine, struct rz_why *why);

/*
 * These start the job RZ_JOB_REPAIR, also on a pool that takes no writes for want
 * of it.  The first makes the tables again.  The second gives up what is listed
 * as lost: it reads as zeros from then on.
 */
int rz_engine_repair(struct rz_engine *engine, struct rz_why *why);
int rz_engine_clear_lost(struct rz_engine *engine, struct rz_why *why);

/*
 * @disk is NULL for a spare of either kind.  It may be the member's own disk if
 * the member is not online.
 */
int rz_engine_replace(struct rz_engine *engine, const u8 *member_uuid, struct rz_disk *disk,
		      bool dry_run, struct rz_why *why);

/* Makes @disk another side of the mirror or plain disk that the member belongs to. */
int rz_engine_attach(struct rz_engine *engine, const u8 *member_uuid, struct rz_disk *disk,
		     bool dry_run, struct rz_why *why);

/*
 * Lets go of a side of a mirror, of a replacement (which cancels it), of a spare that is in
 * use, or of a member whose hot spare is to keep its place.  Its labels are wiped.
 */
int rz_engine_detach(struct rz_engine *engine, const u8 *member_uuid, bool dry_run,
		     struct rz_why *why);

int rz_engine_add_hot_spares(struct rz_engine *engine, struct rz_disk *const *disks, u32 nr_disks,
			     bool dry_run, struct rz_why *why);
int rz_engine_remove_hot_spare(struct rz_engine *engine, const u8 *uuid, bool dry_run,
			       struct rz_why *why);

/* A @job of RZ_NR_JOBS stands for all that are under way.  A pause lasts over a restart. */
int rz_engine_pause_job(struct rz_engine *engine, enum rz_job job, bool dry_run,
			struct rz_why *why);
int rz_engine_resume_job(struct rz_engine *engine, enum rz_job job, bool dry_run,
			 struct rz_why *why);
/* -EOPNOTSUPP for a job that cannot be cancelled. */
int rz_engine_cancel_job(struct rz_engine *engine, enum rz_job job, bool dry_run,
			 struct rz_why *why);

int rz_engine_expand(struct rz_engine *engine, u32 vdev_id, struct rz_disk *const *disks,
		     u32 nr_disks, bool dry_run, struct rz_why *why);

/* @parity 0 keeps the vdev's own. */
int rz_engine_rewrite(struct rz_engine *engine, u32 vdev_id, u32 parity, bool dry_run,
		      struct rz_why *why);

/* Whether less redundancy than the other vdevs' is wanted is the caller's to ask. */
int rz_engine_add(struct rz_engine *engine, const struct rz_vdev_spec *spec,
		  struct rz_disk *const *disks, bool dry_run, struct rz_why *why);
int rz_engine_remove(struct rz_engine *engine, u32 vdev_id, bool dry_run, struct rz_why *why);

/*
 * For both of the next two, 0 sectors means all the space that is left.
 * @properties has a bit for RZ_PROPERTY_THIN and for RZ_PROPERTY_512E.
 */
int rz_engine_create_volume(struct rz_engine *engine, const char *name, u64 nr_sectors,
			    u32 record_shift, u32 properties, bool dry_run, struct rz_why *why);
int rz_engine_resize_volume(struct rz_engine *engine, const char *name, u64 nr_sectors,
			    bool dry_run, struct rz_why *why);

/* No request may touch the part that is cut off, from the call on. */
int rz_engine_shrink_volume(struct rz_engine *engine, const char *name, u64 nr_sectors,
			    bool dry_run, struct rz_why *why);
int rz_engine_rename_volume(struct rz_engine *engine, const char *name, const char *new_name,
			    bool dry_run, struct rz_why *why);
int rz_engine_set_volume(struct rz_engine *engine, const char *name, enum rz_property property,
			 bool on, bool dry_run, struct rz_why *why);
int rz_engine_destroy_volume(struct rz_engine *engine, const char *name, struct rz_why *why);

#endif
