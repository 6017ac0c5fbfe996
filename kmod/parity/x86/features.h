/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An instruction set is usable if the CPU has it and the kernel saves its
 * registers.
 */
#ifndef RZ_PARITY_X86_FEATURES_H
#define RZ_PARITY_X86_FEATURES_H

#include <linux/types.h>
#include <asm/cpufeature.h>
#include <asm/fpu/api.h>

static inline bool rz_has_avx2(void)
{
	return boot_cpu_has(X86_FEATURE_AVX) && boot_cpu_has(X86_FEATURE_AVX2) &&
	       cpu_has_xfeatures(XFEATURE_MASK_SSE | XFEATURE_MASK_YMM, NULL);
}

static inline bool rz_has_avx512(void)
{
	return rz_has_avx2() && boot_cpu_has(X86_FEATURE_AVX512F) &&
	       boot_cpu_has(X86_FEATURE_AVX512BW) &&
	       cpu_has_xfeatures(XFEATURE_MASK_AVX512, NULL);
}

#endif /* RZ_PARITY_X86_FEATURES_H */
