/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The write buffer: the records that have sectors not yet handed to the store.
 *
 * One that is whole goes to a writeback worker at once.  The others linger, in
 * case their gaps are filled, until the flusher logs them.  Only one of those
 * has a record at a time, which keeps the writes to it in order.
 *
 * A flush has to wait only for what came before it.  So each record belongs to
 * one of two phases; the flusher starts a new one, and drains the old.
 */
#ifndef RZ_VOLUME_BUFFER_H
#define RZ_VOLUME_BUFFER_H

#include <linux/mempool.h>
#include <linux/rbtree.h>

#include "volume/log.h"
#include "volume/request.h"

#define RZ_WRITEBACK_WORKERS	8

/* Under the buffer's lock; its sectors change under its volume's too, or that alone if busy. */
struct rz_dirty {
	struct rb_node node;
	struct list_head link;
	struct rz_volume *volume;
	u64 record;
	u32 nr_sectors;
	u32 nr_counted;		/* in the buffer's nr_small */
	u8 phase;
	u8 next_phase;		/* of the oldest write since it became busy */
	bool busy;
	bool rewritten;		/* since it became busy */
	bool for_log;		/* although it is whole, since its leaf cannot be read */
	struct rz_buf *bufs[];
};

struct rz_writeback {
	struct work_struct work;
	struct rz_buffer *buffer;
};

struct rz_buffer {
	struct rz_buf_pool bufs;
	mempool_t records[RZ_MAX_RECORD_SHIFT + 1];
	u32 max_small;			/* beyond this, the flusher logs the oldest */
	struct workqueue_struct *wq;
	struct rz_writeback workers[RZ_WRITEBACK_WORKERS];

	spinlock_t lock;		/* for all below; outside a volume's */
	struct list_head whole;
	struct list_head small[2];	/* by phase; the least recently written first */
	u32 phase;
	u32 nr_records[2];
	u32 nr_small_records[2];	/* that are on those lists */
	u32 nr_small;			/* sectors that are headed for the log */
	u32 nr_whole_sectors;		/* on that list */
	unsigned long running;		/* workers */
};

void rz_buffer_init(struct rz_buffer *buffer);
int rz_buffer_prealloc(struct rz_buffer *buffer, u32 nr_sectors);
void rz_buffer_exit(struct rz_buffer *buffer);

/* Copies a request in.  -ENOLINK if it has to wait for a suspended pool. */
int rz_buffer_write(struct rz_request *request);

/* Needs the volume's lock. */
struct rz_dirty *rz_dirty_find(struct rz_volume *volume, u64 record);
bool rz_buffer_has_any(struct rz_volume *volume, u64 record, u64 end);

/* Frees what a pool that has failed was left with. */
void rz_buffer_forget(struct rz_volume *volume);

/*
 * For those that write records back.  They take a record and hold its buffers,
 * then tell which buffers are now elsewhere.  After a failure they tell
 * nothing, and the record stays, to be read.
 */
struct rz_dirty *rz_buffer_take_whole(struct rz_writeback *worker);
/* Fills @writes, which has room for RZ_MAX_RECORD_SECTORS, with records of @phase. */
u32 rz_buffer_take_small(struct rz_buffer *buffer, u32 phase, struct rz_small_write *writes,
			 struct list_head *taken);
/* Needs the volume's lock. */
void rz_dirty_forget_buf(struct rz_dirty *dirty, u32 index, struct rz_buf *buf);
void rz_dirty_finish(struct rz_dirty *dirty);
/* Gives back a record that could not go this way.  A flush that waits for it waits on. */
void rz_dirty_put_back(struct rz_dirty *dirty, bool for_log);
/* Makes a record that has been taken whole, from the log and its block.  May say -EBADMSG. */
int rz_dirty_fill_gaps(struct rz_dirty *dirty);

/* Returns the phase that has ended. */
u32 rz_buffer_new_phase(struct rz_buffer *buffer);

/* See writeback.c. */
void rz_writeback_work(struct work_struct *work);
void rz_writeback_wake(struct rz_buffer *buffer, u32 nr_extra);

#endif
