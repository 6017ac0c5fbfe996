/* SPDX-License-Identifier: GPL-2.0-only */
/* The two end areas of a member: its label, and its ring of roots. */
#ifndef RZ_VDEV_LABEL_H
#define RZ_VDEV_LABEL_H

#include "vdev/batch.h"
#include "vdev/store.h"

#define RZ_NR_LABELS	2
#define RZ_ROOT_BYTES	(RZ_ROOT_SECTORS * RZ_SECTOR_BYTES)

/* The first sector of end area 0 or 1. */
u64 rz_end_start(const struct rz_drive *drive, u32 end);

/* @bytes counts from the start of @stamp. */
void rz_stamp(struct rz_disk_stamp *stamp, u64 magic, size_t bytes);
bool rz_is_stamped(const struct rz_disk_stamp *stamp, u64 magic, size_t bytes);

/*
 * Returns how many of the two labels are good, with the first of them in
 * @label; or -EIO if the disk answered neither read.
 */
int rz_label_read(struct rz_store *store, struct rz_drive *drive, struct rz_disk_label *label);

/* As above, but only a label of this pool with that UUID counts as good. */
int rz_label_check_uuid(struct rz_store *store, struct rz_drive *drive, const u8 *uuid);

static inline int rz_label_check(struct rz_store *store, struct rz_drive *drive,
				 const struct rz_member *member)
{
	return rz_label_check_uuid(store, drive, member->uuid);
}

/* Writes and flushes the labels that are damaged, or that have a former name of the pool. */
int rz_label_mend(struct rz_store *store, struct rz_drive *drive, const struct rz_member *member);

/* Shows that a member's drive takes a write and a flush, on a sector that holds nothing. */
int rz_label_try_write(struct rz_store *store, struct rz_drive *drive);

/* Clears both end areas of an idle drive, labels it unless @member_uuid is NULL, and flushes. */
int rz_label_format(struct rz_store *store, struct rz_drive *drive, const u8 *member_uuid);

/* Clears all but the labels, and flushes. */
int rz_ring_clear(struct rz_store *store, struct rz_drive *drive);

struct rz_root_age {
	u64 epoch;
	u64 txg;
	u64 sequence;
};

struct rz_root_age rz_root_age(const struct rz_disk_root *root);
bool rz_root_is_newer(struct rz_root_age a, struct rz_root_age b);

/*
 * Reads the drive's newest whole root of this pool into @root, which has
 * RZ_ROOT_BYTES.  -ENOENT if there is none.
 */
int rz_ring_read(struct rz_store *store, struct rz_drive *drive, struct rz_disk_root *root);

/* What an end area shows of one member.  A sector that cannot be read shows nothing. */
struct rz_end_area {
	bool has_label;		/* of that member */
	bool has_other_label;	/* of another member of the same pool */
	u64 root_sequence;	/* the highest in its ring; 0 if there is no root */
};

/* Reads the area that starts at @sector, which need not be at an end of the drive. */
struct rz_end_area rz_end_area_read(struct rz_store *store, struct rz_drive *drive, u64 sector,
				    const struct rz_member *member);

/* Returns 1 if the sector is a label of @member, 0 if it is not, or the error of the read. */
int rz_label_is_at(struct rz_store *store, struct rz_drive *drive, u64 sector,
		   const struct rz_member *member);

/* What else a ring shows. */
struct rz_ring_survey {
	bool doubtful;		/* a slot that could not be read may hold a newer root */
	u64 max_epoch;		/* of the roots that were passed over for a rewind */
};

/* As rz_ring_read(). */
int rz_ring_survey(struct rz_store *store, struct rz_drive *drive, struct rz_disk_root *root,
		   struct rz_ring_survey *survey);

/* Writes a sealed root to both rings of every member that is online, unflushed. */
void rz_ring_write(struct rz_store *store, const struct rz_disk_root *root);

/*
 * -ESTALE if a later assembly than this one has used the drive; -EIO if that cannot
 * be told.  Also gives the highest txg that the first sector of a root shows.
 */
int rz_ring_check_epoch(struct rz_store *store, struct rz_drive *drive, u64 *newest_txg);

#endif
