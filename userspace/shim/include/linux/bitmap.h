/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_BITMAP_H
#define SHIM_LINUX_BITMAP_H

#include <linux/bitops.h>
#include <linux/kernel.h>
#include <linux/string.h>

#define SHIM_BITMAP_BYTES(nr_bits) (BITS_TO_LONGS((size_t)(nr_bits)) * sizeof(long))

#define bitmap_zero(map, nr_bits) ((void)memset(map, 0, SHIM_BITMAP_BYTES(nr_bits)))

static inline bool bitmap_empty(const unsigned long *map, unsigned int nr_bits)
{
	return find_first_bit(map, nr_bits) == nr_bits;
}

static inline void bitmap_set(unsigned long *map, unsigned int start, unsigned int count)
{
	while (count--)
		__set_bit(start++, map);
}

static inline void bitmap_clear(unsigned long *map, unsigned int start, unsigned int count)
{
	while (count--)
		__clear_bit(start++, map);
}

static inline void bitmap_or(unsigned long *to, const unsigned long *a, const unsigned long *b,
			     unsigned int nr_bits)
{
	for (unsigned int i = 0; i < BITS_TO_LONGS(nr_bits); i++)
		to[i] = a[i] | b[i];
}

static inline unsigned int bitmap_weight(const unsigned long *map, unsigned int nr_bits)
{
	unsigned int weight = 0;

	for (; nr_bits >= BITS_PER_LONG; nr_bits -= BITS_PER_LONG)
		weight += hweight_long(*map++);
	return nr_bits ? weight + hweight_long(*map & (BIT(nr_bits) - 1)) : weight;
}

#endif
