// SPDX-License-Identifier: GPL-2.0
/*
 * CRC-32C with the ARMv8 instructions, which touch no vector register.
 */
#include <linux/compiler.h>
#include <linux/types.h>
#include <asm/cpufeature.h>

static __always_inline u64 rz_crc_word(u64 crc, u64 word)
{
	asm(".arch_extension crc\n\tcrc32cx %w0, %w0, %x1" : "+r" (crc) : "r" (word));
	return crc;
}

#include "parity/crc-loop.h"

static bool rz_has_crc32(void)
{
	return cpu_have_named_feature(CRC32);
}

const struct rz_crc_ops rz_crc_armv8 = {
	.backend = { .name = "armv8", .usable = rz_has_crc32 },
	.crc = rz_streams_crc,
	.copy_crc = rz_streams_copy_crc,
};
