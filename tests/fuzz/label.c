// SPDX-License-Identifier: GPL-2.0-only
#include "fuzz/pool.h"
#include "vdev/label.h"

static void change_label(struct sim_disk *disk, u64 sector, const struct fuzz_change *change)
{
	__le64 label[RZ_SECTOR_BYTES / sizeof(__le64)];

	memcpy(label, sim_disk_peek(disk, sector), sizeof(label));
	fuzz_apply(change, label, sizeof(struct rz_disk_label));
	rz_stamp((void *)label, RZ_LABEL_MAGIC, sizeof(label));
	sim_disk_poke(disk, sector, label);
}

/* An item is a set of up to four disks, whose first, second or both labels change. */
static void change_labels(struct sim_machine *machine, struct fuzz_input *input)
{
	struct fuzz_change change;

	while (fuzz_next_change(input, &change)) {
		for (u32 i = 0; i < machine->nr_disks; i++) {
			struct sim_disk *disk = machine->disks[i];

			if (change.item & BIT(i))
				change_label(disk, 0, &change);
			if (change.item & BIT(4 + i))
				change_label(disk, disk->disk.nr_sectors - RZ_END_SECTORS, &change);
		}
	}
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	fuzz_pool(FUZZ_EXPANDING_RAIDZ, data, size, change_labels);
	return 0;
}
