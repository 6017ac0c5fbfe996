/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The store is all vdevs of a pool, seen as one disk of blocks with a volatile
 * cache.  A block can be read as soon as it is written, and is durable after
 * the next rz_store_sync().  Writes do not fail: a member does, or else the
 * store suspends and writes them again when enough members are back.
 *
 * The store's lock and wait queue are private to this folder, which alone changes
 * the store, its vdevs and its members.  The layers above call operations that
 * check and change under one hold of that lock:
 *
 *	presence.h	members that go and come back
 *	replace.h	replacements and spares
 *	spares.h	the list of hot spares
 *	attach.h	the sides of mirrors, and undoing a replacement
 *	content.h	the results of rebuilds, catch-ups and scrubs
 *	reshape.h	vdevs that are added, widened, rewritten or removed
 *	config.h	the part of a root that records all this
 *	info.h		copies of the state, for status and for choosing work
 */
#ifndef RZ_VDEV_STORE_H
#define RZ_VDEV_STORE_H

#include <linux/mutex.h>

#include "vdev/child.h"

#define RZ_WRITE_HASH_BITS	12

/* The blocks that are not flushed yet; see write.c. */
struct rz_unflushed {
	spinlock_t lock;		/* for all down to the mutex */
	struct hlist_head hash[1U << RZ_WRITE_HASH_BITS];
	struct list_head list;		/* those that no sync has taken */
	u32 nr_sectors;			/* of that list */
	u32 phase;
	u32 nr_in_flight[2];		/* by the phase they were written in */
	u32 nr_unwritten_sectors;	/* of those; may be read without the lock */

	struct mutex sync_lock;
	wait_queue_head_t wait;
	wait_queue_head_t *written;	/* optional; woken after each block */
	struct work_struct sync_work;
	u32 max_sectors;		/* beyond this, they are flushed unasked */
	atomic_t nr_starved;		/* callers that wait for one of the pools */
	mempool_t pools[RZ_MAX_RECORD_SHIFT + 1];	/* by log2 of the block's sectors */
};

/* Why writes have to wait although the members are there. */
enum rz_stall {
	RZ_STALL_REPAIR,	/* a repair is under way */
	RZ_STALL_TABLES,	/* a bitmap or another table of the pool cannot be read */
	RZ_STALL_LOG,		/* the log is full of writes to records that cannot be read */
	RZ_NR_STALLS,
};

/*
 * A wait queue of a higher layer, whose waits end early if the pool is suspended or
 * killed.  The store wakes it after each change of its mode or its members.
 */
struct rz_store_watch {
	struct list_head link;
	wait_queue_head_t wait;
};

/* A disk that waits to stand in for any member; see spares.c. */
struct rz_hot_spare {
	u8 uuid[RZ_UUID_BYTES];
	bool listed;			/* this entry is taken */
	bool in_use;			/* as the member with that UUID, which has the drive */
	bool faulted;
	struct rz_drive *drive;		/* NULL if it is missing or in use */
};

struct rz_root_age;

struct rz_store {
	char name[RZ_NAME_BYTES];
	bool renamed;			/* so roots carry the name; both change under the lock */
	u8 uuid[RZ_UUID_BYTES];
	u64 epoch;			/* that this assembly takes */
	const struct rz_root_age *root_ceiling;	/* during a rewind: only older roots are seen */
	struct rz_iosched iosched;

	spinlock_t lock;		/* for all down to the wait queue, and the members */
	struct rz_vdev *vdevs[RZ_MAX_VDEVS];
	struct rz_member *members[RZ_MAX_MEMBERS];
	u32 nr_member_slots;
	struct rz_hot_spare hot_spares[RZ_MAX_HOT_SPARES];
	struct list_head all_vdevs;	/* also those that were removed */
	struct list_head all_members;
	/* Rises when a member comes or goes: a write that spans that may have missed it. */
	u32 generation;
	union rz_mode mode;
	u32 nr_stalled[RZ_NR_STALLS];	/* threads */
	unsigned long grace_jiffies;	/* since when an outage waits for a whole member */
	u64 nr_seals; /* of transaction groups; the assembly's root counts as one */
	u32 nr_changes;			/* that the next root should record */
	u32 nr_missed;			/* of them, members that left or fell behind */
	u32 saved_changes;		/* those two counts, as of the last durable root */
	u32 saved_missed;
	struct list_head watches;
	wait_queue_head_t wait;

	struct rz_buf_pool parity_bufs;
	struct rz_buf_pool recovery_bufs;
	struct rz_buf_pool background_bufs;
	struct rz_buf_pool label_bufs;
	struct rz_buf *zeros;
	mempool_t workspaces;
	struct rz_unflushed unflushed;

	struct workqueue_struct *sync_wq;
	struct workqueue_struct *health_wq;
	struct work_struct probe_work;

	/* Health has changed.  Called under the lock, so it may only queue work. */
	void (*changed)(struct rz_store *store);
};

