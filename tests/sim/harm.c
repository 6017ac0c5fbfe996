// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "engine/private.h"
#include "sim/admin.h"
#include "sim/harm.h"
#include "sim/workload.h"
#include "vdev/place.h"
#include "volume/volume.h"

void sim_break_disk(struct sim_disk *disk)
{
	sim_trace(1, "%s breaks", disk->disk.name);
	disk->suspect = true;
	for (u32 op = 0; op <= RZ_CMD_FLUSH; op++)
		disk->faults.fails[op] = true;
}

void sim_fault_disk(struct sim_volume *volume, struct sim_disk *disk)
{
	sim_break_disk(disk);
	sim_overwrite(volume, 16);
	sim_flush(volume);
	sim_commit(volume->machine);
	expect_equal(sim_member(volume->machine, disk).state, RZ_MEMBER_FAULTED);
}

void sim_ruin_contents(struct sim_disk *disk)
{
	disk->suspect = true;
	sim_for_each_inner_sector(sector, disk)
		sim_disk_scramble(disk, sector, 1);
}

void sim_ruin_sector(const struct rz_located_sector *located)
{
	struct sim_disk *disk = to_sim_disk(located->disk);

	disk->suspect = true;
	/* Few enough read errors that no member is faulted for them. */
	if (sim_one_in(64))
		sim_disk_spoil(disk, located->disk_sector);
	else
		sim_disk_scramble(disk, located->disk_sector, 1);
}

u32 sim_ruin_row(const struct rz_location *location, u32 row, u32 count, unsigned long *hit)
{
	const struct rz_located_sector *cells[RZ_MAX_CHILDREN];
	u32 order[RZ_MAX_CHILDREN];
	u32 nr_cells = 0, nr_data = 0;

	for (u32 i = 0; i < location->nr_sectors; i++)
		if (location->sectors[i].row == row)
			cells[nr_cells++] = &location->sectors[i];
	expect_at_least(nr_cells, count);

	sim_shuffle(order, nr_cells);
	for (u32 i = 0; i < count && i < nr_cells; i++) {
		const struct rz_located_sector *cell = cells[order[i]];

		sim_ruin_sector(cell);
		nr_data += cell->data_index >= 0;
		if (hit && cell->data_index >= 0)
			__set_bit(location->first_sector + cell->data_index, hit);
	}
	return nr_data;
}

void sim_ruin_copies(struct sim_volume *volume, u32 sector)
{
	struct sim_disk *disk;
	u32 nr_ruined = 0;

	sim_for_each_disk(disk, volume->machine) {
		sim_for_each_inner_sector(at, disk) {
			if (sim_is_data_of(volume, sector, sim_disk_peek(disk, at))) {
				sim_disk_scramble(disk, at, 1);
				disk->suspect = true;
				nr_ruined++;
			}
		}
	}
	expect_at_least(nr_ruined, volume->machine->nr_disks);
}

void sim_hide(struct sim_hidden *hidden, struct sim_disk *disk, u64 sector)
{
	expect(hidden->count < ARRAY_SIZE(hidden->sectors));
	hidden->sectors[hidden->count].disk = disk;
	hidden->sectors[hidden->count].sector = sector;
	memcpy(hidden->sectors[hidden->count++].data, sim_disk_peek(disk, sector), RZ_SECTOR_BYTES);
	sim_disk_spoil(disk, sector);
}

void sim_reveal(struct sim_hidden *hidden)
{
	for (; hidden->count; hidden->count--) {
		struct sim_disk *disk = hidden->sectors[hidden->count - 1].disk;
		const u64 sector = hidden->sectors[hidden->count - 1].sector;

		if (memcmp(sim_disk_peek(disk, sector), sim_noise(sector), RZ_SECTOR_BYTES) != 0)
			sim_broken_promise("sector %llu of %s was overwritten while unreadable",
					   sector, disk->disk.name);
		sim_disk_poke(disk, sector, hidden->sectors[hidden->count - 1].data);
	}
}

void sim_hide_row(struct sim_hidden *hidden, const struct rz_location *location, u32 count)
{
	for (u32 i = 0; i < count; i++)
		sim_hide(hidden, to_sim_disk(location->sectors[i].disk),
			 location->sectors[i].disk_sector);
}

/* Ruins the node for good, unless there is a @hidden. */
static void harm_node(struct rz_store *store, const struct rz_disk_node_ptr *ptr,
		      struct sim_hidden *hidden)
{
	struct rz_block block;
	struct rz_copy copy;

