// SPDX-License-Identifier: GPL-2.0
/*
 * Parity with GFNI, for CPUs that lack AVX-512.
 */
#define RZ_TARGET	__attribute__((__target__("avx2,gfni")))
#define RZ_VEC_BYTES	32
#define RZ_LANES	4

#include "parity/x86/features.h"
#include "parity/x86/affine.h"
#include "parity/row-loop.h"

static bool rz_has_gfni_avx2(void)
{
	return rz_has_avx2() && boot_cpu_has(X86_FEATURE_GFNI);
}

const struct rz_parity_ops rz_parity_gfni_avx2 = {
	.backend = { .name = "gfni-avx2", .usable = rz_has_gfni_avx2, .uses_simd = true },
	.loops = &rz_loops,
};
