/* SPDX-License-Identifier: GPL-2.0-only */
/* A volume's map: where each record is, and the checksums of its sectors. */
#ifndef RZ_VOLUME_MAP_H
#define RZ_VOLUME_MAP_H

#include "vdev/write.h"
#include "volume/merge.h"
#include "volume/volume.h"

#define RZ_MAX_ENTRY_BYTES \
	(sizeof(struct rz_disk_record) + RZ_MAX_RECORD_SECTORS * 4 + RZ_MAX_RECORD_SECTORS / 8)

/* Room for a copy of any entry. */
union rz_entry {
	struct rz_disk_record record;
	u8 bytes[RZ_MAX_ENTRY_BYTES];
};

static inline u32 rz_entry_bytes(u32 record_shift)
{
	return sizeof(struct rz_disk_record) + (4U << record_shift) +
	       DIV_ROUND_UP(1U << record_shift, 64) * 8;
}

static inline bool rz_entry_is_lost(const struct rz_volume *volume,
				    const struct rz_disk_record *entry, u32 index)
{
	return test_bit_le(index, &entry->crc[rz_record_sectors(volume)]);
}

void rz_map_mark_lost(const struct rz_tree *map, void *entry);

/* Takes a copy.  The caller needs a pin to follow its address. */
int rz_map_lookup(struct rz_volume *volume, u64 record, u32 tree_flags, union rz_entry *entry);

/* -EBADMSG if the record's leaf cannot be read; all that is hidden with it is then listed. */
int rz_map_check(struct rz_volume *volume, u64 record, u32 tree_flags);

/* Ends rz_index_drop()'s range of positions at the present. */
#define RZ_ALL_POSITIONS	U64_MAX

/*
 * Stores the buffers of @write, which have their checksums, as a record, with
 * the sectors in @lost (optional) marked so.  Zeros make a hole.
 *
 * A user's write has no @claim, is named in the log, and supersedes all that
 * the log has for the record.  A fold supersedes only what it read, and ends
 * with -EAGAIN if the record changed meanwhile.  -EBADMSG, with nothing changed,
 * if the record's leaf cannot be read.
 */
int rz_map_store(struct rz_volume *volume, u64 record, struct rz_write *write,
		 const unsigned long *lost, const struct rz_running_fold *claim);

/* Replay: points @record at a block that exists.  -EUCLEAN if it cannot. */
int rz_map_adopt(struct rz_volume *volume, u64 record, const struct rz_disk_record *entry);

/* A discard in progress. */
struct rz_clearing {
	struct rz_volume *volume;
	u64 record;		/* the next */
	u64 end;
	bool logged;		/* each step is named in the log */
	const bool *cancelled;	/* optional; looked at under the pool's lock */
};

/* The first leaf from @record on that is no hole, or has a logged record; NULL if none. */
int rz_map_next_leaf(struct rz_volume *volume, u64 record, u64 end, struct rz_node **leaf);

/* Makes holes of one leaf's worth of records, and moves behind them. */
int rz_map_clear_step(struct rz_clearing *clearing);

#endif
