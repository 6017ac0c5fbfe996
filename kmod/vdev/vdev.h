/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A top-level vdev: its shape, its history, and the members behind each child.
 *
 * Vdevs and members are freed only with their store, so I/O looks at them
 * without a lock.  They change under the store's lock.
 */
#ifndef RZ_VDEV_VDEV_H
#define RZ_VDEV_VDEV_H

#include <linux/atomic.h>

#include "layout/draid.h"
#include "layout/stripe.h"
#include "util/why.h"
#include "vdev/member.h"
#include "vdev/range.h"
#include "vdev/spec.h"

/* A member that fails, the spare that stands in, and the disk that replaces both. */
#define RZ_CHILD_MEMBERS	3

struct rz_child {
	struct rz_member *members[RZ_CHILD_MEMBERS];	/* with holes */
};

/* What places a linear sector; see place.h. */
struct rz_shape {
	u32 version;		/* rises whenever a sector is read from elsewhere */
	u8 nr_children;
	u8 old_children;	/* 0 unless a reflow is under way */
	bool in_scratch;	/* the new places are in the scratch area */
	u64 point;		/* rows below it are read from their new place */
	u64 copied;		/* sectors below it are written to their new place */
	u64 unscratched;	/* and, below this, to their place after the scratch area */
};

struct rz_vdev {
	struct list_head link;
	u32 id;
	enum rz_vdev_type type;
	u32 flags;
	u32 tolerance;
	bool degraded;			/* a hint: some child has no whole member */
	u32 slab_sectors;
	u64 child_sectors;
	struct rz_draid draid;
	u64 draid_seed;
	u64 draid_checksum;

	spinlock_t shape_lock;		/* nests in the store's lock */
	struct rz_shape shape;
	/* What the next root will say; I/O follows once that is durable. */
	u64 next_point;
	bool next_in_scratch;
	u64 reflow_start_seconds;
	u64 reflow_copied_sectors;
	u64 rewrite_total_sectors;

	struct rz_ranges ranges;
	u64 oldest_unflushed_txg;	/* under the sync lock */

	/* The pool layer's, kept here since they are stored with the vdev. */
	struct rz_disk_tree slab_table;
	struct rz_disk_tree bitmap;

	u32 nr_history;
	struct rz_disk_history history[RZ_MAX_HISTORY];
	struct rz_child children[RZ_MAX_CHILDREN];
};

static inline u64 rz_address(u32 vdev_id, u32 history, u64 linear)
{
	return (u64)vdev_id << 56 | (u64)history << RZ_ADDRESS_SECTOR_BITS | linear;
}

static inline u32 rz_address_vdev(u64 address)
{
	return address >> 56;
}

static inline u32 rz_address_history(u64 address)
{
	return (address >> RZ_ADDRESS_SECTOR_BITS) & 0xff;
}

static inline u64 rz_address_linear(u64 address)
{
	return address & (BIT_ULL(RZ_ADDRESS_SECTOR_BITS) - 1);
}

static inline struct rz_geometry rz_vdev_geometry(const struct rz_vdev *vdev, u32 history)
{
	return (struct rz_geometry) {
		.width = vdev->history[history].width,
		.parity = vdev->history[history].parity,
		.ashift = RZ_SECTOR_SHIFT,
		.full_rows = vdev->type == RZ_VDEV_DRAID,
	};
}

static inline struct rz_shape rz_vdev_shape(struct rz_vdev *vdev)
{
	struct rz_shape shape;

	spin_lock(&vdev->shape_lock);
	shape = vdev->shape;
	spin_unlock(&vdev->shape_lock);
	return shape;
}

/* The first from @i on, which moves there. */
static inline struct rz_member *rz_child_next(const struct rz_child *child, u32 *i)
{
	for (; *i < RZ_CHILD_MEMBERS; (*i)++) {
		struct rz_member *member = READ_ONCE(child->members[*i]);

		if (member)
			return member;
	}
	return NULL;
}

#define rz_for_each_child_member(member, i, child) \
	for (u32 i = 0; (member = rz_child_next(child, &i)); i++)

struct rz_vdev *rz_vdev_alloc(struct rz_iosched *iosched);
void rz_vdev_free(struct rz_vdev *vdev);

/*
 * Gives a new vdev its shape, with slabs that suit records of @record_shift.
 * It has no members yet.
 */
int rz_vdev_design(struct rz_vdev *vdev, const struct rz_vdev_spec *spec, u32 record_shift,
		   struct rz_why *why);

/* Checks what is filled in, and makes a dRAID's permutations. */
int rz_vdev_prepare(struct rz_vdev *vdev, u32 nr_spares, u32 row_sectors, struct rz_why *why);
int rz_vdev_check_slabs(struct rz_vdev *vdev, struct rz_why *why);

void rz_vdev_add_history(struct rz_vdev *vdev, u32 width, u32 parity, u64 txg, u64 start_seconds,
			 u64 copied_sectors);

/* The linear sectors that blocks may use: a reflow adds to them when it ends. */
u64 rz_vdev_capacity(struct rz_vdev *vdev);
u64 rz_vdev_capacity_as(const struct rz_vdev *vdev, const struct rz_shape *shape);

/* No block crosses a multiple of this, counted from the start of its slab. */
u32 rz_vdev_chunk_sectors(const struct rz_vdev *vdev);

/* What a vdev that is made on such a disk, or grows onto it, uses of it. */
u64 rz_child_sectors(u64 disk_sectors);
u64 rz_vdev_min_disk_sectors(const struct rz_vdev *vdev);

/* A new member that is online, and not in the store yet. */
struct rz_member *rz_member_alloc(struct rz_vdev *vdev, u32 child, struct rz_drive *drive);

/* Children that have no member online with content of @worst or better, other than @without. */
u32 rz_vdev_nr_short(const struct rz_vdev *vdev, enum rz_content worst,
		     const struct rz_member *without);

/* Children from which some block cannot be read. */
static inline u32 rz_vdev_nr_failed(const struct rz_vdev *vdev)
{
	return rz_vdev_nr_short(vdev, RZ_CONTENT_UNVERIFIED, NULL);
}

/* Children that have no member online. */
static inline u32 rz_vdev_nr_absent(const struct rz_vdev *vdev)
{
	return rz_vdev_nr_short(vdev, RZ_CONTENT_BLANK, NULL);
}

/* How many more members may fail, whichever they are. */
u32 rz_vdev_tolerance_left(const struct rz_vdev *vdev);

/* The child's member that has all of @flags, if any. */
struct rz_member *rz_child_member_with(const struct rz_child *child, u32 flags);
bool rz_child_has_room(const struct rz_child *child);

/* The member that stands for the use of that distributed spare; NULL if it is free. */
struct rz_member *rz_vdev_spare_user(const struct rz_vdev *vdev, u32 spare);

/* Of a reflow: the linear sectors that go through the scratch area, and its last point. */
u64 rz_vdev_scratch_end(const struct rz_vdev *vdev, const struct rz_shape *shape);
u64 rz_vdev_reflow_end(struct rz_vdev *vdev);

#endif
