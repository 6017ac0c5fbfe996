/* SPDX-License-Identifier: GPL-2.0-only */
/* Reading sectors of a record from its block, blocking, with all that can heal them. */
#ifndef RZ_MAP_READ_H
#define RZ_MAP_READ_H

#include "map/map.h"
#include "vdev/read.h"

struct rz_record_read {
	struct rz_map *map;
	u64 record;
	u32 flags;		/* RZ_READ_* */
	DECLARE_BITMAP(wanted, RZ_MAX_RECORD_SECTORS);
	/* Optional.  @index counts from the record's start. */
	void (*deliver)(struct rz_record_read *read, u32 index, const void *data);

	/* Results, which each call adds to. */
	DECLARE_BITMAP(lost, RZ_MAX_RECORD_SECTORS);
	bool unreadable;	/* not all of those were given up earlier */
	u32 nr_damaged;
};

static inline u32 rz_read_tree_flags(const struct rz_record_read *read)
{
	return read->flags & RZ_READ_USER ? RZ_TREE_USER : 0;
}

/* The caller has had a pin since it looked @entry up.  Lost sectors are no error. */
int rz_entry_read(struct rz_record_read *read, const struct rz_entry *entry);

/*
 * The same with the lookup, whose result is left in @ref.  If the leaf cannot be read,
 * all wanted sectors are lost.
 */
int rz_map_read(struct rz_record_read *read, struct rz_ref *ref);

#endif
