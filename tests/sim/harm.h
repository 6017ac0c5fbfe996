/* SPDX-License-Identifier: GPL-2.0-only */
/* Harm that is aimed.  A disk that is broken or ruined is suspect from then on. */
#ifndef SIM_HARM_H
#define SIM_HARM_H

#include "sim/machine.h"

struct rz_tree;

/* The sectors between a disk's end areas. */
#define sim_for_each_inner_sector(sector, sim_disk) \
	for (u64 sector = RZ_END_SECTORS; !sim_disk_in_end_area(sim_disk, sector); sector++)

/* Every request fails from now on. */
void sim_break_disk(struct sim_disk *disk);
/* Breaks it, and keeps the volume busy until the pool has faulted it. */
void sim_fault_disk(struct sim_volume *volume, struct sim_disk *disk);

/* Garbage over all but the labels and roots. */
void sim_ruin_contents(struct sim_disk *disk);
/* Garbage or a read error, at random. */
void sim_ruin_sector(const struct rz_located_sector *located);

/*
 * Ruins @count sectors of one row of a record.  Returns how many of them hold
 * data, and sets the bits of those in @hit, which may be NULL.
 */
u32 sim_ruin_row(const struct rz_location *location, u32 row, u32 count, unsigned long *hit);

/* For mirrors, whose parity is a copy: ruins all that was ever written to the sector. */
void sim_ruin_copies(struct sim_volume *volume, u32 sector);
/* Every copy of the committed leaf of the map that has this record. */
void sim_ruin_leaf(struct sim_volume *volume, u64 record);
void sim_ruin_tree_leaf(struct rz_tree *tree, u64 key);
/* The same for the top of the first vdev's bitmap, or of its slab table, in a stopped pool. */
void sim_ruin_table(struct sim_machine *machine, bool bitmap);

/* Sectors that cannot be read for a while, and what they hold. */
struct sim_hidden {
	u32 count;
	struct {
		struct sim_disk *disk;
		u64 sector;
		u8 data[RZ_SECTOR_BYTES];
	} sectors[8];
};

void sim_hide(struct sim_hidden *hidden, struct sim_disk *disk, u64 sector);
/* Every copy of that leaf; and the first @count sectors of the first row of a record. */
void sim_hide_leaf(struct sim_hidden *hidden, struct sim_volume *volume, u64 record);
void sim_hide_row(struct sim_hidden *hidden, const struct rz_location *location, u32 count);
/* A sector that the pool has written meanwhile is a broken promise. */
void sim_reveal(struct sim_hidden *hidden);

/* A column of the row in which the log's next entry begins: parity, the header, its data. */
struct sim_spot {
	struct sim_disk *disk;
	u64 sector;
};

struct sim_spot sim_next_log_spot(struct sim_machine *machine, u32 column);

/* A data sector on @disk, at or behind @sector, whose row also has data on @beside, if given. */
struct sim_cell {
	u32 volume_sector;
	u64 disk_sector;
};

struct sim_cell sim_find_cell(struct sim_volume *volume, u32 sector, const struct sim_disk *disk,
			      const struct sim_disk *beside);

bool sim_sector_differs(const struct sim_disk *a, const struct sim_disk *b, u64 sector);
/* Gives @to the contents of @from, wherever those differ from @base's. */
void sim_apply_changes(struct sim_disk *to, const struct sim_disk *base,
		       const struct sim_disk *from);

#endif
