/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The slabs of each vdev, and what they add up to.
 *
 * A slab belongs to one class of block, and is cut into equal slots for it.
 * So the space for a class is one number, and a reservation holds as long as
 * the slabs that the class owns have that many slots: see reserve.c.
 */
#ifndef RZ_POOL_SLAB_H
#define RZ_POOL_SLAB_H

#include "pool/tree.h"
#include "vdev/vdev.h"

#define RZ_SLABS_PER_LEAF	(RZ_SECTOR_BYTES / sizeof(struct rz_disk_slab))

/* Each class allocates in rising order, and so do the second copies of nodes. */
#define RZ_STREAM_SECOND_COPY	RZ_CLASS_FREE
#define RZ_NO_SLAB		U32_MAX

struct rz_slab {
	u8 class;
	u8 history;
	bool emptying;		/* a rewrite is moving its blocks away */
	u32 nr_slots;
	u32 nr_used;		/* with those being freed */
	u32 nr_freeing;
};

struct rz_cursor {
	u32 slab;
	u32 slot;
	bool crowded;		/* this slab was the best to be had, and had little free */
};

/* All under the space's lock, but for the trees. */
struct rz_slabs {
	struct rz_vdev *vdev;
	struct rz_slab *slab;
	u32 nr_slabs;
	u32 nr_unowned;
	u32 history;		/* the newest that is durable, which empty slabs take */
	u32 counted_parity;	/* a reservation counts on slots that survive a raise to this */
	bool removing;
	bool emptying;		/* some slab is */
	DECLARE_BITMAP(dirty_leaves, RZ_MAX_SLABS / RZ_SLABS_PER_LEAF);

	struct rz_tree table;
	struct rz_tree bitmap;

	/* What the commit under way makes durable. */
	u32 sealed_history;
	u32 sealed_nr_slabs;

	struct rz_cursor cursors[RZ_NR_CLASSES];
	s64 credit[RZ_NR_CLASSES];
	u64 nr_free[RZ_NR_CLASSES];
	u64 used_sectors;
	u64 old_sectors;	/* used, and in another than the newest geometry */
	u64 data_sectors[RZ_MAX_HISTORY];
};

struct rz_account {
	u64 demand;		/* slots that were promised */
	u64 capacity;		/* slots that count towards that */
	u64 empty_capacity;	/* of them, in empty slabs */
	u64 owned_sectors;
	u64 nr_used;
	u64 nr_freeing;
	u64 rewrite_gain;	/* slots */
	u32 vdev;		/* where the present run of blocks goes */
	u32 run_left;
};

struct rz_space {
	spinlock_t lock;	/* nests in the pool's; never held over I/O */
	struct rz_slabs *vdevs[RZ_MAX_VDEVS];
	struct rz_account accounts[RZ_NR_CLASSES];
	bool dirty;		/* some leaf of a slab table is */
	/*
	 * The slabs and bitmaps are not known to be right, so nothing is allocated
	 * or committed until a repair has made them again.  Under the pool's lock.
	 */
	bool untrusted;
};

/* The first from @id on, which moves there. */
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

/* How a slab is cut up. */
struct rz_slotting {
	u32 slot_sectors;
	u32 chunk_sectors;
	u32 chunk_slots;
	u32 nr_slots;
};

struct rz_slotting rz_slotting(const struct rz_vdev *vdev, enum rz_class class, u32 history);
u64 rz_slot_linear(const struct rz_vdev *vdev, const struct rz_slotting *slotting, u32 slab,
		   u32 slot);

/* The slot that an address lies in. */
struct rz_slot {
	struct rz_slabs *slabs;
	u32 slab;
	u32 slot;
	u32 offset;
	u32 sectors;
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
u32 rz_slabs_yield(const struct rz_slabs *slabs, enum rz_class class);

/* The slab must be empty, unless it is being loaded. */
void rz_slab_assign(struct rz_space *space, struct rz_slabs *slabs, u32 index, enum rz_class class,
		    u32 history);
void rz_slab_use(struct rz_space *space, struct rz_slabs *slabs, u32 index, s64 nr_slots);
void rz_slab_dirty(struct rz_space *space, struct rz_slabs *slabs, u32 index);

/* Adds a slab to all totals (@sign 1), or takes it out (-1) so that it may change. */
void rz_slab_count(struct rz_space *space, struct rz_slabs *slabs, u32 index, int sign);
void rz_slabs_count(struct rz_space *space, struct rz_slabs *slabs, int sign);
u32 rz_slab_counted_slots(const struct rz_slabs *slabs, const struct rz_slab *slab);

#endif
