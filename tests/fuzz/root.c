// SPDX-License-Identifier: GPL-2.0-only
#include "fuzz/pool.h"

/* The header, a vdev, and its history and members. */
#define USED_BYTES 1792

/* Mostly all members get the new root; or else just the first, so that they disagree. */
static void change_root(struct sim_machine *machine, struct fuzz_input *input)
{
	__le64 root[RZ_SECTOR_BYTES / sizeof(__le64)];
	u32 nr_disks = machine->nr_disks;
	struct fuzz_change change;

	fuzz_read_root(machine, root);
	while (fuzz_next_change(input, &change)) {
		fuzz_apply(&change, root, USED_BYTES);
		if (change.item % 8 == 7)
			nr_disks = 1;
	}
	for (u32 i = 0; i < nr_disks; i++)
		fuzz_write_root(machine->disks[i], root);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	if (size)
		fuzz_pool(data[0] % FUZZ_NR_POOLS, data + 1, size - 1, change_root);
	return 0;
}
