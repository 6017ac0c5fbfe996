/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Turns changes of a pool's health into events in its logbook.
 *
 * Health changes under spinlocks and in the completion of I/O, where the logbook cannot
 * be touched.  So a worker compares the pool with what it saw the last time.  At first
 * it takes every member to have been online, so an assembly records who is missing.
 */
#ifndef RZ_ENGINE_WATCH_H
#define RZ_ENGINE_WATCH_H

#include "engine/info.h"
#include "pool/logbook.h"

struct rz_watched_member {
	const struct rz_member *member;	/* that had this slot; members last as long as the store */
	u8 state;
	u8 error_bits;			/* how many the sum of its error counts took */
};

struct rz_watch {
	struct mutex lock;	/* for all below; the logbook's lock nests inside */
	bool has_looked;
	u32 generation;
	enum rz_pool_state state;
	u32 nr_lost_ranges;
	u32 pending_jobs;	/* a bit for each */
	struct rz_scrub_info scrub;
	struct rz_watched_member members[RZ_MAX_MEMBERS];

	/* These are too large for the stack. */
	struct rz_pool_info now;
	char disk[RZ_LOGBOOK_TEXT_BYTES];
	char text[RZ_LOGBOOK_TEXT_BYTES];
};

/* Adds an event for each change since the last look, and has them saved.  Waits for no disk. */
void rz_watch_look(struct rz_engine *engine);

#endif
