// SPDX-License-Identifier: GPL-2.0
/*
 * Parity with GFNI on AVX-512 registers.
 */
#define RZ_TARGET	__attribute__((__target__("avx512f,avx512bw,gfni")))
#define RZ_VEC_BYTES	64
#define RZ_LANES	4

#include "parity/x86/features.h"
#include "parity/x86/affine.h"
#include "parity/row-loop.h"

static bool rz_has_gfni(void)
{
	return rz_has_avx512() && boot_cpu_has(X86_FEATURE_GFNI);
}

const struct rz_parity_ops rz_parity_gfni = {
	.backend = { .name = "gfni", .usable = rz_has_gfni, .uses_simd = true },
	.loops = &rz_loops,
};
