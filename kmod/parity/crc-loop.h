/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The scalar checksum loop, compiled once for each CRC instruction. The
 * including file first provides rz_crc_word(), which feeds 8 bytes to a register.
 *
 * A CRC is linear: that of A followed by B is that of A followed by zeros,
 * plus that of B alone. So the streams are summed apart and joined at the end.
 */
#ifndef RZ_PARITY_CRC_LOOP_H
#define RZ_PARITY_CRC_LOOP_H

#include <linux/kernel.h>

#include "parity/crc.h"
#include "parity/unroll.h"

static __always_inline u32 rz_crc_skip_stream(u32 crc)
{
	return rz_crc.skip_stream[0][crc & 0xff] ^
	       rz_crc.skip_stream[1][crc >> 8 & 0xff] ^
	       rz_crc.skip_stream[2][crc >> 16 & 0xff] ^
	       rz_crc.skip_stream[3][crc >> 24];
}

static __always_inline u32 rz_crc_streams(void *dst, const void *src, bool copy)
{
	/* Whole registers, or each step would wait to be widened again. */
	u64 crcs[RZ_CRC_STREAMS];
	size_t offset, i;
	u32 crc = 0;

	rz_unrolled_for(i, RZ_CRC_STREAMS)
		crcs[i] = i ? 0 : U32_MAX;

	for (offset = 0; offset < RZ_CRC_STREAM_BYTES; offset += sizeof(u64)) {
		rz_unrolled_for(i, RZ_CRC_STREAMS) {
			u64 word = rz_crc_take(dst, src, i * RZ_CRC_STREAM_BYTES + offset, copy);

			crcs[i] = rz_crc_word(crcs[i], word);
		}
	}

	rz_unrolled_for(i, RZ_CRC_STREAMS)
		crc = (i ? rz_crc_skip_stream(crc) : 0) ^ (u32)crcs[i];
	return ~crc;
}

static u32 rz_streams_crc(const void *sector)
{
	return rz_crc_streams(NULL, sector, false);
}

static u32 rz_streams_copy_crc(void *dst, const void *src)
{
	return rz_crc_streams(dst, src, true);
}

#endif /* RZ_PARITY_CRC_LOOP_H */
