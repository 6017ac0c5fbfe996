/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the members lack, and the results of the jobs that make up for it.
 *
 * A job works in steps, and writes straight to the members.  A step counts only if no
 * member came or went between its start and the flush behind it; otherwise some member
 * may have missed part of it.  So the job notes the store's @generation before a step,
 * and the calls that take it return false, and change nothing, if it has moved on.
 */
#ifndef RZ_VDEV_CONTENT_H
#define RZ_VDEV_CONTENT_H

#include "vdev/store.h"

/* The members that are out lack the blocks born from @txg on. */
void rz_store_note_missed(struct rz_store *store, u64 txg);

/* Where a rebuild is needed next. */
struct rz_rebuild_need {
	struct rz_vdev *vdev;	/* NULL if there is no such member */
	u64 point;		/* the linear sector from which the member is blank */
	bool online;		/* if not, the rebuild has to wait for the member */
};

/*
 * Of the blank members that are online, finds the one that is furthest behind in the
 * first vdev that has any.  Failing that, finds one that is out and has no spare.
 */
struct rz_rebuild_need rz_store_rebuild_need(struct rz_store *store);

/* The blank members of @vdev that are online now have all below @point, or with @end all. */
bool rz_store_record_rebuild(struct rz_store *store, u32 generation, struct rz_vdev *vdev,
			     u64 point, bool end);

/* About the members that are online and behind. */
struct rz_catch_up_need {
	u64 min_txg;		/* the oldest that one of them missed; 0 if there is none */
	bool has_newcomer;	/* one of them has not been part of the catch-up under way */
	bool needs_scrub;	/* one that is part of it will be left unverified */
};

struct rz_catch_up_need rz_store_catch_up_need(struct rz_store *store);

/* Those that missed nothing older than @min_txg are part of the catch-up from now on. */
bool rz_store_begin_catch_up(struct rz_store *store, u32 generation, u64 min_txg);
/* If the step @had_gaps, they become unverified. */
bool rz_store_record_catch_up(struct rz_store *store, u32 generation, bool had_gaps);
void rz_store_end_catch_up(struct rz_store *store);

bool rz_store_has_unverified_member(struct rz_store *store);

/* For a step of a scrub, in the open group @txg.  With @verify, it has now read every block. */
bool rz_store_record_scrub(struct rz_store *store, u32 generation, u64 txg, bool verify);

#endif
