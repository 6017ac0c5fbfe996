// SPDX-License-Identifier: GPL-2.0
/*
 * The tables of GF(2^8), computed once so that no row pays for them.
 */
#include "parity/field.h"

struct rz_gf_tables rz_gf;

static u8 rz_gf_mul_bitwise(u8 a, u8 b)
{
	u8 product = 0;

	for (; b; b >>= 1) {
		if (b & 1)
			product ^= a;
		a = (u8)(a << 1) ^ (a & 0x80 ? RZ_GF_CARRY : 0);
	}
	return product;
}

static void rz_gf_init_factor(struct rz_gf_factor *factor, u8 value)
{
	u64 matrix = 0;
	u32 nibble, in, out;

	for (nibble = 0; nibble < 16; nibble++) {
		factor->by_low_nibble[nibble] = rz_gf_mul_bitwise(value, nibble);
		factor->by_high_nibble[nibble] = rz_gf_mul_bitwise(value, nibble << 4);
	}

	for (in = 0; in < 8; in++) {
		u8 product = rz_gf_mul_bitwise(value, 1 << in);

		factor->by_bit[in] = product;
		for (out = 0; out < 8; out++)
			matrix |= (u64)(product >> out & 1) << (8 * (7 - out) + in);
	}
	factor->bit_matrix = matrix;
}

void rz_gf_init(void)
{
	u8 power = 1;
	u32 i;

	for (i = 0; i < RZ_GF_SIZE; i++)
		rz_gf_init_factor(&rz_gf.factor[i], i);

	for (i = 0; i < RZ_GF_ORDER; i++) {
		rz_gf.power_of_2[i] = power;
		power = rz_gf_mul(power, 2);
	}

	for (i = 0; i < RZ_GF_ORDER; i++)
		rz_gf.inverse[rz_gf.power_of_2[i]] =
			rz_gf.power_of_2[(RZ_GF_ORDER - i) % RZ_GF_ORDER];
}
