/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Reading blocks the fast way: each wanted sector is asked of the one member that has
 * it, and checked when it arrives.  Nothing here sleeps, so a fetch can start in a
 * volume's map function.  Nothing is repaired either.  A sector that does not come
 * right, for whatever reason, is marked as missed, and its caller turns to read.h.
 */
#ifndef RZ_VDEV_FETCH_H
#define RZ_VDEV_FETCH_H

#include "vdev/iosched.h"

#define RZ_FETCH_SECTORS	256

struct rz_store;

/* The reads for one caller, who numbers their sectors from 0. */
struct rz_fetch {
	/* Called in any order, and for different sectors at the same time. */
	void (*deliver)(struct rz_fetch *fetch, u32 index, const void *data);
	void (*done)(struct rz_fetch *fetch);
	u32 io_flags;
	atomic_t nr_pending;
	DECLARE_BITMAP(missed, RZ_FETCH_SECTORS);
};

/* What the thread that queues those reads keeps on its stack. */
struct rz_fetcher {
	struct rz_fetch *fetch;
	struct rz_store *store;
	struct rz_buf_pool *pool;
	struct list_head bufs;		/* from that; one for each sector that it may ask for */
	struct rz_plug plug;
};

/* Some adjacent data sectors of a block. */
struct rz_span {
	u64 address;
	u64 birth_txg;
	u32 block_sectors;
	u32 first;		/* in the block */
	u32 index;		/* the caller's number for the first */
	u32 count;
	const u32 *crcs;	/* of each */
};

static inline void rz_fetch_begin(struct rz_fetch *fetch)
{
	bitmap_zero(fetch->missed, RZ_FETCH_SECTORS);
	atomic_set(&fetch->nr_pending, 1);
}

/* The caller keeps the block's slot from being reused until the fetch is done. */
void rz_fetch_span(struct rz_fetcher *fetcher, const struct rz_span *span);

/* Marks sectors as missed that the caller cannot even ask for. */
void rz_fetch_miss(struct rz_fetch *fetch, u32 index, u32 count);

/* Nothing more is going to be asked for.  The fetch may be done before this returns. */
static inline void rz_fetch_end(struct rz_fetch *fetch)
{
	if (atomic_dec_and_test(&fetch->nr_pending))
		fetch->done(fetch);
}

#endif
