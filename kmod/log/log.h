/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The intent log.
 *
 * It is a chain of entries, laid one behind the other in segments.  An entry
 * holds small writes, which stay there until they are folded, and names the
 * whole records and discards since the entry before, which matter only until
 * the next commit.  One entry is always open: its address is already in the
 * chain, and it collects those names until it is full or a flush closes it.
 *
 * An entry is a head block, of its header and the first logged sector, and a body block
 * with the others.  Each data sector of those blocks has a position, counted from the
 * pool's creation.  An entry with the three writes A, B and C takes four:
 *
 *	position	100	101	102	103
 *	sector		header	A	B	C
 *	block		head	head	body	body
 *
 * A position is live until its sector is written again, folded or discarded.  The tail is
 * the oldest block with a live position, and a commit frees the segments before it.
 *
 * The log cannot make room for itself: that takes a fold, which is in the layer above.
 * So a call that finds it full says -ENOSPC at once.
 */
#ifndef RZ_LOG_LOG_H
#define RZ_LOG_LOG_H

#include <linux/mutex.h>
#include <linux/rbtree.h>

#include "pool/tree.h"
#include "util/buf.h"

#define RZ_LOG_ITEM_BYTES	((u32)(RZ_SECTOR_BYTES - sizeof(struct rz_disk_log_header)))
#define RZ_LOG_ENTRY_SECTORS	((u32)(RZ_LOG_ITEM_BYTES / sizeof(struct rz_disk_log_item)))

struct rz_log_index;

/* As struct rz_disk_log_position.  A reader with a pin may keep a pointer to one. */
struct rz_position {
	struct rb_node node;	/* in its volume's index, while it is live */
	u64 block_address;
	u64 volume_sector;
	u32 crc;
	u16 volume;
	u8 block_sectors;
	u8 block_index;
};

/* The place of an entry in the chain. */
struct rz_link {
	u64 address;
	u64 sequence;
	u64 previous_checksum;
};

static inline struct rz_link rz_log_link(const struct rz_disk_log *disk)
{
	return (struct rz_link) {
		.address = le64_to_cpu(disk->address),
		.sequence = le64_to_cpu(disk->sequence),
		.previous_checksum = le64_to_cpu(disk->previous_checksum),
	};
}

struct rz_log {
	struct rz_pool *pool;
	u64 flushed_sequence;		/* of the one thread that flushes */
	bool flush_is_unmarked;		/* neither an entry nor a root records it yet; a hint */

	struct mutex lock;		/* of whoever appends; outside the pool's */
	struct rz_buf_pool bufs;	/* headers */
	bool leave_segment;		/* the next entry is to start a new one */
	bool forget_items;		/* the next commit is to empty the open entry */

	/* These change under both that lock and the pool's. */
	struct rz_link open;
	struct rz_buf *header;
	u32 item_bytes;
	u32 segment_left;		/* sectors from open.address on */
	u32 segment_sectors;
	u32 data_per_256;		/* how many of 256 raw sectors hold logged writes */
	u64 head;

	/* Under the pool's lock. */
	struct rz_position *ring;
	unsigned long *live;		/* little-endian; a bit for each of the ring */
	u32 nr_positions;
	u32 nr_segments;
	u32 nr_live;
	u64 tail;			/* nothing older is needed or read */
	u64 sealed_tail;
	u64 sealed_head;
	u64 stored_head;		/* the tree has the positions before this */
	u64 tail_segment;
	u64 dirty_live_leaves;
	struct rz_tree position_tree;
	struct rz_tree live_tree;
};

struct rz_small_write {
	struct rz_log_index *index;	/* of its volume */
	u64 sector;
	struct rz_buf *buf;
	void *context;			/* the caller's */
};

void rz_log_init(struct rz_log *log, struct rz_pool *pool);
int rz_log_prealloc(struct rz_log *log, u32 work_sectors);
void rz_log_exit(struct rz_log *log);

/* Gives a new pool's log its first segment. */
int rz_log_start(struct rz_log *log);

/*
 * Makes room in the open entry for one item and @extra_bytes, and keeps other appenders out
 * until rz_log_end_item().  It comes before the transaction that adds the item.  If the
 * log is full and the caller @may_commit, a commit empties the entry instead.
 */
int rz_log_begin_item(struct rz_log *log, u32 extra_bytes, bool may_commit);
void rz_log_end_item(struct rz_log *log);

/* These need that, and a transaction.  The first returns the place for the map's entry. */
void *rz_log_add_record(struct rz_log *log, u32 volume, u64 record, u32 entry_bytes);
void rz_log_add_discard(struct rz_log *log, u32 volume, u64 record, u32 count);

/*
 * Closes the open entry with as many of the writes as fit, and puts those in their volumes'
 * indexes.  Returns how many that were, which may be none.
 */
int rz_log_write(struct rz_log *log, const struct rz_small_write *writes, u32 count);

/*
 * Logs again sectors that the log has before @position, so that they move to its head.
 * Those that have been superseded meanwhile are left out, and @writes is reordered.  It
 * may use a little room that is kept for this purpose.
 */
int rz_log_carry(struct rz_log *log, struct rz_small_write *writes, u32 count, u64 position);

/* Closes the open entry if it names anything, and makes all entries durable.  As above. */
int rz_log_flush(struct rz_log *log, bool may_commit);

/*
 * Records the last flush in an entry, if there is room.  A replay then knows that
 * the entries before it are not torn, whatever it can read of them.
 */
void rz_log_mark_flush(struct rz_log *log);

/* Moves the open entry to a new segment, if its own is in a slab that is being emptied. */
int rz_log_evacuate(struct rz_log *log);

/* For replay too.  Needs the pool's lock; -EUCLEAN if @link is in no segment. */
int rz_log_set_open(struct rz_log *log, const struct rz_link *link);

/* Roughly how many small writes it holds when it is empty, and has room for now. */
u32 rz_log_capacity(struct rz_log *log);
u32 rz_log_room(struct rz_log *log);

/*
 * The end of the log's older half, in whole segments, since only those come
 * back; and roughly how many live positions lie before @min_end or that.
 */
u64 rz_log_older_half(struct rz_log *log, u64 min_end, u32 *nr_live);

/* Storing the index with each commit: see checkpoint.c. */
void rz_log_design(struct rz_log *log, u64 log_sectors, struct rz_disk_log *disk);
/* @find gives the index of a volume that exists and has such a sector, or else NULL. */
typedef struct rz_log_index *(*rz_index_finder)(struct rz_log *log, u32 volume, u64 sector);
int rz_log_load(struct rz_log *log, struct rz_disk_log *disk, rz_index_finder find);
/*
 * After a load that said -EBADMSG: gives up the positions that it did not get to.  Their
 * sectors go back to what their records have, and their segments leak.
 */
void rz_log_cut_index(struct rz_log *log, rz_index_finder find);
int rz_log_seal(struct rz_log *log, struct rz_disk_log *disk);
void rz_log_committed(struct rz_log *log);
/* The next commit stores the whole index.  Needs the pool's lock. */
void rz_log_store_afresh(struct rz_log *log);

#endif
