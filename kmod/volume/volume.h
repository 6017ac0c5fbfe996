/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A volume, and what all volumes of a pool share.
 *
 * A sector's newest content is in the first of these that has it:
 *
 *	the write buffer	buffer.h
 *	the log			log.h
 *	its record		map.h
 *
 * Content only moves down, and appears below before it vanishes above.  So a
 * read that looks in this order needs no lock from one to the next.
 */
#ifndef RZ_VOLUME_VOLUME_H
#define RZ_VOLUME_VOLUME_H

#include "pool/pool.h"
#include "volume/buffer.h"
#include "volume/flush.h"
#include "volume/fold.h"
#include "volume/log.h"
#include "volume/lost.h"
#include "volume/recover.h"
#include "volume/request.h"

struct rz_volume {
	struct rz_volumes *all;
	struct rz_pool *pool;
	u32 id;
	u32 record_shift;
	u64 nr_sectors;			/* as far as that is durable; 0 until it is */

	/* Under the pool's lock. */
	struct rz_tree map;
	struct rz_disk_volume *entry;	/* in map.home_node, which the volume holds */
	u64 changed_txg;		/* the entry's size is durable with this */

	/* Under all->lock. */
	u32 nr_opens;
	u32 nr_holds;			/* by background work */
	bool closing;			/* it is not to be opened again */
	bool failfast;

	spinlock_t lock;		/* for all below */
	struct rb_root dirty;		/* struct rz_dirty, by record */
	struct rb_root logged;		/* struct rz_position, by sector */
	struct list_head folds;		/* struct rz_running_fold */
	u32 flags;			/* RZ_VOLUME_*; the pool's lock too, to change */
	u64 nr_mapped;			/* records that have a block; likewise */
	u64 nr_pending;			/* records in the buffer, plus records in the log */
	u64 held_records;		/* of the space */
	u64 held_nodes;			/* beyond what the map holds itself */
};

struct rz_volumes {
	struct rz_pool *pool;
	struct rz_tree table;
	struct rz_commit_hook hook;

	spinlock_t lock;		/* for the next two; outside a volume's */
	struct rz_volume *volume[RZ_MAX_VOLUMES];	/* the pool's lock too, to change */
	struct list_head parked;	/* requests that wait for a suspended or paused pool */
	wait_queue_head_t wait;		/* for holds to end */
	unsigned long request_jiffies;	/* of the latest */
	u32 nr_thin;			/* under the pool's lock */
	bool low_on_space;		/* when last looked at */

	struct rz_buffer buffer;
	struct rz_log log;
	struct rz_flusher flusher;
	struct rz_folder folder;
	struct rz_lost lost;
	struct rz_recovery recovery;

	struct rz_buf_pool read_bufs;
	struct workqueue_struct *read_wq;
	struct workqueue_struct *write_wq;
};

static inline u32 rz_record_sectors(const struct rz_volume *volume)
{
	return 1U << volume->record_shift;
}

static inline u64 rz_record_start(const struct rz_volume *volume, u64 record)
{
	return record << volume->record_shift;
}

static inline u64 rz_records_for(u64 nr_sectors, u32 record_shift)
{
	return (nr_sectors + BIT_ULL(record_shift) - 1) >> record_shift;
}

static inline enum rz_class rz_volume_class(const struct rz_volume *volume)
{
	return rz_record_class(volume->record_shift);
}

/* After a failure of either, the three below are needed all the same. */
int rz_volumes_init(struct rz_volumes *all, struct rz_pool *pool);
int rz_volumes_size_buffers(struct rz_volumes *all, u32 buffer_sectors, u32 work_sectors);

/* These come after the store is killed, rz_pool_stop() and rz_pool_exit(), in turn. */
void rz_volumes_stop(struct rz_volumes *all);
void rz_volumes_exit(struct rz_volumes *all);
void rz_volumes_free_buffers(struct rz_volumes *all);

/* Reads all that the root has for this layer, and replays the log.  @flags are RZ_ASSEMBLE_*. */
int rz_volumes_load(struct rz_volumes *all, u32 flags, struct rz_why *why);

/* The first volume from @id on that is not being destroyed, held; or NULL. */
struct rz_volume *rz_volume_hold_next(struct rz_volumes *all, u32 id);
void rz_volume_hold_again(struct rz_volume *volume);
void rz_volume_release(struct rz_volume *volume);

#endif
