/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The slabs of each vdev, and what they add up to.
 *
 * A slab belongs to one class of block, or is unowned.  It is cut into equal slots, so
 * any free slot of a class fits any block of that class, and the space of a class is
 * one number.  A slot's size also depends on the width and the parity of the vdev when
 * the slab was last empty: the slab's history, an index into the vdev's geometries.
 *
 *	reserve.c	how many slabs each class owns
 *	choose.c	which slab a block goes to
 *	alloc.c		which slots are used
 *	emptying.c	which slabs a rewrite moves the blocks out of
 *	trim.c		which free sectors may be discarded
 *	usage.c		what the layers above may ask; they use nothing in here directly
 */
#ifndef RZ_POOL_SLAB_H
#define RZ_POOL_SLAB_H

#include "pool/tree.h"
#include "vdev/vdev.h"

#define RZ_SLABS_PER_LEAF	(RZ_SECTOR_BYTES / sizeof(struct rz_disk_slab))

/* A stream is a series of allocations with a cursor.  Each class is one, and so is this. */
#define RZ_STREAM_SECOND_COPY	RZ_CLASS_FREE
#define RZ_NO_SLAB		U32_MAX

/* How a slab is cut up.  No slot crosses the end of a chunk; only dRAID has several in a slab. */
struct rz_slotting {
	u32 slot_sectors;
	u32 chunk_sectors;
	u32 chunk_slots;
	u32 nr_slots;
};

struct rz_slab {
	u8 class;
	u8 history;
	bool emptying;		/* a rewrite is moving its blocks away */
	u32 nr_slots;
	u32 nr_used;		/* including the next */
	u32 nr_freeing;		/* freed, but not to be reused until a commit releases them */
	u32 freed_sectors;	/* roughly, since it was last trimmed, under any owner */
};

/* Where a stream looks for a free slot next. */
struct rz_cursor {
	u32 slab;
	u32 slot;
	bool fragmented;	/* even this slab, the best one, had few free slots */
};

/* The slabs of one vdev.  All is under the space's lock, unless it says otherwise. */
struct rz_slabs {
	struct rz_vdev *vdev;
	struct rz_slab *slab;
	u32 nr_slabs;
	u32 nr_unowned;
	bool emptying;		/* some slab is */
	u64 excused_slots;	/* held by its two trees, but not promised: see reserve.c */
	DECLARE_BITMAP(dirty_leaves, RZ_MAX_SLABS / RZ_SLABS_PER_LEAF);

	/* rz_slabs_configure() sets these. */
	u32 history;		/* the newest that is durable, which empty slabs take */
	u32 counted_parity;	/* promises count only on slots that survive a raise to this */
	bool removing;
	struct rz_slotting slotting[RZ_NR_CLASSES];	/* in @history */
	u32 yield[RZ_NR_CLASSES];			/* see rz_slabs_yield() */

	/* Under the pool's lock. */
	struct rz_tree table;
	struct rz_tree bitmap;
	u32 sealed_history;	/* these two become durable with the commit under way */
	u32 sealed_nr_slabs;
	struct rz_cursor cursors[RZ_NR_CLASSES];
	s64 credit[RZ_NR_CLASSES];	/* in the round robin among the vdevs */

	/* Sums over the slabs. */
	u64 capacity[RZ_NR_CLASSES];
	u64 nr_free[RZ_NR_CLASSES];
	u64 used_sectors;
	u64 old_sectors;	/* used, and in another than the newest geometry */
	u64 data_sectors[RZ_MAX_HISTORY];
};

/* One class on all vdevs.  The unit is its slot, unless the name has another. */
struct rz_account {
	u64 demand;		/* promised */
	u64 capacity;		/* owned, as rz_slab_counted_slots() counts */
	u64 empty_capacity;	/* of those, in empty slabs */
	u64 owned_sectors;
	u64 nr_used;
	u64 nr_freeing;
	u64 rewrite_gain;	/* what the capacity would grow by if no slab were old */
	u32 vdev;		/* where the present run of blocks goes */
	u32 run_left;
};

struct rz_space {
	spinlock_t lock;	/* nests in the pool's; never held over I/O */
	struct rz_slabs *vdevs[RZ_MAX_VDEVS];
	struct rz_account accounts[RZ_NR_CLASSES];
	struct rz_trim_window *trim_window;
	bool trim_due;
	bool dirty;		/* some leaf of a slab table has to be written */
	/*
	 * The slabs and bitmaps are not known to be right, so nothing is allocated
	 * or committed until a repair has made them again.  Under the pool's lock.
	 */
	bool untrusted;
};

