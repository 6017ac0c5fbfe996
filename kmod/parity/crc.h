/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What checksum.c shares with the checksum back ends.
 *
 * A CRC register holds a polynomial modulo the CRC-32C polynomial, with x^0 in
 * its top bit. Feeding it a zero bit multiplies it by x.
 */
#ifndef RZ_PARITY_CRC_H
#define RZ_PARITY_CRC_H

#include <linux/kernel.h>

#include "parity/backend.h"
#include "parity/checksum.h"

/* A sector is cut into streams whose steps do not wait for one another. */
#define RZ_CRC_STREAMS		8
#define RZ_CRC_STREAM_BYTES	(RZ_CRC_SECTOR_BYTES / RZ_CRC_STREAMS)

/* Carry-less multiplication moves data on by one of these two distances. */
#define RZ_CRC_NEAR_BYTES	64
#define RZ_CRC_FAR_BYTES	256

/* Constant after rz_checksum_init(). */
struct rz_crc_tables {
	/* What byte n of the register becomes after 8 bytes of zeros. */
	u32 skip_word[8][256];
	/* The same after a stream of zeros. */
	u32 skip_stream[4][256];
	/* Multipliers for the first and the second word of 16 bytes. */
	u64 fold_near[2];
	u64 fold_far[2];
};

extern struct rz_crc_tables rz_crc;

struct rz_crc_ops {
	struct rz_backend backend;
	u32 (*crc)(const void *sector);
	u32 (*copy_crc)(void *dst, const void *src);
};

/* The word at @offset, with its bytes reversed. */
static __always_inline u64 rz_crc_take(void *dst, const void *src, size_t offset, bool copy)
{
	__be64 word;

	__builtin_memcpy(&word, (const u8 *)src + offset, sizeof(word));
	if (copy) {
		/* The source may be changing: forbid a second load of it. */
		asm("" : "+r" (word));
		__builtin_memcpy((u8 *)dst + offset, &word, sizeof(word));
	}
	return be64_to_cpu(word);
}

extern const struct rz_crc_ops rz_crc_portable;
extern const struct rz_crc_ops rz_crc_sse42;
extern const struct rz_crc_ops rz_crc_vpclmul;
extern const struct rz_crc_ops rz_crc_armv8;

/* @scratch is two aligned sectors, on which the back ends are timed. */
void rz_checksum_init(void *scratch);

#endif /* RZ_PARITY_CRC_H */
