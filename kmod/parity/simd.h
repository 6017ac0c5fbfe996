/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Claiming the vector registers. A section may run with preemption off, so
 * it must be short, must not sleep, and cannot nest.
 */
#ifndef RZ_PARITY_SIMD_H
#define RZ_PARITY_SIMD_H

#include <linux/types.h>

#if defined(__x86_64__)
#include <asm/fpu/api.h>
#include <asm/simd.h>
#elif defined(__aarch64__)
#include <asm/neon.h>
#include <asm/simd.h>
#endif

#include "compat/compat.h"

/*
 * @state comes from RZ_DEFINE_SIMD_STATE() and must outlast the section. If
 * this returns false, run scalar code and do not call rz_simd_end().
 */
static inline bool rz_simd_begin(struct rz_simd_state *state)
{
#if defined(__x86_64__)
	if (may_use_simd()) {
		kernel_fpu_begin();
		return true;
	}
#elif defined(__aarch64__)
	if (may_use_simd()) {
		rz_neon_begin(state);
		return true;
	}
#endif
	return false;
}

static inline void rz_simd_end(struct rz_simd_state *state)
{
#if defined(__x86_64__)
	kernel_fpu_end();
#elif defined(__aarch64__)
	rz_neon_end(state);
#endif
}

#endif /* RZ_PARITY_SIMD_H */
