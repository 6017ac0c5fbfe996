/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_ASM_FPU_API_H
#define SHIM_ASM_FPU_API_H

#include <asm/simd.h>

#define kernel_fpu_begin() shim_simd_begin()
#define kernel_fpu_end() shim_simd_end()

#define XFEATURE_MASK_SSE 0x02
#define XFEATURE_MASK_YMM 0x04
#define XFEATURE_MASK_AVX512 0xe0

/* The shim's boot_cpu_has() already denies features whose state is not saved. */
static inline bool cpu_has_xfeatures(unsigned long long mask, const char **name)
{
	(void)mask;
	(void)name;
	return true;
}

#endif /* SHIM_ASM_FPU_API_H */
