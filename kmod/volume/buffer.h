/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The write buffer: the records that have sectors not yet handed to the store.
 *
 * One that is whole goes to a writeback worker at once.  The others linger, in
 * case their gaps are filled, until the drain logs them.  A record that either has
 * taken is busy, and is not taken again until that is done, which keeps the writes to
 * it in order.
 *
 * A flush has to wait only for what came before it.  So each record belongs to
 * one of two phases; a flush starts a new one, and drains the old.  A busy record that
 * is written again is in the old phase until it is finished, and then in the new one.
 *
 * The buffer only keeps the records.  It calls has_work() for those who take them.
 */
#ifndef RZ_VOLUME_BUFFER_H
#define RZ_VOLUME_BUFFER_H

#include <linux/mempool.h>
#include <linux/rbtree.h>

#include "log/log.h"

#define RZ_DIRTY_FILTER	1024

struct rz_volume;

/* Under the buffer's lock; its sectors change under its volume's too, or that alone if busy. */
struct rz_dirty {
	struct rb_node node;
	struct list_head link;
	struct rz_volume *volume;
	u64 record;
	u32 nr_sectors;
	u32 nr_small;		/* its parts of those counts of the buffer's */
	u32 nr_streaming;
	u8 phase;
	u8 next_phase;		/* of the oldest write since it became busy */
	bool busy;
	bool rewritten;		/* since it became busy */
	bool for_log;		/* although it is whole, since its leaf cannot be read */
	struct rz_buf *bufs[];
};

struct rz_buffer {
	struct rz_buf_pool bufs;
	mempool_t records[RZ_MAX_RECORD_SHIFT + 1];
	u32 max_small;			/* beyond this, the drain logs the oldest */
	void (*has_work)(struct rz_buffer *buffer);	/* must not sleep */
	wait_queue_head_t wait;		/* for records to leave */

	spinlock_t lock;		/* for all below; outside a volume's */
	struct list_head whole;
	struct list_head small[2];	/* by phase; the least recently written first */
	u32 phase;
	u32 nr_records[2];
	u32 nr_small_records[2];	/* that are on those lists */
	u32 nr_small;			/* sectors that are headed for the log */
	u32 nr_streaming;		/* sectors of whole records, also of those that are busy */
	u32 nr_whole_sectors;		/* on that list */
};

void rz_buffer_init(struct rz_buffer *buffer);
int rz_buffer_prealloc(struct rz_buffer *buffer, u32 nr_sectors);
void rz_buffer_exit(struct rz_buffer *buffer);

static inline void rz_buffer_kick(struct rz_buffer *buffer)
{
	buffer->has_work(buffer);
}

/*
 * Takes @bufs as the content of one record's sectors from @sector on, and with them the
 * charge that rz_admit_write() has made.  False if there is no memory for another record.
 */
bool rz_buffer_insert(struct rz_volume *volume, u64 sector, u32 nr_sectors, struct list_head *bufs);

/*
 * Of at most 32 sectors of one record, returns a bit for each that the buffer has, and holds
 * its buffer in @bufs.  This mostly writes nothing if the record is not there.
 */
u32 rz_buffer_lookup(struct rz_volume *volume, u64 sector, u32 nr_sectors, struct rz_buf **bufs);
bool rz_buffer_has_any(struct rz_volume *volume, u64 record, u64 end);

/* Frees what a pool that has failed was left with. */
void rz_buffer_forget(struct rz_volume *volume);

/* Returns the phase that has ended. */
u32 rz_buffer_new_phase(struct rz_buffer *buffer);
/* How many records of @phase are left, once all of those are small and idle; else -EAGAIN. */
int rz_buffer_small_records_left(struct rz_buffer *buffer, u32 phase);

/*
 * For those that write records back.  They take a record and hold its buffers,
 * then tell which buffers are now elsewhere.  After a failure they tell
 * nothing, and the record stays, to be read.
 */
struct rz_dirty *rz_buffer_take_whole(struct rz_buffer *buffer);
void rz_dirty_hold_bufs(struct rz_dirty *dirty, struct rz_buf **bufs);
/*
 * Fills @writes, which has room for RZ_MAX_RECORD_SECTORS, with records of @phase.  The
 * context of each write is its struct rz_dirty.
 */
u32 rz_buffer_take_small(struct rz_buffer *buffer, u32 phase, struct rz_small_write *writes,
			 struct list_head *taken);
/* Sectors that have been written again meanwhile stay. */
void rz_dirty_forget_bufs(struct rz_dirty *dirty, u32 index, struct rz_buf *const *bufs, u32 count);
void rz_dirty_finish(struct rz_dirty *dirty);
/* Gives back a record that could not go this way.  A flush that waits for it waits on. */
void rz_dirty_put_back(struct rz_dirty *dirty, bool for_log);

/* For a record that has been taken.  The second takes @buf, and keeps it if the gap is left. */
void rz_dirty_list_gaps(struct rz_dirty *dirty, unsigned long *gaps);
void rz_dirty_fill_gap(struct rz_dirty *dirty, u32 index, struct rz_buf *buf);

#endif