/* The first error of these needs rz_store_exit() all the same. */
int rz_store_init(struct rz_store *store);
int rz_store_size_buffers(struct rz_store *store, u32 work_sectors, u32 max_unflushed_sectors);
void rz_store_exit(struct rz_store *store);

/* Initialises @watch, which has to last as long as the store. */
void rz_store_add_watch(struct rz_store *store, struct rz_store_watch *watch);
/* Sets store->changed, and calls it once.  Does nothing to a store that is killed. */
void rz_store_set_listener(struct rz_store *store, void (*changed)(struct rz_store *store));

/* These four are for the thread that assembles or creates the pool. */
void rz_store_set_uuid(struct rz_store *store, const u8 *uuid);
void rz_store_set_name(struct rz_store *store, const char *name);
void rz_store_set_epoch(struct rz_store *store, u64 epoch);
void rz_store_set_root_ceiling(struct rz_store *store, const struct rz_root_age *ceiling);

/* From then on, each root carries the name. */
void rz_store_rename(struct rz_store *store, const char *name);

/* How long a member may take over one request. */
void rz_store_set_timeout(struct rz_store *store, u32 seconds);

static inline union rz_mode rz_store_mode(const struct rz_store *store)
{
	return rz_mode_read(&store->mode);
}

static inline bool rz_store_is_killed(const struct rz_store *store)
{
	return rz_store_mode(store).phase == RZ_PHASE_KILLED;
}

static inline bool rz_store_is_paused(const struct rz_store *store)
{
	return rz_store_mode(store).pause == RZ_PAUSE_FULL;
}

/* 0 if it can be read, -ENOLINK while it is suspended, -EIO if it is not going to carry on. */
static inline int rz_store_state(const struct rz_store *store)
{
	return rz_mode_read_state(rz_store_mode(store));
}

/*
 * Changes the mode, and does what follows from that.  The store itself knows
 * of outages and stalls, so those are not for a caller to report.
 */
void rz_store_event(struct rz_store *store, enum rz_mode_event event);

/*
 * For a thread that cannot go on, and is going to try again: writes are
 * suspended until it calls rz_store_unstall().  @stalled is the thread's own,
 * and starts as false.  rz_store_await_retry() returns 0 or -EIO.
 */
void rz_store_stall(struct rz_store *store, enum rz_stall cause, bool *stalled);
void rz_store_unstall(struct rz_store *store, enum rz_stall cause, bool *stalled);
int rz_store_await_retry(struct rz_store *store);

static inline bool rz_store_is_stalled_by(const struct rz_store *store, enum rz_stall cause)
{
	return READ_ONCE(store->nr_stalled[cause]);
}

/* Waits out a suspension.  0 or -EIO. */
int rz_store_wait(struct rz_store *store);

static inline struct rz_vdev *rz_store_vdev(const struct rz_store *store, u32 id)
{
	return id < RZ_MAX_VDEVS ? READ_ONCE(store->vdevs[id]) : NULL;
}

static inline u32 rz_store_generation(const struct rz_store *store)
{
	/* What is looked at afterwards is at least as new. */
	return smp_load_acquire(&store->generation);
}

/* Whether @member, which is online, has been given all log entries that follow the last seal. */
static inline bool rz_member_has_log(const struct rz_store *store, const struct rz_member *member)
{
	return !READ_ONCE(member->missed_txg) ||
	       READ_ONCE(member->joined_seal) < READ_ONCE(store->nr_seals);
}

struct rz_vdev *rz_store_next_vdev(const struct rz_store *store, u32 id);
struct rz_member *rz_store_next_member(const struct rz_store *store, u32 slot);
struct rz_member *rz_store_find_member(const struct rz_store *store, const u8 *uuid);
u32 rz_store_nr_members(const struct rz_store *store);
/* A hint: what cannot be read now may be there once the members are back. */
bool rz_store_is_degraded(const struct rz_store *store);

#define rz_for_each_vdev(vdev, store) \
	for (vdev = rz_store_next_vdev(store, 0); vdev; \
	     vdev = rz_store_next_vdev(store, vdev->id + 1))

#define rz_for_each_member(member, store) \
	for (member = rz_store_next_member(store, 0); member; \
	     member = rz_store_next_member(store, member->slot + 1))

/* A transaction group has been sealed; see rz_member_has_log(). */
void rz_store_count_seal(struct rz_store *store);

/* For a higher layer that has changed what the root records.  Also announces that. */
void rz_store_request_root(struct rz_store *store);

/* Whether something has changed that no durable root records yet. */
static inline bool rz_store_needs_root(const struct rz_store *store)
{
	return READ_ONCE(store->nr_changes) != READ_ONCE(store->saved_changes);
}

/* Whether the last durable root counts on a member that has since left or fallen behind. */
static inline bool rz_store_root_overcounts(const struct rz_store *store)
{
	return READ_ONCE(store->nr_missed) != READ_ONCE(store->saved_missed);
}

/* Wakes the watches and calls store->changed, for something else that a user may wait for. */
void rz_store_announce(struct rz_store *store);

#endif
