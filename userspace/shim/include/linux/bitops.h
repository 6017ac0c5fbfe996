/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_BITOPS_H
#define SHIM_LINUX_BITOPS_H

#include <linux/bits.h>
#include <linux/types.h>

#define hweight32(word) ((unsigned int)__builtin_popcount(word))
#define hweight64(word) ((unsigned int)__builtin_popcountll(word))
#define hweight_long(word) hweight64(word)
#define __ffs(word) ((unsigned long)__builtin_ctzl(word))
#define __ffs64(word) ((unsigned int)__builtin_ctzll(word))

static inline int fls64(u64 word)
{
	return word ? 64 - __builtin_clzll(word) : 0;
}

static inline bool test_bit(unsigned long bit, const unsigned long *map)
{
	return READ_ONCE(map[BIT_WORD(bit)]) & BIT_MASK(bit);
}

static inline void __set_bit(unsigned long bit, unsigned long *map)
{
	map[BIT_WORD(bit)] |= BIT_MASK(bit);
}

static inline void __clear_bit(unsigned long bit, unsigned long *map)
{
	map[BIT_WORD(bit)] &= ~BIT_MASK(bit);
}

static inline bool __test_and_set_bit(unsigned long bit, unsigned long *map)
{
	const bool was_set = test_bit(bit, map);

	__set_bit(bit, map);
	return was_set;
}

static inline bool __test_and_clear_bit(unsigned long bit, unsigned long *map)
{
	const bool was_set = test_bit(bit, map);

	__clear_bit(bit, map);
	return was_set;
}

static inline bool test_and_set_bit(unsigned long bit, unsigned long *map)
{
	unsigned long *word = &map[BIT_WORD(bit)];

	return __atomic_fetch_or(word, BIT_MASK(bit), __ATOMIC_SEQ_CST) & BIT_MASK(bit);
}

static inline bool test_and_clear_bit(unsigned long bit, unsigned long *map)
{
	unsigned long *word = &map[BIT_WORD(bit)];

	return __atomic_fetch_and(word, ~BIT_MASK(bit), __ATOMIC_SEQ_CST) & BIT_MASK(bit);
}

#define set_bit(bit, map) ((void)test_and_set_bit(bit, map))
#define __assign_bit(bit, map, value) ((value) ? __set_bit(bit, map) : __clear_bit(bit, map))

/* The first bit from @start on that is set once its word is xored with @flip, or @size. */
static inline unsigned long shim_find_bit(const unsigned long *map, unsigned long size,
					  unsigned long start, unsigned long flip)
{
	while (start < size) {
		const unsigned long rest = (map[BIT_WORD(start)] ^ flip) >> start % BITS_PER_LONG;

		if (rest) {
			start += __ffs(rest);
			return start < size ? start : size;
		}
		start = (BIT_WORD(start) + 1) * BITS_PER_LONG;
	}
	return size;
}

#define find_next_bit(map, size, start) shim_find_bit(map, size, start, 0)
#define find_next_zero_bit(map, size, start) shim_find_bit(map, size, start, ~0UL)
#define find_first_bit(map, size) find_next_bit(map, size, 0)
#define find_first_zero_bit(map, size) find_next_zero_bit(map, size, 0)

#define for_each_set_bit(bit, map, size) \
	for ((bit) = 0; ((bit) = find_next_bit(map, size, bit)) < (size); (bit)++)

/* In a little-endian bitmap, bit n is in byte n / 8 whatever the CPU. */
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define SHIM_LE_BIT(bit) (bit)
#else
#define SHIM_LE_BIT(bit) ((bit) ^ (BITS_PER_LONG - BITS_PER_BYTE))
#endif

#define test_bit_le(bit, map) test_bit(SHIM_LE_BIT(bit), (const void *)(map))
#define __set_bit_le(bit, map) __set_bit(SHIM_LE_BIT(bit), (void *)(map))
#define __clear_bit_le(bit, map) __clear_bit(SHIM_LE_BIT(bit), (void *)(map))

static inline unsigned long shim_find_bit_le(const void *map, unsigned long size,
					     unsigned long start, unsigned long flip)
{
	if (SHIM_LE_BIT(0) == 0)
		return shim_find_bit(map, size, start, flip);

	while (start < size && test_bit_le(start, map) == !!flip)
		start++;
	return start < size ? start : size;
}

#define find_next_bit_le(map, size, start) shim_find_bit_le(map, size, start, 0)

#endif
