/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The scalar checksum loop, compiled once for each back end. The including
 * file first provides rz_crc_word(), which feeds 8 bytes to a register.
 *
 * A CRC is linear: that of A followed by B is that of A followed by zeros,
 * plus that of B alone. So the streams are summed apart and joined at the end.
 */
#ifndef RZ_PARITY_CRC_LOOP_H
#define RZ_PARITY_CRC_LOOP_H

#include <linux/kernel.h>
#include <linux/string.h>

#include "parity/crc.h"
#include "parity/unroll.h"

static __always_inline u64 rz_crc_load(const u8 *bytes)
{
	__le64 word;

	memcpy(&word, bytes, sizeof(word));
	return le64_to_cpu(word);
}

static __always_inline u32 rz_crc_skip_stream(u32 crc)
{
	return rz_crc.skip_stream[0][crc & 0xff] ^
	       rz_crc.skip_stream[1][crc >> 8 & 0xff] ^
	       rz_crc.skip_stream[2][crc >> 16 & 0xff] ^
	       rz_crc.skip_stream[3][crc >> 24];
}

static u32 rz_crc_streams(const void *sector)
{
	/* Whole registers, or each step would wait to be widened again. */
	u64 crcs[RZ_CRC_STREAMS] = { U32_MAX };
	const u8 *end = (const u8 *)sector + RZ_CRC_STREAM_BYTES;
	const u8 *at;
	u32 crc = 0;
	size_t i;

	for (at = sector; at < end; at += sizeof(u64)) {
		rz_unrolled_for(i, RZ_CRC_STREAMS)
			crcs[i] = rz_crc_word(crcs[i], rz_crc_load(at + i * RZ_CRC_STREAM_BYTES));
	}

	rz_unrolled_for(i, RZ_CRC_STREAMS)
		crc = (i ? rz_crc_skip_stream(crc) : 0) ^ (u32)crcs[i];
	return ~crc;
}

#endif /* RZ_PARITY_CRC_LOOP_H */
