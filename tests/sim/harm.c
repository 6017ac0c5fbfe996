// SPDX-License-Identifier: GPL-2.0-only
#include "sim/harm.h"
#include "sim/admin.h"
#include "sim/workload.h"
#include "vdev/place.h"
#include "volume/volume.h"

void sim_break_disk(struct sim_disk *disk)
{
	sim_trace(1, "%s breaks", disk->disk.name);
	disk->suspect = true;
	for (u32 op = 0; op <= RZ_DISK_FLUSH; op++)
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

void sim_ruin_leaf(struct sim_volume *volume, u64 record)
{
	struct rz_store *store = &volume->handle->pool->store;
	struct rz_disk_node_ptr ptr;
	struct rz_block block;
	struct rz_node *leaf;
	struct rz_copy copy;

	expect_equal(rz_tree_get(&volume->handle->map, record, 0, &leaf), 0);
	ptr = rz_node_pointer(leaf);
	rz_node_put(leaf);

	for (size_t i = 0; i < ARRAY_SIZE(ptr.address); i++) {
		if (rz_block_init(store, &block, le64_to_cpu(ptr.address[i]), 1, 0))
			continue;
		for (u32 column = 0; column < block.stripe.nr_stored; column++) {
			expect(rz_block_source(&block, 0, column, &copy));
			sim_disk_scramble(to_sim_disk(copy.drive->disk), copy.sector, 1);
			to_sim_disk(copy.drive->disk)->suspect = true;
		}
	}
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
