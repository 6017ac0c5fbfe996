// SPDX-License-Identifier: GPL-2.0-only
/* Content that a careless choice of checksum would be blind to. */
#include "sim/cases/common.h"

#define RECORD_SHIFT 2
#define RECORD_SECTORS (1U << RECORD_SHIFT)
#define RECORD_BYTES ((size_t)RECORD_SECTORS * RZ_SECTOR_BYTES)

/* Random bytes that end in their own CRC-32C. */
static void fill_sealed(u8 *data, u32 bytes)
{
	u32 crc = ~0U;
	u32 i;

	for (i = 0; i < bytes - sizeof(crc); i++) {
		data[i] = sim_below(256);
		crc ^= data[i];
		for (u32 bit = 0; bit < 8; bit++)
			crc = crc >> 1 ^ (crc & 1 ? 0x82f63b78 : 0);
	}
	for (; i < bytes; i++, crc >>= 8)
		data[i] = crc & 0xff;
}

/* A disk loses the write of the first sector, over an older version of it. */
static void expect_lost_write_healed(u32 offset, u32 bytes)
{
	struct sim_machine *machine = sim_start_calm(sim_raidz(4, 1));
	struct sim_volume *volume = sim_create_volume(machine, 64, RECORD_SHIFT, false);
	u8 *older = sim_alloc(RZ_SECTOR_BYTES);
	u8 *written = sim_alloc(RECORD_BYTES), *read = sim_alloc(RECORD_BYTES);
	const struct rz_located_sector *sector;
	struct rz_location *location;

	volume->state = SIM_VOLUME_IN_DOUBT;
	fill_sealed(older + offset, bytes);
	fill_sealed(written + offset, bytes);
	must(machine, sim_try_raw(volume->handle, RZ_WRITE, 0, RECORD_SECTORS, written));
	sim_commit(machine);

	location = sim_locate(volume, 0);
	for (sector = location->sectors; sector->data_index != 0;)
		sector++;
	sim_disk_poke(to_sim_disk(sector->disk), sector->disk_sector, older);

	must(machine, sim_try_raw(volume->handle, RZ_READ, 0, RECORD_SECTORS, read));
	if (memcmp(read, written, RECORD_BYTES) != 0)
		sim_broken_promise("a read returns an older version of a sector");

	free(location);
	free(older);
	free(written);
	free(read);
	sim_finish(machine);
}

SIM_CASE(versions_of_an_ext4_extent_block_are_told_apart, 1)
{
	expect_lost_write_healed(0, RZ_SECTOR_BYTES);
}

SIM_CASE(versions_of_an_ext4_superblock_are_told_apart, 1)
{
	expect_lost_write_healed(1024, 1024);
}
