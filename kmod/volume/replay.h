/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RZ_VOLUME_REPLAY_H
#define RZ_VOLUME_REPLAY_H

#include "util/why.h"
#include "volume/volume.h"

/*
 * Applies, in memory, the entries that @root does not cover.  Their blocks may
 * lack parity: the records are those born in the open transaction group, and
 * the log's are those from log->sealed_head on.  @flags are RZ_ASSEMBLE_*.
 * -EREMOTEIO if it would have to drop what it merely cannot read at present.
 */
int rz_replay(struct rz_volumes *all, const struct rz_disk_root *root, u32 flags,
	      struct rz_why *why);

/*
 * Completes the parity of the entries that were never flushed.  -EAGAIN if one
 * that the replay could read no longer can be.  Only before the first commit.
 */
int rz_replay_recheck(struct rz_volumes *all, const struct rz_disk_root *root, u32 flags);

#endif
