/* SPDX-License-Identifier: GPL-2.0-only */
/* Copies of the store's state, each taken at one instant.  None of these waits for a disk. */
#ifndef RZ_VDEV_INFO_H
#define RZ_VDEV_INFO_H

#include "vdev/member.h"

struct rz_store;

struct rz_vdev_info {
	u32 id;
	enum rz_vdev_type type;
	u32 nr_children;
	u32 old_children;	/* before the expansion under way, or 0 */
	u32 width;		/* of new blocks */
	u32 parity;		/* of new blocks */
	u32 tolerance;		/* how many children may fail */
	u32 tolerance_left;	/* how many more may fail now */
	u32 nr_failed;		/* children from which some block cannot be read */
	u32 nr_absent;		/* of them, those that have no member online */
	u32 nr_unverified;	/* other children, whose best member is unverified */
	u32 nr_spares;
	u32 nr_history;
	u32 flags;		/* RZ_VDEV_* */
	u64 min_disk_sectors;	/* for a new member */
	u64 reflow_point;
	u64 rewrite_total_sectors;
	/* Raw.  The store does not know these two, and leaves them 0. */
	u64 size_sectors;
	u64 used_sectors;
};

struct rz_history_info {
	u64 txg;
	u64 start_seconds;
	u64 end_seconds;
	u64 copied_sectors;
	u64 data_sectors;	/* of records still in this geometry; not from the store */
	u32 width;
	u32 parity;
};

struct rz_member_info {
	u8 uuid[RZ_UUID_BYTES];
	struct rz_disk *disk;	/* NULL if it is missing, or a distributed spare */
	u32 vdev;
	u32 child;
	enum rz_member_state state;
	enum rz_content content;
	bool slow;		/* reads go around it */
	u32 flags;		/* RZ_MEMBER_* */
	u32 spare;		/* which one, with RZ_MEMBER_SPARE */
	bool hot_spare;		/* it is one, and stands in for another member of its child */
	bool spared;		/* a spare has taken over from it */
	bool unreachable;	/* its failure suspended the pool */
	u64 used_disk_sectors;	/* the size of its disk, as far as the pool uses it */
	u64 missed_txg;		/* not 0: it has to catch up */
	u64 read_errors;
	u64 write_errors;
	u64 checksum_errors;
	/* Since its disk was given to the engine. */
	u64 nr_reads;
	u64 nr_writes;
	u64 nr_flushes;
	u64 read_sectors;
	u64 written_sectors;
};

enum rz_hot_spare_state {
	RZ_HOT_SPARE_AVAILABLE,
	RZ_HOT_SPARE_IN_USE,	/* as the member with its UUID */
	RZ_HOT_SPARE_MISSING,
	RZ_HOT_SPARE_FAULTED,
};

struct rz_hot_spare_info {
	u8 uuid[RZ_UUID_BYTES];
	struct rz_disk *disk;	/* or NULL */
	u64 nr_sectors;
	enum rz_hot_spare_state state;
};

void rz_vdev_get_info(struct rz_store *store, const struct rz_vdev *vdev,
		      struct rz_vdev_info *info);

/* These return false behind the last item.  Members are in the order of vdev, child and age. */
bool rz_store_vdev_info(struct rz_store *store, u32 index, struct rz_vdev_info *info);
bool rz_store_history_info(struct rz_store *store, u32 vdev_id, u32 index,
			   struct rz_history_info *info);
bool rz_store_member_info(struct rz_store *store, u32 index, struct rz_member_info *info);
bool rz_store_hot_spare_info(struct rz_store *store, u32 index, struct rz_hot_spare_info *info);

/* Whether every child has a whole member, and no member is out that is meant to stay. */
bool rz_store_is_healthy(struct rz_store *store);

#endif
