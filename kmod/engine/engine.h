/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A running pool, as the dm target, raidzctl and the simulator see it.
 *
 * Sizes are in sectors of 4 KiB.  Calls return 0 or a negative errno, and say
 * in @why what went wrong.  All may sleep.  rz_parity_init() comes first.
 *
 * The life of an engine:  open, start, (pause, [set_disks], resume)*, pause, close.
 * The caller keeps those calls apart from each other.
 */
#ifndef RZ_ENGINE_ENGINE_H
#define RZ_ENGINE_ENGINE_H

#include "raidz/format.h"
#include "util/why.h"
#include "vdev/disk.h"
#include "volume/request.h"

struct rz_engine;

/* 0 picks the default; memory is allocated at assembly, less for small pools or machines. */
struct rz_limits {
	u32 buffer_sectors;	/* the write buffer; at least two of the largest records */
	u32 cache_sectors;	/* tree nodes */
	u32 work_sectors;	/* each of: reads, parity, recovery, fold, maintenance */
	u32 commit_interval_ms;
	u64 available_sectors;	/* of the system's memory; 0 if there is plenty */
};

struct rz_open_args {
	u8 pool_uuid[RZ_UUID_BYTES];
	/*
	 * In any order.  One that is no member of this pool stays idle: it is
	 * not written unless a call of control.h names it.
	 */
	struct rz_disk *const *disks;
	u32 nr_disks;
	bool read_only;
	/* Go on even if flushed writes may be in a log, or on a member, that cannot be read. */
	bool force;
	/* As force, and from the newest root that is whole, without a log that is not. */
	bool rewind;
	struct rz_limits limits;
	/*
	 * Optional.  Called from a worker, where it may sleep, after a change of
	 * health, a loss, low space, the end of a job, or a volume that grew.
	 */
	void (*event)(void *context);
	void *context;
};

/*
 * Reads the pool and replays its log in memory.  Writes nothing.
 * -ENOENT: no member.  -ENXIO: too few.  -ESTALE: members have diverged.
 * -EUCLEAN: damaged metadata.  -EOPNOTSUPP: a newer format.
 * -EREMOTEIO: it would have to give up writes that may be readable later.
 */
int rz_engine_open(const struct rz_open_args *args, struct rz_engine **engine,
		   struct rz_why *why);

/*
 * Makes the replay durable and starts background work; requests and the calls
 * of control.h are allowed from then on.  After a failure, writes fail.  A pool
 * whose tables cannot be read starts read-only, until rz_engine_repair().
 */
int rz_engine_start(struct rz_engine *engine, struct rz_why *why);

/*
 * Commits, unless the pool is suspended, and then stops all I/O to the disks.
 * Requests that come meanwhile wait.  Returns 0 if all writes are durable.
 */
int rz_engine_pause(struct rz_engine *engine);
void rz_engine_resume(struct rz_engine *engine);

/*
 * Paused only.  A member whose disk is left out goes missing, and the engine
 * has forgotten that disk on return (it waits for requests that hang).  New
 * disks are idle until rz_engine_online() or the like names them.
 */
int rz_engine_set_disks(struct rz_engine *engine, struct rz_disk *const *disks, u32 nr_disks);

/* Whether the disk has kept requests beyond their deadline.  At any time. */
bool rz_engine_disk_hangs(struct rz_engine *engine, const struct rz_disk *disk);

/*
 * A forced stop, at any time: nothing more is written, and every request,
 * waiting or new, ends with -EIO.  What was flushed is safe.
 */
void rz_engine_kill(struct rz_engine *engine);

/*
 * Kills and frees the engine, so a clean stop pauses first.  No request may be
 * outstanding, and no volume open.  Waits for every disk request to return.
 */
void rz_engine_close(struct rz_engine *engine);

/*
 * For rz_volume_submit(); an open volume cannot be destroyed.  The name of the
 * volume that is called as its pool is "".  These two never wait for a disk.
 */
int rz_engine_open_volume(struct rz_engine *engine, const char *name,
			  struct rz_volume **volume, struct rz_why *why);
void rz_engine_close_volume(struct rz_volume *volume);

#endif
