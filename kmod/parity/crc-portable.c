// SPDX-License-Identifier: GPL-2.0
/*
 * CRC-32C in plain C, with one table look-up for each byte.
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

#include "parity/crc-loop.h"

const struct rz_crc_ops rz_crc_portable = {
	.backend = { .name = "portable" },
	.crc = rz_streams_crc,
	.copy_crc = rz_streams_copy_crc,
};
