/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Where kernels differ.  Stable updates move the interfaces too, so each
 * difference is found by compiling a file in probes/, never by version number.
 * In userspace no probe has run, and the shim mostly imitates the older interfaces.
 */
#ifndef RZ_COMPAT_COMPAT_H
#define RZ_COMPAT_COMPAT_H

#ifdef __KERNEL__
#include <linux/blkdev.h>

#include "probes.h"

#ifdef RZ_HAVE_BLK_MODE
#define RZ_OPEN_WRITE	BLK_OPEN_WRITE
#else
#define RZ_OPEN_WRITE	FMODE_WRITE
#endif

/* Forgets all that was stacked from the devices below, except whether they rotate. */
static inline void rz_reset_limits(struct queue_limits *limits)
{
#ifdef RZ_HAVE_LIMITS_FEATURES
	const blk_features_t rotational = limits->features & BLK_FEAT_ROTATIONAL;

	blk_set_stacking_limits(limits);
	limits->features |= rotational;
#else
	blk_set_stacking_limits(limits);
#endif
}
#endif /* __KERNEL__ */

/* Older kernels have no flag for this, since it is their default. */
#if defined(RZ_HAVE_WQ_PERCPU) || !defined(__KERNEL__)
#define RZ_WQ_PERCPU	WQ_PERCPU
#else
#define RZ_WQ_PERCPU	0
#endif

#ifdef RZ_HAVE_HEX_HEADER
#include <linux/hex.h>
#endif

/*
 * Newer arm64 kernels save the registers of a vector section that is preempted
 * or interrupted in a buffer on its caller's stack.  Elsewhere this is empty.
 */
#ifdef RZ_HAVE_NEON_BUFFER
#include <asm/neon.h>

struct rz_simd_state {
	struct user_fpsimd_state registers;
};

/* The kernel would otherwise clear the buffer for every sector. */
#define RZ_DEFINE_SIMD_STATE(name)	struct rz_simd_state name __uninitialized
#define rz_neon_begin(state)		kernel_neon_begin(&(state)->registers)
#define rz_neon_end(state)		kernel_neon_end(&(state)->registers)
#else
struct rz_simd_state {};

#define RZ_DEFINE_SIMD_STATE(name)	struct rz_simd_state name
#define rz_neon_begin(state)		((void)(state), kernel_neon_begin())
#define rz_neon_end(state)		((void)(state), kernel_neon_end())
#endif

#endif
