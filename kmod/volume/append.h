/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The calls of log/log.h that add to the log, made to wait for a fold where that is full.
 * They say -ENOSPC only if no fold can make room.
 */
#ifndef RZ_VOLUME_APPEND_H
#define RZ_VOLUME_APPEND_H

#include "volume/volume.h"

/* Never -ENOSPC: a commit stands in for an entry that has no room.  See rz_log_end_item(). */
int rz_append_begin_item(struct rz_volumes *all, u32 extra_bytes);
/* Likewise. */
int rz_append_flush(struct rz_volumes *all);

/* Writes as many entries as it takes. */
int rz_append_writes(struct rz_volumes *all, const struct rz_small_write *writes, u32 count);

int rz_append_evacuate(struct rz_volumes *all);

#endif
