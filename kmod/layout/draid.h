/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The second half of placing a dRAID block.
 *
 * Each child is cut into rows of row_sectors. Linear space is cut into groups,
 * each group_width columns wide and one row high, laid side by side over the
 * positions that are not spares; one that runs past the last goes on in the
 * next row. A slice is the fewest groups that fill whole rows. Seven children
 * with one spare, in groups of four:
 *
 *	position  0  1  2  3  4  5  6
 *	row 0	  a  a  a  a  b  b  spare
 *	row 1	  b  b  c  c  c  c  spare
 *
 * Every slice assigns positions to children by another permutation, so a
 * failed child shares its groups and its spare space with all the others.
 * Only base permutations are kept: each serves for as many slices as there are
 * children, with 0, 1, 2... added to every child's number.
 */
#ifndef RZ_LAYOUT_DRAID_H
#define RZ_LAYOUT_DRAID_H

#include <linux/types.h>

#include "layout/raidz.h"

struct rz_draid {
	u32 children;
	u32 nr_data;
	u32 parity;
	u32 nr_spares;
	u32 group_width;	/* nr_data + parity */
	u32 nr_groups;		/* in a slice */
	u32 slice_rows;
	u32 row_sectors;	/* the height of a row */
	u32 nr_permutations;	/* base permutations */
	u8 *permutations;	/* the caller's: nr_permutations * children bytes */
};

/*
 * Takes any values, also from a disk. Returns NULL, or why the layout is
 * impossible. Leaves d->permutations alone.
 */
const char *rz_draid_init(struct rz_draid *d, u32 children, u32 nr_data, u32 parity,
			  u32 nr_spares, u32 row_sectors);

/*
 * Fills d->permutations, and returns their checksum. The result for a given
 * geometry and seed is part of the on-disk format.
 */
u64 rz_draid_generate(struct rz_draid *d, u64 seed);

/*
 * The row height for a new vdev, in 4 KiB sectors: 16 MiB, halved until a
 * child holds many slices, but 256 KiB or more on a child of 16 MiB or more.
 */
u32 rz_draid_row_sectors(u32 children, u32 nr_data, u32 parity, u32 nr_spares,
			 u64 child_sectors);

/* The linear sectors of one group. No block may cross a multiple of this. */
static inline u32 rz_draid_group_sectors(const struct rz_draid *d)
{
	return d->group_width * d->row_sectors;
}

/* The slices after which the permutations repeat. */
static inline u32 rz_draid_cycle_slices(const struct rz_draid *d)
{
	return d->nr_permutations * d->children;
}

/* Linear sectors, in whole groups. Needs no permutations. */
u64 rz_draid_capacity(const struct rz_draid *d, u64 child_sectors);

/* The last nr_spares positions are the spares, in order. */
u32 rz_draid_child(const struct rz_draid *d, u64 slice, u32 position);

struct rz_place rz_draid_place(const struct rz_draid *d, u64 linear);

/*
 * The child that holds a spare at that offset; a spared sector keeps its
 * offset. If that child is itself spared, ask again with its spare. For a
 * sector of a group, the chain ends within nr_spares steps.
 */
u32 rz_draid_spare_child(const struct rz_draid *d, u64 child_sector, u32 spare);

#endif
