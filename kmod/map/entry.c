// SPDX-License-Identifier: GPL-2.0-only
#include <linux/string.h>

#include "map/entry.h"
#include "pool/slab.h"

u32 rz_entry_bytes(u32 record_shift)
{
	return sizeof(struct rz_disk_record) + (sizeof(__le32) << record_shift) +
	       DIV_ROUND_UP(1U << record_shift, 64) * sizeof(__le64);
}

struct rz_ref rz_ref_of_hole(u32 record_shift)
{
	return (struct rz_ref) {
		.address = RZ_NO_ADDRESS,
		.nr_sectors = 1U << record_shift,
		.class = rz_record_class(record_shift),
	};
}

void rz_entry_decode(const void *stored, u32 record_shift, struct rz_ref *ref,
		     const struct rz_window *window)
{
	const struct rz_disk_record *disk = stored;
	const void *lost = &disk->crc[1U << record_shift];

	*ref = rz_ref_of_hole(record_shift);
	ref->birth_txg = le64_to_cpu(disk->birth_txg);
	if (ref->birth_txg)
		ref->address = le64_to_cpu(disk->address);
	else
		ref->is_lost_hole = memchr_inv(disk, 0, rz_entry_bytes(record_shift));
	if (!window)
		return;

	bitmap_zero(window->lost, window->count);
	for (u32 i = 0; i < window->count; i++) {
		window->crcs[i] = le32_to_cpu(disk->crc[window->first + i]);
		if (unlikely(test_bit_le(window->first + i, lost)))
			__set_bit(i, window->lost);
	}
}

void rz_entry_encode(void *stored, u32 record_shift, const struct rz_entry *entry)
{
	const u32 nr_sectors = 1U << record_shift;
	struct rz_disk_record *disk = stored;
	unsigned long i;

	memset(stored, 0, rz_entry_bytes(record_shift));
	if (rz_ref_is_empty(&entry->ref))
		return;

	for_each_set_bit(i, entry->lost, nr_sectors)
		__set_bit_le(i, &disk->crc[nr_sectors]);
	if (!rz_ref_has_block(&entry->ref))
		return;

	disk->address = cpu_to_le64(entry->ref.address);
	disk->birth_txg = cpu_to_le64(entry->ref.birth_txg);
	disk->nr_sectors = cpu_to_le16(entry->ref.nr_sectors);
	for (i = 0; i < nr_sectors; i++)
		disk->crc[i] = cpu_to_le32(entry->crcs[i]);
}

bool rz_entry_is_valid(const void *stored, u32 record_shift)
{
	const struct rz_disk_record *disk = stored;

	return disk->birth_txg && le16_to_cpu(disk->nr_sectors) == 1U << record_shift;
}

void rz_entry_mark_lost(void *stored, u32 record_shift)
{
	struct rz_disk_record *disk = stored;

	for (u32 i = 0; i < 1U << record_shift; i++)
		__set_bit_le(i, &disk->crc[1U << record_shift]);
}
