/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_ASM_NEON_H
#define SHIM_ASM_NEON_H

#include <asm/simd.h>

#define kernel_neon_begin() shim_simd_begin()
#define kernel_neon_end() shim_simd_end()

#endif /* SHIM_ASM_NEON_H */
