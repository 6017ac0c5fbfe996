/* SPDX-License-Identifier: GPL-2.0-only */
/* Reading sectors of one record from the log and the map, blocking, with all that can heal them. */
#ifndef RZ_VOLUME_RECORD_H
#define RZ_VOLUME_RECORD_H

#include "map/read.h"
#include "volume/volume.h"

/* The caller has a pin.  Lost sectors are no error.  This uses up read->wanted. */
int rz_record_read(struct rz_record_read *read);

/* -EBADMSG if the record's leaf cannot be read; all that is hidden with it is then listed. */
int rz_record_check_leaf(struct rz_volume *volume, u64 record, u32 tree_flags);

/*
 * Reads a record that is about to be stored again, under a pin of its own.
 * -EBADMSG if a sector or the map's leaf cannot be read; that is then listed.
 */
int rz_record_read_for_store(struct rz_record_read *read);

#endif
