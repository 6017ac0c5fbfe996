/* SPDX-License-Identifier: GPL-2.0-only */
/* Reading sectors of one record from the log and the map, blocking, with all that can heal them. */
#ifndef RZ_VOLUME_RECORD_H
#define RZ_VOLUME_RECORD_H

#include "vdev/read.h"
#include "volume/map.h"

struct rz_record_read {
	struct rz_volume *volume;
	u64 record;
	u32 flags;		/* RZ_READ_* */
	DECLARE_BITMAP(wanted, RZ_MAX_RECORD_SECTORS);	/* used up */
	/* Optional.  @index counts from the record's start. */
	void (*deliver)(struct rz_record_read *read, u32 index, const void *data);

	DECLARE_BITMAP(lost, RZ_MAX_RECORD_SECTORS);
	bool unreadable;	/* not all of those were given up earlier */
	u32 nr_damaged;
};

/* The caller has a pin.  Lost sectors are no error. */
int rz_record_read(struct rz_record_read *read);

/*
 * The same for a record that is about to be stored again, under a pin of its own.
 * -EBADMSG if a sector or the map's leaf cannot be read; that is then listed.
 */
int rz_record_read_for_store(struct rz_record_read *read);

/* The same from the record's block alone, whatever the log has. */
int rz_record_read_block(struct rz_record_read *read, const struct rz_disk_record *entry);

#endif
