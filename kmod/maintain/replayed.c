// SPDX-License-Identifier: GPL-2.0-only
#include "maintain/replayed.h"
#include "maintain/scan.h"
#include "vdev/content.h"
#include "vdev/read.h"
#include "vdev/write.h"
#include "volume/replay.h"

/* The data of a block may have landed, and its parity or its other copies not. */
int rz_complete_replayed(struct rz_maintenance *m, u32 flags)
{
	struct rz_log *log = &m->volumes->log;
	struct rz_store *store = &m->pool->store;
	struct rz_scan scan = {
		.m = m,
		.read_flags = RZ_READ_SCRUB | RZ_READ_FILL,
		.min_txg = m->pool->txg,
		.min_position = log->sealed_head,
		.stage = RZ_STAGE_LOG,
	};
	int r;

	if (log->head == log->sealed_head)
		return 0;

	/*
	 * A block that was never flushed may have had no sector to spare.  If a
	 * member has failed since the replay, it must not displace good, older data.
	 */
	r = rz_scan_run(&scan, RZ_NR_STAGES, U64_MAX) ?:
	    rz_replay_recheck(m->volumes, m->pool->root, flags) ?: rz_store_sync(store);
	rz_store_note_missed(store, m->pool->txg);
	return r;
}
