/* SPDX-License-Identifier: GPL-2.0-only */
/* Questions that take reading the disks. */
#ifndef RZ_ENGINE_INSPECT_H
#define RZ_ENGINE_INSPECT_H

#include "engine/engine.h"

struct rz_located_sector {
	u32 row;
	u32 column;		/* parity first */
	int data_index;		/* -1 for parity */
	u32 child;		/* that holds it: another than the layout's if spared */
	struct rz_disk *disk;	/* NULL if missing */
	u64 disk_sector;	/* from the start of the device */
};

struct rz_location {
	bool hole;
	u32 vdev;
	u64 first_sector;	/* of the record, in the volume */
	u64 linear_sector;
	u64 birth_txg;
	u32 width;
	u32 parity;
	u32 nr_allocated;
	u32 nr_padding;
	u32 nr_sectors;
	struct rz_located_sector sectors[4 * RZ_MAX_RECORD_SECTORS];
};

/*
 * Where the record that holds @sector is stored.  In a pool that can be
 * written, what is buffered or logged for that record is folded into it first.
 */
int rz_engine_locate(struct rz_engine *engine, const char *volume_name, u64 sector,
		     struct rz_location *location, struct rz_why *why);

struct rz_check_result {
	u64 nr_nodes;
	u64 nr_records;
	u64 nr_log_blocks;
	u64 damaged_sectors;	/* on members that should have them; a scrub heals these */
	u64 lost_sectors;	/* of volumes; rz_engine_lost_info() lists them */
	u64 lost_nodes;
	u64 leaked_slots;
	u64 doubly_used_slots;
	u64 unallocated_slots;	/* in use, but marked free */
	u64 wrong_counts;	/* of slabs, trees and volumes */
};

/*
 * Reads every block with its parity, and compares the trees with the bitmaps.
 * Only for an engine that was opened read-only.  Damage is counted in @result
 * and in the members' checksum errors, and is no error of the call.
 */
int rz_engine_check(struct rz_engine *engine, struct rz_check_result *result,
		    struct rz_why *why);

/* What one disk says of itself. */
struct rz_examination {
	u32 version;
	char pool_name[RZ_NAME_BYTES];	/* the root's if that has one, or else the label's */
	u8 pool_uuid[RZ_UUID_BYTES];
	u8 member_uuid[RZ_UUID_BYTES];
	u32 nr_good_labels;	/* of 2 */
	bool roots_in_doubt;	/* one that could not be read may be the newest */
	bool has_root;		/* the rest is from its newest root */
	u64 epoch;
	u64 txg;
	u64 assembly_id;
	u64 written_seconds;
	u64 created_seconds;
	u64 features[RZ_NR_FEATURE_KINDS];
	u32 nr_vdevs;
	u32 nr_members;
	bool listed;		/* that root has this member, as: */
	u32 vdev;
	u32 child;
	enum rz_vdev_type type;
	u32 nr_children;
	u32 width;
	u32 parity;
	u32 nr_spares;
	u64 min_disk_sectors;
};

/* Needs no engine.  -ENOENT if the disk has no label. */
int rz_examine(struct rz_disk *disk, struct rz_examination *result, struct rz_why *why);

#endif
