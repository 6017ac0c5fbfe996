/* SPDX-License-Identifier: GPL-2.0-only */
/* Copying a record's block to a new slot, with no change to what it holds. */
#ifndef RZ_MAP_MOVE_H
#define RZ_MAP_MOVE_H

#include "map/read.h"
#include "util/buf.h"

/*
 * Moves the block that the record has at @old, through buffers of @bufs.  The caller holds
 * no pin.  -EAGAIN if the record is elsewhere by now.  -EBADMSG, with nothing changed, if
 * a sector cannot be read.  @lost gets those sectors, and those that were given up earlier.
 */
int rz_map_move(struct rz_map *map, u64 record, const struct rz_ref *old,
		struct rz_buf_pool *bufs, unsigned long *lost);

#endif