/* Returns the slabs of the first vdev whose id is at least *@id, and sets *@id to that. */
static inline struct rz_slabs *rz_space_next(const struct rz_space *space, u32 *id)
{
	while (*id < RZ_MAX_VDEVS && !space->vdevs[*id])
		(*id)++;
	return *id < RZ_MAX_VDEVS ? space->vdevs[*id] : NULL;
}

#define rz_for_each_slabs(slabs, id, space) \
	for (u32 id = 0; (slabs = rz_space_next(space, &id)); id++)

#define rz_for_each_class(class) \
	for (enum rz_class class = RZ_CLASS_NODE; class < RZ_NR_CLASSES; class++)

static inline enum rz_class rz_record_class(u32 record_shift)
{
	return RZ_CLASS_RECORD + record_shift - RZ_MIN_RECORD_SHIFT;
}

/* The data sectors of a node or a record. */
static inline u32 rz_class_sectors(enum rz_class class)
{
	return class < RZ_CLASS_RECORD ? 1 : 1U << (class - RZ_CLASS_RECORD + RZ_MIN_RECORD_SHIFT);
}

static inline u32 rz_slab_nr_free(const struct rz_slab *slab)
{
	return slab->nr_slots - slab->nr_used;
}

struct rz_slotting rz_slotting(const struct rz_vdev *vdev, enum rz_class class, u32 history);
u64 rz_slot_linear(const struct rz_vdev *vdev, const struct rz_slotting *slotting, u32 slab,
		   u32 slot);

/* The slot that an address lies in. */
struct rz_slot {
	struct rz_slabs *slabs;
	u32 slab;
	u32 slot;
	u32 offset;		/* of the address in the slot */
	u32 sectors;		/* of the slot */
};

/*
 * Everything below needs the space's lock.
 */

/* Assumes that the slab is of @class and of the address's history; false if it cannot be. */
bool rz_slot_find(struct rz_space *space, enum rz_class class, u64 address, struct rz_slot *slot);

/* Whether the slab of a slot that was found so really is of that class and history. */
static inline bool rz_slot_matches(const struct rz_slot *slot, enum rz_class class, u64 address)
{
	const struct rz_slab *slab = &slot->slabs->slab[slot->slab];

	return slab->class == class && slab->history == rz_address_history(address);
}

/* The slots that an unowned slab would add to the capacity of @class. */
static inline u32 rz_slabs_yield(const struct rz_slabs *slabs, enum rz_class class)
{
	return slabs->yield[class];
}

static inline bool rz_slab_is_old(const struct rz_slabs *slabs, const struct rz_slab *slab)
{
	return slab->history != slabs->history;
}

/* As rz_slotting(), but with no arithmetic for the newest geometry. */
static inline struct rz_slotting rz_slabs_slotting(const struct rz_slabs *slabs,
						   enum rz_class class, u32 history)
{
	return history == slabs->history ? slabs->slotting[class] :
					   rz_slotting(slabs->vdev, class, history);
}

/* Changes what the vdev's slabs count for, and all sums with it. */
void rz_slabs_configure(struct rz_space *space, struct rz_slabs *slabs, u32 history,
			u32 counted_parity, bool removing);

/* The slab must be empty, unless it is being loaded. */
void rz_slab_assign(struct rz_space *space, struct rz_slabs *slabs, u32 index, enum rz_class class,
		    u32 history);
void rz_slab_use(struct rz_space *space, struct rz_slabs *slabs, u32 index, s64 nr_slots);
void rz_slab_dirty(struct rz_space *space, struct rz_slabs *slabs, u32 index);

/* Adds the vdev's slabs to all sums (@sign 1), or takes them out (-1). */
void rz_slabs_count(struct rz_space *space, struct rz_slabs *slabs, int sign);

/*
 * The slots of a slab that promises can rely on.  Once it is emptied, the slab takes the
 * newest geometry, and has fewer slots if that has more parity.
 */
static inline u32 rz_slab_counted_slots(const struct rz_slabs *slabs, const struct rz_slab *slab)
{
	return min(slab->nr_slots, rz_slabs_yield(slabs, slab->class));
}

#endif
