// SPDX-License-Identifier: GPL-2.0
/*
 * CRC-32C in plain C, with shifts in place of a table look-up for each byte.
 *
 * Adding a multiple of the CRC's polynomial to the data leaves the CRC as it is,
 * and x^209 + x^144 + x^54 + x^39 + x^14 + 1 is such a multiple. So a bit can be
 * cleared by flipping the five that come 65, 155, 170, 195 and 209 bits after it.
 * All of those lie in later words, so a whole word is cleared at once, with ten
 * shifts. What is left in the end is the last four words, which go through a table.
 */
#include "parity/crc.h"
#include "parity/unroll.h"

static __always_inline u64 rz_crc_word(u64 crc, u64 word)
{
	u32 next = 0;
	u32 byte;

	word ^= crc;
	rz_unrolled_for(byte, 8)
		next ^= rz_crc.skip_word[byte][word >> 8 * byte & 0xff];
	return next;
}

static __always_inline u32 rz_shifts(void *dst, const void *src, bool copy)
{
	/* What is to be added to the next four words. The first has the CRC's initial value. */
	u64 due[4] = { U32_MAX }, crc = 0;
	size_t offset, i;

	for (offset = 0; offset < RZ_CRC_SECTOR_BYTES - sizeof(due); offset += sizeof(due)) {
		rz_unrolled_for(i, 4) {
			const u64 word = rz_crc_take(dst, src, offset + 8 * i, copy) ^ due[0];

			due[0] = due[1] ^ word << 1;
			due[1] = due[2] ^ word >> 63 ^ word << 27 ^ word << 42;
			due[2] = due[3] ^ word >> 37 ^ word >> 22 ^ word << 3 ^ word << 17;
			due[3] = word >> 61 ^ word >> 47;
		}
	}

	rz_unrolled_for(i, 4)
		crc = rz_crc_word(crc, rz_crc_take(dst, src, offset + 8 * i, copy) ^ due[i]);
	return ~crc;
}

static u32 rz_shifts_crc(const void *sector)
{
	return rz_shifts(NULL, sector, false);
}

static u32 rz_shifts_copy_crc(void *dst, const void *src)
{
	return rz_shifts(dst, src, true);
}

const struct rz_crc_ops rz_crc_portable = {
	.backend = { .name = "portable" },
	.crc = rz_shifts_crc,
	.copy_crc = rz_shifts_copy_crc,
};
