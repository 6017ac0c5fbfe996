/* SPDX-License-Identifier: GPL-2.0-only */
/* Finding the free space that may be discarded on the members.  One thread uses all this. */
#ifndef RZ_POOL_TRIM_H
#define RZ_POOL_TRIM_H

#include "pool/slab.h"

struct rz_pool;

/* Some adjacent slabs of one vdev, and which parts of them are candidates for a discard. */
struct rz_trim_window {
	struct rz_vdev *vdev;		/* NULL while it is closed */
	u64 start;			/* linear sectors */
	u64 end;
	u64 safe_txg;			/* no root needs the candidates once this is durable */
	unsigned long *candidates;	/* a bit for each granule; under the space's lock */
};

struct rz_trim_run {
	u64 start;
	u64 end;
};

/*
 * Opens the next window of the vdev, at or behind the linear sector @start.  With
 * @only_freed, it takes only slabs in which much has been freed since their last window.
 * -ENOENT if there is no further one.  It reads bitmaps.
 */
int rz_trim_open(struct rz_pool *pool, struct rz_trim_window *window, struct rz_vdev *vdev,
		 u64 start, bool only_freed);
void rz_trim_close(struct rz_pool *pool, struct rz_trim_window *window);

/* Whether enough commits have passed for the candidates to be discarded. */
bool rz_trim_is_safe(const struct rz_pool *pool, const struct rz_trim_window *window);

/*
 * The first run of candidates in [@start, @end); false if there is none.  It stays free only
 * if the caller has fenced it off from writes before the call.
 */
bool rz_trim_next_run(struct rz_space *space, const struct rz_trim_window *window, u64 start,
		      u64 end, struct rz_trim_run *run);

/* Whether some slab may have become worth a window with @only_freed; and forgets that. */
bool rz_trim_is_due(const struct rz_space *space);
void rz_trim_clear_due(struct rz_space *space);

/*
 * For the rest of this layer, under the space's lock.
 */

/* A slot of the slab has been released. */
void rz_trim_note_release(struct rz_space *space, struct rz_slabs *slabs, struct rz_slab *slab);

/* These linear sectors are, or may be, in use. */
void rz_trim_exclude(struct rz_space *space, const struct rz_vdev *vdev, u64 start, u64 end);

#endif
