/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A process may always use the vector registers. The shim keeps the kernel's
 * rules all the same, so that tests catch a section that nests or is left
 * open, and can reach the scalar path by opening one themselves.
 */
#ifndef SHIM_ASM_SIMD_H
#define SHIM_ASM_SIMD_H

#include <assert.h>
#include <stdbool.h>

/* Weak, so that every file that includes this shares one flag. */
__attribute__((weak)) _Thread_local bool shim_in_simd_section;

static inline bool may_use_simd(void)
{
	return !shim_in_simd_section;
}

static inline void shim_simd_begin(void)
{
	assert(!shim_in_simd_section);
	shim_in_simd_section = true;
}

static inline void shim_simd_end(void)
{
	assert(shim_in_simd_section);
	shim_in_simd_section = false;
}

#endif /* SHIM_ASM_SIMD_H */
