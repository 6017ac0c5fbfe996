/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RZ_VOLUME_REPLAY_H
#define RZ_VOLUME_REPLAY_H

#include "volume/log.h"

/*
 * Applies, in memory, the entries that @root does not cover.  Their blocks may
 * lack parity: the records are those born in the open transaction group, and
 * the log's are those from log->sealed_head on.
 */
int rz_log_replay(struct rz_log *log, const struct rz_disk_root *root);

/*
 * -EAGAIN if an entry that was never flushed, and was complete for the replay,
 * no longer is.  Only before the first commit.
 */
int rz_log_recheck(struct rz_log *log, const struct rz_disk_root *root);

#endif
