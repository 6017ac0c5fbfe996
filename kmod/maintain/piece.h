/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Copying one piece of a reflow, and checking it on the way.
 *
 * A sector that is copied lands on another member.  If it was bad, its row would
 * then no longer survive the death of the member that it came from.  Equal slots
 * say where the rows are, so each is checked against its parity.  That cannot tell
 * which sector is wrong; it only says where the checksums have to be asked.
 */
#ifndef RZ_MAINTAIN_PIECE_H
#define RZ_MAINTAIN_PIECE_H

#include "pool/pool.h"

/* A run of linear sectors; empty if @end is 0. */
struct rz_doubt {
	u64 start;
	u64 end;
};

struct rz_piece;

/* For pieces of up to rz_piece_max_sectors(), in a step that began at @shape. */
struct rz_piece *rz_piece_alloc(struct rz_pool *pool, struct rz_vdev *vdev,
				const struct rz_shape *shape);
void rz_piece_free(struct rz_piece *piece);
u32 rz_piece_max_sectors(const struct rz_piece *piece);

/* Takes the buffers for @count sectors from @start on.  The caller has no fence yet. */
void rz_piece_begin(struct rz_piece *piece, u64 start, u32 count);
/* Behind a fence.  -EAGAIN if a member has left. */
int rz_piece_copy(struct rz_piece *piece);
/* After the fence.  Gives back the buffers. */
void rz_piece_end(struct rz_piece *piece);

/* Afterwards: the sectors of slots in use that failed the check, and of the log. */
struct rz_doubt rz_piece_doubted(const struct rz_piece *piece);
struct rz_doubt rz_piece_unchecked(const struct rz_piece *piece);

static inline void rz_doubt_add(struct rz_doubt *doubt, struct rz_doubt more)
{
	if (!more.end)
		return;

	doubt->start = doubt->end ? min(doubt->start, more.start) : more.start;
	doubt->end = max(doubt->end, more.end);
}

#endif
