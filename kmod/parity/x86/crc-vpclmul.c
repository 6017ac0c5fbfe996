// SPDX-License-Identifier: GPL-2.0
/*
 * CRC-32C by carry-less multiplication on AVX-512 registers.
 *
 * The CRC of a message does not change if 16 of its bytes are replaced by
 * zeros, multiplied by x^d modulo the polynomial, and added to the bytes d
 * bits further on. Folding like this leaves only the last 64 bytes of the
 * sector, and the crc32 instruction finishes those. The data passes through
 * vector registers on the way, so a copy costs only the stores.
 */
#include <linux/kernel.h>

#include "parity/crc.h"
#include "parity/unroll.h"
#include "parity/x86/crc32.h"
#include "parity/x86/features.h"

#define RZ_TARGET	__attribute__((__target__("avx512f,avx512bw,vpclmulqdq")))
#define RZ_VEC_BYTES	RZ_CRC_NEAR_BYTES
#define RZ_LANES	(RZ_CRC_FAR_BYTES / RZ_VEC_BYTES)

typedef u64 rz_vec __attribute__((__vector_size__(RZ_VEC_BYTES), __may_alias__));

static __always_inline RZ_TARGET rz_vec rz_broadcast(const u64 (*pair)[2])
{
	rz_vec v;

	asm("vbroadcasti32x4 %1, %0" : "=v" (v) : "m" (*pair));
	return v;
}

static __always_inline RZ_TARGET rz_vec rz_fold(rz_vec v, rz_vec multipliers, rz_vec onto)
{
	rz_vec first, second;

	asm("vpclmulqdq $0x00, %2, %1, %0" : "=v" (first) : "v" (v), "v" (multipliers));
	asm("vpclmulqdq $0x11, %2, %1, %0" : "=v" (second) : "v" (v), "v" (multipliers));
	return first ^ second ^ onto;
}

static __always_inline RZ_TARGET rz_vec rz_take(void *dst, const void *src, size_t index,
						rz_vec order, bool copy)
{
	rz_vec v;

	__builtin_memcpy(&v, (const u8 *)src + index * sizeof(v), sizeof(v));
	if (copy) {
		/* The source may be changing: forbid a second load of it. */
		asm("" : "+v" (v));
		((rz_vec *)dst)[index] = v;
	}
	asm("vpshufb %2, %1, %0" : "=v" (v) : "v" (v), "v" (order));
	return v;
}

static __always_inline RZ_TARGET u32 rz_crc_finish(rz_vec folded)
{
	union {
		rz_vec vector;
		u64 words[RZ_VEC_BYTES / sizeof(u64)];
	} last = { .vector = folded };
	u64 crc = 0;
	size_t i;

	rz_unrolled_for(i, sizeof(last.words) / sizeof(u64))
		crc = rz_crc_word(crc, last.words[i]);
	return ~(u32)crc;
}

static __always_inline RZ_TARGET u32 rz_fold_sector(void *dst, const void *src, bool copy)
{
	static const u64 reversed_words[2] = { 0x0001020304050607ULL, 0x08090a0b0c0d0e0fULL };
	const rz_vec order = rz_broadcast(&reversed_words);
	const rz_vec far = rz_broadcast(&rz_crc.fold_far);
	const rz_vec near = rz_broadcast(&rz_crc.fold_near);
	const rz_vec seed = { U32_MAX };
	rz_vec sums[RZ_LANES];
	size_t index, lane;

	rz_unrolled_for(lane, RZ_LANES)
		sums[lane] = rz_take(dst, src, lane, order, copy);
	sums[0] ^= seed;

	for (index = RZ_LANES; index < RZ_CRC_SECTOR_BYTES / RZ_VEC_BYTES; index += RZ_LANES) {
		rz_unrolled_for(lane, RZ_LANES)
			sums[lane] = rz_fold(sums[lane], far,
					     rz_take(dst, src, index + lane, order, copy));
	}

	rz_unrolled_for(lane, RZ_LANES - 1)
		sums[lane + 1] = rz_fold(sums[lane], near, sums[lane + 1]);
	return rz_crc_finish(sums[RZ_LANES - 1]);
}

static RZ_TARGET u32 rz_vpclmul_crc(const void *sector)
{
	return rz_fold_sector(NULL, sector, false);
}

static RZ_TARGET u32 rz_vpclmul_copy_crc(void *dst, const void *src)
{
	return rz_fold_sector(dst, src, true);
}

static bool rz_has_vpclmul(void)
{
	return rz_has_avx512() && boot_cpu_has(X86_FEATURE_VPCLMULQDQ) &&
	       boot_cpu_has(X86_FEATURE_XMM4_2);
}

const struct rz_crc_ops rz_crc_vpclmul = {
	.backend = { .name = "vpclmul", .usable = rz_has_vpclmul, .uses_simd = true },
	.crc = rz_vpclmul_crc,
	.copy_crc = rz_vpclmul_copy_crc,
};
