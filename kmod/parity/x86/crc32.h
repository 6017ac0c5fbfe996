/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RZ_PARITY_X86_CRC32_H
#define RZ_PARITY_X86_CRC32_H

#include <linux/compiler.h>
#include <linux/types.h>

/* Part of SSE4.2, but it touches no vector register. */
static __always_inline u64 rz_crc_word(u64 crc, u64 word)
{
	asm("crc32q %1, %0" : "+r" (crc) : "r" (word));
	return crc;
}

#endif /* RZ_PARITY_X86_CRC32_H */
