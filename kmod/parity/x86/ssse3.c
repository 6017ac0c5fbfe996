// SPDX-License-Identifier: GPL-2.0
/*
 * Parity with SSSE3.
 */
#define RZ_TARGET	__attribute__((__target__("ssse3")))
#define RZ_VEC_BYTES	16
#define RZ_LANES	4

#include "parity/x86/features.h"
#include "parity/x86/shuffle.h"
#include "parity/row-loop.h"

static bool rz_has_ssse3(void)
{
	return boot_cpu_has(X86_FEATURE_SSSE3);
}

const struct rz_parity_ops rz_parity_ssse3 = {
	.backend = { .name = "ssse3", .usable = rz_has_ssse3, .uses_simd = true },
	.loops = &rz_loops,
};
