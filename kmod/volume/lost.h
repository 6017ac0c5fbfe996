/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The account that users get of what could not be read.  It is only a report:
 * reads do not depend on it, and one that succeeds takes its sectors off the list.
 */
#ifndef RZ_VOLUME_LOST_H
#define RZ_VOLUME_LOST_H

#include "pool/tree.h"

struct rz_volume;

struct rz_lost_range {
	u64 sector;
	u32 nr_sectors;
	u32 volume;
};

struct rz_lost {
	struct rz_tree tree;
	spinlock_t lock;	/* for all below; nests in a volume's */
	struct rz_lost_range ranges[RZ_MAX_LOST_RANGES];	/* sorted and apart */
	u32 nr_ranges;
	bool overflowed;
	bool dirty;
};

void rz_lost_init(struct rz_lost *lost);
void rz_lost_exit(struct rz_lost *lost);
int rz_lost_load(struct rz_lost *lost, struct rz_disk_lost *disk);
int rz_lost_seal(struct rz_lost *lost, struct rz_disk_lost *disk);
/* The next commit stores the whole list. */
void rz_lost_store_afresh(struct rz_lost *lost);

/* Lists the sectors of @record that are set in @sectors. */
void rz_lost_add(struct rz_volume *volume, u64 record, const unsigned long *sectors);
/* The same for all of the record's block, except where the log has newer content. */
void rz_lost_update(struct rz_volume *volume, u64 record, unsigned long *sectors);
/* Lists the records below a node of the map. */
void rz_lost_add_records(struct rz_volume *volume, struct rz_keys records);
void rz_lost_clear(struct rz_volume *volume, u64 sector, u64 nr_sectors);
/* The same for records that are holes, except where the log has content for them. */
void rz_lost_clear_holes(struct rz_volume *volume, u64 record, u64 end);

bool rz_lost_has(struct rz_volume *volume, u64 sector, u64 nr_sectors);
/* Whether all of those records is listed, but for what the log has. */
bool rz_lost_has_records(struct rz_volume *volume, struct rz_keys records);

/* A scrub is going to find everything again. */
void rz_lost_forget_overflow(struct rz_lost *lost);

bool rz_lost_get(struct rz_lost *lost, u32 index, struct rz_lost_range *range);

#endif