	for (size_t i = 0; i < ARRAY_SIZE(ptr->address); i++) {
		if (rz_block_init(store, &block, le64_to_cpu(ptr->address[i]), 1, 0))
			continue;
		for (u32 column = 0; column < block.stripe.nr_stored; column++) {
			if (!rz_block_source(&block, 0, column, &copy))
				continue;
			if (hidden)
				sim_hide(hidden, to_sim_disk(copy.drive->disk), copy.sector);
			else
				sim_disk_scramble(to_sim_disk(copy.drive->disk), copy.sector, 1);
		}
	}
}

static void harm_leaf(struct rz_tree *tree, u64 key, struct sim_hidden *hidden)
{
	struct rz_disk_node_ptr ptr;
	struct rz_node *leaf;

	expect_equal(rz_tree_get(tree, key, 0, &leaf), 0);
	ptr = rz_node_pointer(leaf);
	rz_node_put(leaf);
	harm_node(&tree->pool->store, &ptr, hidden);
}

void sim_hide_leaf(struct sim_hidden *hidden, struct sim_volume *volume, u64 record)
{
	harm_leaf(&volume->handle->map.tree, record, hidden);
}

void sim_ruin_tree_leaf(struct rz_tree *tree, u64 key)
{
	harm_leaf(tree, key, NULL);
}

void sim_ruin_leaf(struct sim_volume *volume, u64 record)
{
	harm_leaf(&volume->handle->map.tree, record, NULL);
}

void sim_ruin_table(struct sim_machine *machine, bool bitmap)
{
	const struct rz_vdev_trees *trees;
	struct rz_store *store;

	sim_trace(1, "the top of a %s is ruined", bitmap ? "bitmap" : "slab table");
	sim_open(machine);
	store = &machine->engine->pool.store;
	trees = &machine->engine->pool.vdev_trees[rz_store_next_vdev(store, 0)->id];
	harm_node(store, bitmap ? &trees->bitmap.top : &trees->slabs.top, NULL);
	sim_close(machine);
}

struct sim_spot sim_next_log_spot(struct sim_machine *machine, u32 column)
{
	struct rz_engine *engine = machine->engine;
	struct rz_block block;
	struct rz_copy copy;

	expect_equal(rz_block_init(&engine->pool.store, &block, engine->volumes.log.open.address,
				   RZ_LOG_HEAD_SECTORS, 0),
		     0);
	expect(rz_block_source(&block, 0, column, &copy));
	return (struct sim_spot){ to_sim_disk(copy.drive->disk), copy.sector };
}

static bool row_has_data_on(const struct rz_location *location, u32 row,
			    const struct sim_disk *disk)
{
	for (u32 i = 0; i < location->nr_sectors; i++)
		if (location->sectors[i].row == row && location->sectors[i].data_index >= 0 &&
		    location->sectors[i].disk == &disk->disk)
			return true;
	return false;
}

struct sim_cell sim_find_cell(struct sim_volume *volume, u32 sector, const struct sim_disk *disk,
			      const struct sim_disk *beside)
{
	struct sim_cell cell = { 0 };

	for (; !cell.disk_sector; sector += sim_record_sectors(volume)) {
		struct rz_location *location = sim_locate(volume, sector);

		for (u32 i = 0; !cell.disk_sector && i < location->nr_sectors; i++) {
			const struct rz_located_sector *at = &location->sectors[i];

			if (at->disk == &disk->disk && at->data_index >= 0 &&
			    (!beside || row_has_data_on(location, at->row, beside)))
				cell = (struct sim_cell){ location->first_sector + at->data_index,
							  at->disk_sector };
		}
		free(location);
	}
	return cell;
}

bool sim_sector_differs(const struct sim_disk *a, const struct sim_disk *b, u64 sector)
{
	const void *data_a = sim_disk_peek(a, sector), *data_b = sim_disk_peek(b, sector);

	return data_a != data_b && memcmp(data_a, data_b, RZ_SECTOR_BYTES) != 0;
}

void sim_apply_changes(struct sim_disk *to, const struct sim_disk *base,
		       const struct sim_disk *from)
{
	for (u64 sector = 0; sector < to->disk.nr_sectors; sector++)
		if (sim_sector_differs(base, from, sector))
			sim_disk_poke(to, sector, sim_disk_peek(from, sector));
}
