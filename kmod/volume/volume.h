/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A volume, and what all volumes of a pool share.
 *
 * A sector's newest content is in the first of these that has it:
 *
 *	the write buffer	buffer.h
 *	the log			log/log.h
 *	its record		map/map.h
 *
 * Content only moves down, and appears below before it vanishes above.  So a
 * read that looks in this order needs no lock from one to the next.
 *
 * The parts of this layer call one way.  From the top:
 *
 *	alter				shrinking, renaming, properties
 *	volumes, table, replay		assembly, and the set of volumes
 *	dispatch			starts each request
 *	read, recover			a user's read: the fast way, and the slow
 *	write, admit, throttle		a user's write, as far as the buffer
 *	flush, discard			those requests
 *	drain, writeback		from the buffer: to the log, and to records
 *	append				to the log, with a fold if it is full
 *	fold, carry, fold-record	from the log to records
 *	full				writes that wait for space
 *	park				requests that wait for a suspended pool
 *	buffer, update, record		one record: in memory, changed, and read
 *	lost, thin, volume		accounts
 */
#ifndef RZ_VOLUME_VOLUME_H
#define RZ_VOLUME_VOLUME_H

#include "log/index.h"
#include "map/map.h"
#include "pool/pool.h"
#include "volume/buffer.h"
#include "volume/discard.h"
#include "volume/drain.h"
#include "volume/flush.h"
#include "volume/fold.h"
#include "volume/lost.h"
#include "volume/request.h"
#include "volume/throttle.h"
#include "volume/writeback.h"

struct rz_volume {
	struct rz_volumes *all;
	struct rz_pool *pool;
	u32 id;
	u32 record_shift;
	u64 nr_sectors;			/* as far as that is durable; 0 until it is */

	struct rz_map map;
	struct rz_log_index logged;

	/* Under the pool's lock. */
	struct rz_disk_volume *entry;	/* in map.tree.home_node, which the volume holds */
	u64 changed_txg;		/* the entry is durable with this */
	u32 options;			/* RZ_OPTION_*; may be read without the lock */

	/* Under all->lock. */
	u32 nr_opens;
	u32 nr_holds;			/* by background work */
	bool closing;			/* it is not to be opened again */
	bool failfast;

	spinlock_t lock;		/* for all below */
	struct rb_root dirty;		/* struct rz_dirty, by record */
	u32 dirty_filter[RZ_DIRTY_FILTER];	/* how many of those, by record modulo its size */
	struct list_head folds;		/* struct rz_running_fold */
	u32 flags;			/* RZ_VOLUME_*; the pool's lock too, to change */
	u64 nr_buffered;		/* records in the buffer, and writes on their way there */
	u64 held_records;		/* of the space */
	u64 held_nodes;			/* beyond what the map holds itself */
	u64 counted_mapped;		/* map.nr_mapped, when those two were worked out */
	bool full;			/* it was refused space, and has got none since */
	unsigned long full_jiffies;	/* when that began */
	unsigned long tidy_jiffies;	/* when tidying up last ended without room for it */
	int tidy_unmaps;		/* all->nr_unmaps before that */
};

struct rz_volumes {
	struct rz_pool *pool;
	struct rz_tree table;
	struct rz_commit_hook hook;
	void (*restart)(struct rz_volumes *all, struct rz_request *request);	/* see park.h */

	spinlock_t lock;		/* for the next two; outside a volume's */
	struct rz_volume *volume[RZ_MAX_VOLUMES];	/* the pool's lock too, to change */
	struct list_head parked;	/* requests that wait for a suspended or paused pool */
	wait_queue_head_t wait;		/* for holds to end */
	unsigned long request_jiffies;	/* of the latest */
	u32 nr_thin;			/* under the pool's lock */
	struct list_head awaiting_space;	/* writes; under the lock */
	struct delayed_work space_work;
	atomic_t nr_unmaps;		/* rises when a volume gives records back */
	bool low_on_space;		/* when last looked at */

	struct rz_buffer buffer;
	struct rz_log log;
	struct rz_writeback writeback;
	struct rz_drain drain;
	struct rz_flusher flusher;
	struct rz_discarder discarder;
	struct rz_folder folder;
	struct rz_throttle throttle;
	struct rz_lost lost;

	struct rz_buf_pool read_bufs;
	struct workqueue_struct *read_wq;
	struct workqueue_struct *recover_wq;
	struct workqueue_struct *write_wq;
	struct workqueue_struct *small_write_wq;	/* so that no stream can take all workers */
	struct workqueue_struct *log_wq;	/* ordered: the drain, flushes and discards */
};

static inline u32 rz_record_sectors(const struct rz_volume *volume)
{
	return 1U << volume->record_shift;
}

static inline u64 rz_record_start(const struct rz_volume *volume, u64 record)
{
	return record << volume->record_shift;
}

static inline struct rz_volume *rz_map_volume(const struct rz_map *map)
{
	return container_of(map, struct rz_volume, map);
}

static inline enum rz_class rz_volume_class(const struct rz_volume *volume)
{
	return rz_record_class(volume->record_shift);
}

/* The first volume from @id on that is not being destroyed, held; or NULL. */
struct rz_volume *rz_volume_hold_next(struct rz_volumes *all, u32 id);
void rz_volume_hold_again(struct rz_volume *volume);
void rz_volume_release(struct rz_volume *volume);

/* The volume that has that id, even if it is being destroyed.  For the thread that deletes them. */
struct rz_volume *rz_volume_with_id(struct rz_volumes *all, u32 id);

/* The sectors of the records that have a block, in all volumes or in those being destroyed. */
u64 rz_volumes_mapped_sectors(struct rz_volumes *all, bool only_dying);

/* The first volume that is being destroyed, or NULL.  It is not held. */
struct rz_volume *rz_volumes_first_dying(struct rz_volumes *all);

#endif
