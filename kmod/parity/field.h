/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Arithmetic in GF(2^8) modulo x^8 + x^4 + x^3 + x^2 + 1. Addition is XOR.
 */
#ifndef RZ_PARITY_FIELD_H
#define RZ_PARITY_FIELD_H

#include <linux/compiler.h>
#include <linux/types.h>

#define RZ_GF_SIZE	256
#define RZ_GF_ORDER	255	/* of 2: its powers repeat after this many */
/* What a bit shifted out of the top of a byte turns into. */
#define RZ_GF_CARRY	0x1d

/* Multiplication by one constant, in the form that each back end wants. */
struct rz_gf_factor {
	u8 by_low_nibble[16];
	u8 by_high_nibble[16];
	u8 by_bit[8];
	/* For GFNI: byte 7 - n selects the bits that add up to product bit n. */
	u64 bit_matrix;
} __aligned(16);

/* Constant after rz_gf_init(). */
struct rz_gf_tables {
	struct rz_gf_factor factor[RZ_GF_SIZE];
	u8 power_of_2[RZ_GF_ORDER];
	u8 inverse[RZ_GF_SIZE];
};

extern struct rz_gf_tables rz_gf;

void rz_gf_init(void);

static inline u8 rz_gf_mul(u8 a, u8 b)
{
	const struct rz_gf_factor *factor = &rz_gf.factor[a];

	return factor->by_low_nibble[b & 0xf] ^ factor->by_high_nibble[b >> 4];
}

#endif /* RZ_PARITY_FIELD_H */
