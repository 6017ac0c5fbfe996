// SPDX-License-Identifier: GPL-2.0-only
#include "fuzz/pool.h"
#include "vdev/label.h"

#define MAX_ENTRIES 16
#define USED_BYTES 320

/* The entries that a replay reads, in order. */
static struct entry {
	union {
		__le64 data[RZ_SECTOR_BYTES / sizeof(__le64)];
		struct rz_disk_stamp stamp;
	};
	u64 sector;
} entries[MAX_ENTRIES];

static u32 find_entries(const struct sim_machine *machine)
{
	__le64 root[RZ_SECTOR_BYTES / sizeof(__le64)];
	u32 count = 0;
	u64 linear;

	fuzz_read_root(machine, root);
	linear = le64_to_cpu(((struct rz_disk_root *)root)->log.address);
	while (count < MAX_ENTRIES) {
		struct entry *entry = &entries[count];

		entry->sector = RZ_DATA_START + linear;
		memcpy(entry->data, sim_disk_peek(machine->disks[0], entry->sector),
		       RZ_SECTOR_BYTES);
		if (!rz_is_stamped(&entry->stamp, RZ_LOG_MAGIC, RZ_SECTOR_BYTES))
			break;
		linear = le64_to_cpu(((struct rz_disk_log_header *)entry->data)->next_address);
		count++;
	}
	return count;
}

static void change_entries(struct sim_machine *machine, struct fuzz_input *input)
{
	const u32 count = find_entries(machine);
	struct fuzz_change change;

	expect(count >= 3);
	while (fuzz_next_change(input, &change))
		fuzz_apply(&change, entries[change.item % count].data,
			   change.kind < 0xf0 ? USED_BYTES : RZ_SECTOR_BYTES);

	for (u32 i = 0; i < count; i++) {
		struct rz_disk_log_header *header = (void *)entries[i].data;

		if (i)
			header->previous_checksum = entries[i - 1].stamp.checksum;
		rz_stamp(&header->stamp, RZ_LOG_MAGIC, RZ_SECTOR_BYTES);
		sim_disk_poke(machine->disks[0], entries[i].sector, header);
	}
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	fuzz_pool(FUZZ_PLAIN_DISK, data, size, change_entries);
	return 0;
}
