/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Reading every block that the trees and the log refer to, with its checksums:
 * for a scrub, to catch members up, to complete a replay, to settle the doubts of
 * a reflow, and for a check.  A scan goes on behind whatever it cannot read.
 */
#ifndef RZ_MAINTAIN_SCAN_H
#define RZ_MAINTAIN_SCAN_H

#include "maintain/maintain.h"

enum rz_stage {
	RZ_STAGE_TABLES,
	RZ_STAGE_LOG,
	RZ_STAGE_VOLUMES,	/* plus the volume's id */
	RZ_NR_STAGES = RZ_STAGE_VOLUMES + RZ_MAX_VOLUMES,
};

struct rz_scan {
	struct rz_maintenance *m;
	u32 read_flags;
	u64 min_txg;		/* older blocks are passed over; the log's have no age */
	u64 min_position;	/* the same for those */
	u64 end_position;	/* optional; lest it chase the head of a busy log */
	/* If @end_address is set, only blocks that reach into this run are read.  No history. */
	u64 start_address;
	u64 end_address;
	/* Optional, and called by the scan's own thread for each node and record. */
	void (*note)(struct rz_scan *scan, const struct rz_tree *tree, enum rz_class class,
		     u64 address);

	u32 stage;		/* where it goes on */
	u64 key;

	u64 done_sectors;	/* raw */
	u64 nr_log_blocks;
	u64 nr_lost_nodes;
	bool tables_have_gaps;
	atomic_t nr_unreadable;	/* blocks that users need, and that were not given up */
	atomic_t nr_unsolved;	/* blocks of the log that are in use, and lack some sector */
	atomic64_t damaged_sectors;
	atomic64_t lost_sectors;
};

/* Whether it has left a row that is in use unchecked, and so perhaps without its parity. */
static inline bool rz_scan_has_gaps(const struct rz_scan *scan)
{
	return scan->tables_have_gaps || atomic_read(&scan->nr_unreadable) ||
	       atomic_read(&scan->nr_unsolved);
}

/* Goes on until @end_stage, or until about @max_sectors are done. */
int rz_scan_run(struct rz_scan *scan, u32 end_stage, u64 max_sectors);

/* The pool's trees other than the maps; NULL behind the last.  @cursor starts at 0. */
struct rz_tree *rz_next_table(struct rz_volumes *volumes, u32 *cursor);
/* The same, for a caller that has the pool's lock. */
struct rz_tree *rz_next_table_locked(struct rz_volumes *volumes, u32 *cursor);

/* Writes again the labels that are damaged.  Returns how many were. */
u32 rz_repair_labels(struct rz_store *store, bool blame);

#endif
