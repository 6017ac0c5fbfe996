// SPDX-License-Identifier: GPL-2.0
/*
 * Parity in plain C, with the eight bytes of a word as the vector.
 */
#include "parity/row.h"
#include "parity/unroll.h"

#define RZ_TARGET
#define RZ_IN_REGISTER	"+r"
#define RZ_LANES	2
#define RZ_BIAS		0

#define RZ_LOW_BITS	0x0101010101010101ULL
#define RZ_HIGH_BITS	0x8080808080808080ULL

typedef u64 rz_vec __attribute__((__may_alias__));

static __always_inline rz_vec rz_vec_times2(rz_vec v)
{
	u64 high = v & RZ_HIGH_BITS;

	return (v ^ high) << 1 ^ (high >> 7) * RZ_GF_CARRY;
}

static __always_inline rz_vec rz_vec_times4(rz_vec v)
{
	return rz_vec_times2(rz_vec_times2(v));
}

/* Each byte of a bit plane is 0 or 1, so no product spills into the next. */
static __always_inline rz_vec rz_vec_mul(rz_vec v, const struct rz_gf_factor *factor)
{
	u64 product = 0;
	u32 bit;

	rz_unrolled_for(bit, 8)
		product ^= (v >> bit & RZ_LOW_BITS) * factor->by_bit[bit];
	return product;
}

#include "parity/row-loop.h"

const struct rz_parity_ops rz_parity_portable = {
	.backend = { .name = "portable" },
	.loops = &rz_loops,
};
