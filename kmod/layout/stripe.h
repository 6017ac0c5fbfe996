/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The first half of placing a block: from (row, column) to a sector of the
 * vdev's linear space. Five data sectors on a width of five with single
 * parity, and the linear sectors they take from start = 10:
 *
 *		column	0   1   2   3   4	0   1   2   3   4
 *	row 0		P   D0  D2  D3  D4	10  11  12  13  14
 *	row 1		P   D1  pad		15  16  17
 *
 * Data fills a column before the next, so that each member holds one adjacent
 * piece of the block. The padding rounds the block up to a multiple of
 * parity + 1, so that no gap is too small to hold a block.
 *
 * Positions and lengths are in sectors of 1 << ashift bytes.
 */
#ifndef RZ_LAYOUT_STRIPE_H
#define RZ_LAYOUT_STRIPE_H

#include <linux/types.h>

#define RZ_LAYOUT_MAX_PARITY	3
#define RZ_LAYOUT_MAX_WIDTH	255
#define RZ_LAYOUT_MIN_ASHIFT	9
#define RZ_LAYOUT_MAX_ASHIFT	16

/*
 * The logical shape a block was born under. A mirror has one data column, and
 * a plain disk no parity.
 */
struct rz_geometry {
	u16 width;	/* parity + 1 to RZ_LAYOUT_MAX_WIDTH */
	u8 parity;
	u8 ashift;
	bool full_rows;	/* dRAID: pad to whole rows, with zeros that count in the parity */
};

struct rz_stripe {
	u64 start;
	u32 nr_data;
	u32 nr_rows;
	u32 nr_columns;		/* parity, and the data columns that each row's parity covers */
	u32 nr_stored;		/* data and parity sectors; the padding follows them */
	u32 nr_allocated;	/* with the padding */
	u16 last_row_columns;	/* stored columns of the last row, parity included */
	u16 width;
	u8 parity;
	bool swapped;		/* columns 0 and 1 trade places */
};

/* Everything else here requires a valid geometry, and 1 to 2^24 data sectors. */
bool rz_geometry_valid(const struct rz_geometry *geo);

u32 rz_stripe_allocated(const struct rz_geometry *geo, u32 data_sectors);
void rz_stripe_init(struct rz_stripe *s, const struct rz_geometry *geo, u64 start,
		    u32 data_sectors);

/* Columns from here up to nr_columns are not stored, and count as zeros. */
static inline u32 rz_stripe_row_columns(const struct rz_stripe *s, u32 row)
{
	return row + 1 < s->nr_rows ? s->width : s->last_row_columns;
}

static inline u64 rz_stripe_linear(const struct rz_stripe *s, u32 row, u32 column)
{
	if (s->swapped && column < 2)
		column ^= 1;

	return s->start + (u64)row * s->width + column;
}

/* Columns count parity first. The sector must be a stored one, and hold data. */
u32 rz_stripe_data_index(const struct rz_stripe *s, u32 row, u32 column);

/* The inverse of rz_stripe_data_index(). */
void rz_stripe_find(const struct rz_stripe *s, u32 data_index, u32 *row, u32 *column);

#endif
