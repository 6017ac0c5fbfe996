/* SPDX-License-Identifier: GPL-2.0 */
/* Sector contents that can be told from any others, and made again from two numbers. */
#ifndef TESTS_VM_STAMPS_H
#define TESTS_VM_STAMPS_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#define SECTOR_BYTES 4096
#define SECTOR_WORDS (SECTOR_BYTES / sizeof(uint64_t))

static inline uint64_t scramble(uint64_t x)
{
	x = (x ^ (x >> 31) ^ 0x2545f4914f6cdd1dULL) * 0xd1342543de82ef95ULL;
	x = (x ^ (x >> 29)) * 0xd1342543de82ef95ULL;
	return x ^ (x >> 32);
}

/* Version 0 is all zeros, as a sector is before its first write. */
static inline void stamp(uint64_t *words, uint64_t sector, uint64_t version)
{
	const uint64_t step = version ? scramble(scramble(sector) + version) : 0;

	for (uint64_t i = 0; i < SECTOR_WORDS; i++)
		words[i] = version + i * step;
}

static inline uint64_t stamp_version(const uint64_t *words)
{
	return words[0];
}

static inline bool has_stamp(const uint64_t *words, uint64_t sector, uint64_t version)
{
	uint64_t expected[SECTOR_WORDS];

	stamp(expected, sector, version);
	return !memcmp(words, expected, SECTOR_BYTES);
}

#endif
