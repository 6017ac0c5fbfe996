/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_HASH_H
#define SHIM_LINUX_HASH_H

#include <linux/types.h>

/* Fibonacci hashing: the factor is 2^64 divided by the golden ratio. */
static inline u32 hash_64(u64 value, unsigned int nr_bits)
{
	return value * 0x9e3779b97f4a7c15ULL >> (64 - nr_bits);
}

#endif
