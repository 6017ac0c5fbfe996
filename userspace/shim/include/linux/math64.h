/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_MATH64_H
#define SHIM_LINUX_MATH64_H

#include <linux/math.h>
#include <linux/types.h>

static inline u64 div_u64(u64 n, u32 divisor)
{
	return n / divisor;
}

static inline u64 div_u64_rem(u64 n, u32 divisor, u32 *remainder)
{
	*remainder = n % divisor;
	return n / divisor;
}

static inline u64 div64_u64(u64 n, u64 divisor)
{
	return n / divisor;
}

/* A quotient of more than 64 bits is a divide error in an x86 kernel. */
static inline u64 mul_u64_u64_div_u64(u64 a, u64 b, u64 divisor)
{
	const unsigned __int128 quotient = (unsigned __int128)a * b / divisor;

	if (quotient >> 64)
		__builtin_trap();
	return (u64)quotient;
}

#endif
