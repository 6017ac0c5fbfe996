// SPDX-License-Identifier: GPL-2.0
/*
 * Parity with NEON. The compiler may use vector registers anywhere in this
 * file, so it holds nothing but the loop and a one-line probe.
 */
#include <linux/types.h>
#include <asm/cpufeature.h>

#include "parity/row.h"

#define RZ_TARGET
#define RZ_IN_REGISTER	"+w"
#define RZ_LANES	4
#define RZ_BIAS		0

typedef u64 rz_vec __attribute__((__vector_size__(16), __may_alias__));
typedef u8 rz_vec_u8 __attribute__((__vector_size__(16), __may_alias__));

/* The bits shifted out come back as their carry-less product with 0x1d. */
static __always_inline rz_vec rz_vec_shift(rz_vec v, u8 bits)
{
	const rz_vec_u8 zero = { 0 };
	rz_vec_u8 bytes = (rz_vec_u8)v;
	rz_vec_u8 carries;

	asm("pmul %0.16b, %1.16b, %2.16b"
	    : "=w" (carries) : "w" (bytes >> (8 - bits)), "w" (zero + RZ_GF_CARRY));
	return (rz_vec)(bytes << bits ^ carries);
}

static __always_inline rz_vec rz_vec_times2(rz_vec v)
{
	return rz_vec_shift(v, 1);
}

static __always_inline rz_vec rz_vec_times4(rz_vec v)
{
	return rz_vec_shift(v, 2);
}

static __always_inline rz_vec rz_vec_lookup(const u8 *table, rz_vec_u8 index)
{
	rz_vec entries;

	asm("tbl %0.16b, {%1.16b}, %2.16b"
	    : "=w" (entries) : "w" (*(const rz_vec_u8 *)table), "w" (index));
	return entries;
}

static __always_inline rz_vec rz_vec_mul(rz_vec v, const struct rz_gf_factor *factor)
{
	return rz_vec_lookup(factor->by_low_nibble, (rz_vec_u8)v & 0xf) ^
	       rz_vec_lookup(factor->by_high_nibble, (rz_vec_u8)v >> 4);
}

#include "parity/row-loop.h"

static bool rz_has_neon(void)
{
	return cpu_have_named_feature(ASIMD);
}

const struct rz_parity_ops rz_parity_neon = {
	.backend = { .name = "neon", .usable = rz_has_neon, .uses_simd = true },
	.loops = &rz_loops,
};
