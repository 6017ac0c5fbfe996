/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A top-level vdev: its shape, its history, and the members behind each child.
 *
 * Vdevs and members are freed only with their store, so I/O looks at them
 * without a lock.  They change under the store's lock, and only in this folder.
 */
#ifndef RZ_VDEV_VDEV_H
#define RZ_VDEV_VDEV_H

#include <linux/atomic.h>
#include <linux/seqlock.h>

#include "layout/draid.h"
#include "layout/stripe.h"
#include "util/why.h"
#include "vdev/member.h"
#include "vdev/range.h"

#define RZ_MIN_CHILD_SECTORS	256
#define RZ_MAX_CHILD_SECTORS	BIT_ULL(36)	/* 256 TiB */
#define RZ_MIN_SLAB_SECTORS	16
#define RZ_MAX_SLAB_SECTORS	(1U << 31)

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

/* Whether the first rows are in the scratch area, so that the next step takes them out. */
static inline bool rz_shape_leaves_scratch(const struct rz_shape *shape)
{
	return shape->in_scratch && shape->point;
}

/* What the next root says of a reflow.  The shape follows once that root is durable. */
struct rz_reflow {
	u64 point;
	bool in_scratch;
	/* For the history entry that its end will add. */
	u64 start_seconds;
	u64 copied_sectors;
};

struct rz_vdev {
	struct list_head link;
	u32 id;
	enum rz_vdev_type type;
	u32 flags;
	u32 tolerance;
	bool degraded;			/* a hint: some child has no whole member */
	bool has_extra_sides;		/* children beyond the shape; see attach.c */
	u8 nr_sources;			/* the most members that a read of one column may choose from */
	u32 slab_sectors;
	u64 child_sectors;
	struct rz_draid draid;
	u64 draid_seed;
	u64 draid_checksum;

	seqlock_t shape_lock;		/* nests in the store's lock */
	struct rz_shape shape;
	struct rz_reflow reflow;
	u64 rewrite_total_sectors;	/* that were in use when a rewrite or removal began */

	struct rz_ranges ranges;
	u64 oldest_unflushed_txg;	/* under the sync lock */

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
	unsigned int sequence;

	do {
		sequence = read_seqbegin(&vdev->shape_lock);
		shape = vdev->shape;
	} while (read_seqretry(&vdev->shape_lock, sequence));
	return shape;
}

struct rz_vdev *rz_vdev_alloc(struct rz_iosched *iosched);
void rz_vdev_free(struct rz_vdev *vdev);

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

/* Of a reflow: the linear sectors that go through the scratch area, and its last point. */
u64 rz_vdev_scratch_end(const struct rz_vdev *vdev, const struct rz_shape *shape);
u64 rz_vdev_reflow_end(struct rz_vdev *vdev);

#endif
