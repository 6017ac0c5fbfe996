/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Shared by the parity and checksum tests. They are also cross-built, so they
 * use only libc and the part of cmocka that parity_cross/cmocka.h provides.
 */
#ifndef TESTS_UNIT_PARITY_SUPPORT_H
#define TESTS_UNIT_PARITY_SUPPORT_H

#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "parity/checksum.h"
#include "parity/parity.h"
#include "parity/simd.h"

/* The generator that tests/data/raidz.jsonl was measured with. */
static inline u8 next_byte(u32 *seed)
{
	*seed = *seed * 1664525 + 1013904223;
	return *seed >> 24;
}

static inline void fill_bytes(u8 *buffer, size_t bytes, u32 *seed)
{
	for (size_t i = 0; i < bytes; i++)
		buffer[i] = next_byte(seed);
}

static inline u8 *alloc_zeros(size_t bytes)
{
	u8 *buffer = aligned_alloc(RZ_PARITY_ALIGN_BYTES, bytes);

	if (!buffer)
		abort();
	return memset(buffer, 0, bytes);
}

/* A reflected CRC that starts from all ones and ends inverted. */
static inline u32 bitwise_crc(u32 polynomial, const u8 *buffer, size_t bytes)
{
	u32 crc = ~0U;

	for (size_t i = 0; i < bytes; i++) {
		crc ^= buffer[i];
		for (u32 bit = 0; bit < 8; bit++)
			crc = crc & 1 ? crc >> 1 ^ polynomial : crc >> 1;
	}
	return ~crc;
}

/* Each returns false once @index has passed the last usable back end. */
static inline bool use_parity_backend(u32 index)
{
	const char *name = rz_parity_usable_backend(index);

	return name && rz_parity_select(name) == 0;
}

static inline bool use_checksum_backend(u32 index)
{
	const char *name = rz_checksum_usable_backend(index);

	return name && rz_checksum_select(name) == 0;
}

static inline int init_parity(void **state)
{
	(void)state;
	return rz_parity_init();
}

#endif /* TESTS_UNIT_PARITY_SUPPORT_H */
