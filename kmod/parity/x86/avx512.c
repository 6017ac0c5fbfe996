// SPDX-License-Identifier: GPL-2.0
/*
 * Parity with AVX-512.
 */
#define RZ_TARGET	__attribute__((__target__("avx512f,avx512bw")))
#define RZ_VEC_BYTES	64
#define RZ_LANES	4

#include "parity/x86/features.h"
#include "parity/x86/shuffle.h"
#include "parity/row-loop.h"

const struct rz_parity_ops rz_parity_avx512 = {
	.backend = { .name = "avx512", .usable = rz_has_avx512, .uses_simd = true },
	.loops = &rz_loops,
};
