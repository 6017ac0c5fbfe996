/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The second half of placing a RAID-Z block: linear sectors are dealt out to
 * the children in turn.
 *
 * An expansion (a reflow) deals them out again over more children, in rising
 * order. Every sector keeps its linear address and moves to the same or a
 * lower offset, over sectors that were copied before it:
 *
 *	0  1  2  3		0  1  2  3  4
 *	4  5  6  7	->	5  6  7  8  9
 *	8  9  10 11		10 11
 */
#ifndef RZ_LAYOUT_RAIDZ_H
#define RZ_LAYOUT_RAIDZ_H

#include <linux/types.h>

#include "layout/stripe.h"

struct rz_place {
	u32 child;
	u64 sector;	/* from the start of the child's allocatable space */
};

struct rz_place rz_raidz_place(u32 children, u64 linear);

/*
 * Whether a row is read from its new place, once the reflow is durable below
 * the linear sector @point. A row moves as a whole: split between two widths,
 * two of its columns could share a child.
 */
bool rz_reflow_row_moved(const struct rz_stripe *s, u32 row, u64 point);

/*
 * The copy must stay below this linear sector, or it would overwrite the old
 * place of a row that a crash could send readers back to.
 */
u64 rz_reflow_limit(u32 old_width, u32 new_width, u64 durable);

/*
 * The first rows overlap their own old place, and go through the scratch area.
 * This is the fewest rows of the new width after which rz_reflow_limit() is
 * always at least one such row ahead of a durable point at a row's start.
 */
u32 rz_reflow_scratch_rows(u32 old_width, u32 new_width);

#endif
