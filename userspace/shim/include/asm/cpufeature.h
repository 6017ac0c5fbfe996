/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_ASM_CPUFEATURE_H
#define SHIM_ASM_CPUFEATURE_H

#if defined(__x86_64__)

#define X86_FEATURE_SSSE3 "ssse3"
#define X86_FEATURE_XMM4_2 "sse4.2"
#define X86_FEATURE_AVX "avx"
#define X86_FEATURE_AVX2 "avx2"
#define X86_FEATURE_AVX512F "avx512f"
#define X86_FEATURE_AVX512BW "avx512bw"
#define X86_FEATURE_GFNI "gfni"
#define X86_FEATURE_VPCLMULQDQ "vpclmulqdq"

/* Constructors may ask before the compiler's own has looked at the CPU. */
#define boot_cpu_has(feature) (__builtin_cpu_init(), __builtin_cpu_supports(feature))

#elif defined(__aarch64__)

#include <sys/auxv.h>

#define cpu_have_named_feature(name) (getauxval(AT_HWCAP) & HWCAP_##name)

#endif

#endif /* SHIM_ASM_CPUFEATURE_H */
