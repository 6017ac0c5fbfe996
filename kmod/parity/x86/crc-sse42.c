// SPDX-License-Identifier: GPL-2.0
/*
 * CRC-32C with the crc32 instruction.
 */
#include "parity/x86/crc32.h"
#include "parity/x86/features.h"
#include "parity/crc-loop.h"

static bool rz_has_sse42(void)
{
	return boot_cpu_has(X86_FEATURE_XMM4_2);
}

const struct rz_crc_ops rz_crc_sse42 = {
	.backend = { .name = "sse42", .usable = rz_has_sse42 },
	.crc = rz_streams_crc,
	.copy_crc = rz_streams_copy_crc,
};
