/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Multiplication by GFNI, for vectors of RZ_VEC_BYTES.
 *
 * GFNI's own multiply is fixed to another polynomial. But multiplying by a
 * constant is linear over the bits of a byte, and its affine instruction
 * applies any 8 by 8 matrix of bits.
 */
#ifndef RZ_PARITY_X86_AFFINE_H
#define RZ_PARITY_X86_AFFINE_H

#include "parity/field.h"

#define RZ_IN_REGISTER	"+v"
#define RZ_BIAS		0

/* The bit_matrix of factors 2 and 4, as constants that stay in registers. */
#define RZ_MATRIX_TIMES2	0x8001828488102040ULL
#define RZ_MATRIX_TIMES4	0x408041c2c4881020ULL

typedef u64 rz_vec __attribute__((__vector_size__(RZ_VEC_BYTES), __may_alias__));

static __always_inline RZ_TARGET rz_vec rz_vec_transform(rz_vec v, u64 bit_matrix)
{
	const rz_vec zero = { 0 };
	const rz_vec matrices = zero + bit_matrix;

	asm("vgf2p8affineqb $0, %2, %1, %0" : "=v" (v) : "v" (v), "v" (matrices));
	return v;
}

static __always_inline RZ_TARGET rz_vec rz_vec_times2(rz_vec v)
{
	return rz_vec_transform(v, RZ_MATRIX_TIMES2);
}

static __always_inline RZ_TARGET rz_vec rz_vec_times4(rz_vec v)
{
	return rz_vec_transform(v, RZ_MATRIX_TIMES4);
}

static __always_inline RZ_TARGET rz_vec
rz_vec_mul(rz_vec v, const struct rz_gf_factor *factor)
{
	return rz_vec_transform(v, factor->bit_matrix);
}

#endif /* RZ_PARITY_X86_AFFINE_H */
