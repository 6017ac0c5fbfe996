// SPDX-License-Identifier: GPL-2.0
/*
 * Parity with AVX2.
 */
#define RZ_TARGET	__attribute__((__target__("avx2")))
#define RZ_VEC_BYTES	32
#define RZ_LANES	4

#include "parity/x86/features.h"
#include "parity/x86/shuffle.h"
#include "parity/row-loop.h"

const struct rz_parity_ops rz_parity_avx2 = {
	.backend = { .name = "avx2", .usable = rz_has_avx2, .uses_simd = true },
	.loops = &rz_loops,
};
