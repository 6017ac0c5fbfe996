// SPDX-License-Identifier: GPL-2.0
/*
 * The checksum of a sector.
 *
 * The kernel's crc32c() is not used: it goes through the crypto layer for each
 * call, is table-driven unless another module happened to load first, and
 * cannot copy as it sums.
 */
#include <linux/kernel.h>

#include "parity/crc.h"
#include "parity/simd.h"

#define RZ_CRC_POLYNOMIAL	0x82f63b78U
#define RZ_CRC_ONE		0x80000000U

#define RZ_TRIAL_ROUNDS		8

struct rz_crc_tables rz_crc;

static const struct rz_backend *const rz_crc_backends[] = {
	&rz_crc_portable.backend,
#if defined(__x86_64__)
	&rz_crc_sse42.backend,
	&rz_crc_vpclmul.backend,
#elif defined(__aarch64__)
	&rz_crc_armv8.backend,
#endif
	NULL
};

static struct rz_backend_set rz_crc_set = { .all = rz_crc_backends };

static const struct rz_crc_ops *rz_crc_begin(struct rz_simd_state *state)
{
	const struct rz_backend *backend = rz_backend_active(&rz_crc_set);

	if (backend->uses_simd && !rz_simd_begin(state))
		return &rz_crc_portable;
	return container_of(backend, const struct rz_crc_ops, backend);
}

static void rz_crc_end(const struct rz_crc_ops *ops, struct rz_simd_state *state)
{
	if (ops->backend.uses_simd)
		rz_simd_end(state);
}

u32 rz_crc_sector(const void *sector)
{
	RZ_DEFINE_SIMD_STATE(state);
	const struct rz_crc_ops *ops = rz_crc_begin(&state);
	u32 crc = ops->crc(sector);

	rz_crc_end(ops, &state);
	return crc;
}

u32 rz_copy_crc_sector(void *dst, const void *src)
{
	RZ_DEFINE_SIMD_STATE(state);
	const struct rz_crc_ops *ops = rz_crc_begin(&state);
	u32 crc = ops->copy_crc(dst, src);

	rz_crc_end(ops, &state);
	return crc;
}

bool rz_sector_is_zero(const void *sector)
{
	const u64 *words = sector;
	size_t i;

	for (i = 0; i < RZ_CRC_SECTOR_BYTES / sizeof(u64); i += 4) {
		if (words[i] | words[i + 1] | words[i + 2] | words[i + 3])
			return false;
	}
	return true;
}

const char *rz_checksum_backend(void)
{
	return rz_backend_active(&rz_crc_set)->name;
}

const char *rz_checksum_usable_backend(u32 index)
{
	return rz_backend_usable_name(&rz_crc_set, index);
}

int rz_checksum_select(const char *name)
{
	return rz_backend_select(&rz_crc_set, name);
}

static u32 rz_crc_skip_bits(u32 crc, u32 bits)
{
	while (bits--)
		crc = crc >> 1 ^ (crc & 1 ? RZ_CRC_POLYNOMIAL : 0);
	return crc;
}

/* By linearity, only the entries for single bits need the slow way. */
static void rz_crc_init_skip(u32 *table, u32 bytes)
{
	u32 bit, rest;

	for (bit = 1; bit < 256; bit <<= 1) {
		u32 skipped = rz_crc_skip_bits(bit, 8 * bytes);

		for (rest = 0; rest < bit; rest++)
			table[bit | rest] = skipped ^ table[rest];
	}
}

/*
 * The first word lies 64 bits further back than the second. The carry-less
 * product of a word and a register, read as 16 bytes, comes out x^33 too high.
 */
static void rz_crc_init_fold(u64 *multipliers, u32 bytes)
{
	multipliers[0] = rz_crc_skip_bits(RZ_CRC_ONE, 8 * bytes + 64 - 33);
	multipliers[1] = rz_crc_skip_bits(RZ_CRC_ONE, 8 * bytes - 33);
}

static void rz_crc_trial(void *scratch)
{
	u32 i;

	for (i = 0; i < RZ_TRIAL_ROUNDS; i++)
		rz_copy_crc_sector(scratch, (u8 *)scratch + RZ_CRC_SECTOR_BYTES);
}

void rz_checksum_init(void *scratch)
{
	u32 byte;

	for (byte = 0; byte < sizeof(u64); byte++)
		rz_crc_init_skip(rz_crc.skip_word[byte], sizeof(u64) - byte);
	for (byte = 0; byte < sizeof(u32); byte++)
		rz_crc_init_skip(rz_crc.skip_stream[byte], RZ_CRC_STREAM_BYTES - byte);
	rz_crc_init_fold(rz_crc.fold_near, RZ_CRC_NEAR_BYTES);
	rz_crc_init_fold(rz_crc.fold_far, RZ_CRC_FAR_BYTES);

	rz_backend_select_fastest(&rz_crc_set, rz_crc_trial, scratch);
}
