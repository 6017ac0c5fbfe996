/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Multiplication by byte shuffles, for vectors of RZ_VEC_BYTES.
 *
 * Doubling is a shift, plus the carry 0x1d in bytes whose top bit was set. A
 * shuffle zeroes exactly those bytes, so one instruction puts the carry in all
 * the others: the result is 2v + 0x1d. Rather than correct that at each step,
 * the sums carry a bias of 0x0b, which it leaves alone: 2 * 0x0b + 0x1d = 0x0b.
 */
#ifndef RZ_PARITY_X86_SHUFFLE_H
#define RZ_PARITY_X86_SHUFFLE_H

#include "parity/field.h"

#define RZ_IN_REGISTER	"+v"
#define RZ_BIAS		0x0b
#define RZ_NIBBLES	0x0f0f0f0f0f0f0f0fULL

typedef u64 rz_vec __attribute__((__vector_size__(RZ_VEC_BYTES), __may_alias__));
typedef u8 rz_vec_u8 __attribute__((__vector_size__(RZ_VEC_BYTES)));

static __always_inline RZ_TARGET rz_vec rz_vec_lookup(rz_vec table, rz_vec index)
{
#if RZ_VEC_BYTES == 16
	asm("pshufb %1, %0" : "+x" (table) : "x" (index));
#else
	asm("vpshufb %2, %1, %0" : "=v" (table) : "v" (table), "v" (index));
#endif
	return table;
}

/* A shuffle looks up within each 16 bytes, so each needs its own copy. */
static __always_inline RZ_TARGET rz_vec rz_vec_table(const u8 (*entries)[16])
{
	rz_vec table;

#if RZ_VEC_BYTES == 16
	asm("movdqa %1, %0" : "=x" (table) : "m" (*entries));
#elif RZ_VEC_BYTES == 32
	asm("vbroadcasti128 %1, %0" : "=x" (table) : "m" (*entries));
#else
	asm("vbroadcasti32x4 %1, %0" : "=v" (table) : "m" (*entries));
#endif
	return table;
}

static __always_inline RZ_TARGET rz_vec rz_vec_times2(rz_vec v)
{
	const rz_vec zero = { 0 };
	const rz_vec carries = zero + RZ_GF_CARRY * 0x0101010101010101ULL;

	return (rz_vec)((rz_vec_u8)v + (rz_vec_u8)v) ^ rz_vec_lookup(carries, v);
}

static __always_inline RZ_TARGET rz_vec rz_vec_times4(rz_vec v)
{
	return rz_vec_times2(rz_vec_times2(v));
}

static __always_inline RZ_TARGET rz_vec
rz_vec_mul(rz_vec v, const struct rz_gf_factor *factor)
{
	return rz_vec_lookup(rz_vec_table(&factor->by_low_nibble), v & RZ_NIBBLES) ^
	       rz_vec_lookup(rz_vec_table(&factor->by_high_nibble), v >> 4 & RZ_NIBBLES);
}

#endif /* RZ_PARITY_X86_SHUFFLE_H */
