// SPDX-License-Identifier: GPL-2.0
#include <linux/kernel.h>
#include <linux/math64.h>

#include "layout/raidz.h"

struct rz_place rz_raidz_place(u32 children, u64 linear)
{
	struct rz_place place;

	place.sector = div_u64_rem(linear, children, &place.child);
	return place;
}

bool rz_reflow_row_moved(const struct rz_stripe *s, u32 row, u64 point)
{
	return s->start + (u64)row * s->width + s->nr_columns <= point;
}

/*
 * A row that straddles the durable point starts less than old_width sectors
 * before it, so at most one offset earlier on the children.
 */
u64 rz_reflow_limit(u32 old_width, u32 new_width, u64 durable)
{
	u64 old_offset = div_u64(durable, old_width);

	return old_offset ? (old_offset - 1) * new_width : 0;
}

/* Solves rows * new_width / old_width - 1 >= rows + 1. */
u32 rz_reflow_scratch_rows(u32 old_width, u32 new_width)
{
	return DIV_ROUND_UP(2 * old_width, new_width - old_width);
}
