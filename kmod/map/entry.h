/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What a map says of one record.  Only entry.c knows how that is stored, in a leaf or
 * in the log; everything else works on the decoded form.
 */
#ifndef RZ_MAP_ENTRY_H
#define RZ_MAP_ENTRY_H

#include <linux/bitmap.h>

#include "raidz/format.h"

/* Where a record is. */
struct rz_ref {
	u64 address;		/* RZ_NO_ADDRESS for a hole */
	u64 birth_txg;		/* tells which members have the block; 0 for a hole */
	u16 nr_sectors;		/* that the block stores */
	u8 class;		/* enum rz_class, of its slot */
	bool is_lost_hole;	/* it has no block, and yet does not read as zeros */
};

/* Asks for what an entry says of @count sectors, from sector @first of the record on. */
struct rz_window {
	u32 first;
	u32 count;
	u32 *crcs;
	unsigned long *lost;	/* sectors that were given up, and are stored as zeros */
};

/* All of an entry. */
struct rz_entry {
	struct rz_ref ref;
	DECLARE_BITMAP(lost, RZ_MAX_RECORD_SECTORS);
	u32 crcs[RZ_MAX_RECORD_SECTORS];
};

static inline bool rz_ref_has_block(const struct rz_ref *ref)
{
	return ref->birth_txg;
}

/* Whether the record reads as zeros. */
static inline bool rz_ref_is_empty(const struct rz_ref *ref)
{
	return !ref->birth_txg && !ref->is_lost_hole;
}

/* A slot is not used twice in one transaction group, so this is never mistaken. */
static inline bool rz_ref_equal(const struct rz_ref *a, const struct rz_ref *b)
{
	return a->address == b->address && a->birth_txg == b->birth_txg;
}

static inline struct rz_window rz_entry_window(struct rz_entry *entry, u32 record_shift)
{
	return (struct rz_window) { 0, 1U << record_shift, entry->crcs, entry->lost };
}

struct rz_ref rz_ref_of_hole(u32 record_shift);

/* The stored form has this size, and is aligned to 8 bytes. */
u32 rz_entry_bytes(u32 record_shift);

/* @window is optional. */
void rz_entry_decode(const void *stored, u32 record_shift, struct rz_ref *ref,
		     const struct rz_window *window);
void rz_entry_encode(void *stored, u32 record_shift, const struct rz_entry *entry);

/* For an entry that comes from the log: whether this version could have written it there. */
bool rz_entry_is_valid(const void *stored, u32 record_shift);

/* Turns a stored hole into one whose sectors are all lost. */
void rz_entry_mark_lost(void *stored, u32 record_shift);

#endif
