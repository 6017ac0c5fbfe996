// SPDX-License-Identifier: GPL-2.0
/*
 * Parity generation and reconstruction.
 *
 * Give each of a row's n data columns a locator: x = 2^(n - 1 - its index).
 * The locators differ, since 2 has order 255. Horner's rule then computes
 *
 *	P = sum of D,	Q = sum of x D,		R = sum of x^2 D.
 *
 * To reconstruct, compute the same sums with zeros for the lost columns and
 * add the stored parity. What is left, the syndrome, is the share of the lost
 * columns alone. With columns 0 and 2 of 4 lost (locators 8 and 2):
 *
 *	syndrome of P =   D0 +   D2
 *	syndrome of Q = 8 D0 + 2 D2
 *
 * so D0 = (2 sP + sQ) / (8 + 2), and D2 = sP + D0. Any choice of parities can
 * be solved: the determinant is a product of locators and of sums of two
 * different locators, none of which is zero. The small matrix is inverted
 * here, and the back end applies it in the same pass that forms the sums.
 */
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/slab.h>

#include "parity/crc.h"
#include "parity/row.h"
#include "parity/simd.h"
#include "parity/unroll.h"

/* Of each column, between two chances to be preempted. */
#define RZ_SECTION_BYTES	4096

/* The row on which the back ends are timed. */
#define RZ_TRIAL_PARITY		2
#define RZ_TRIAL_DATA		6
#define RZ_TRIAL_COLUMNS	(RZ_TRIAL_PARITY + RZ_TRIAL_DATA)
#define RZ_TRIAL_ROUNDS		4

static const struct rz_backend *const rz_parity_backends[] = {
	&rz_parity_portable.backend,
#if defined(__x86_64__)
	&rz_parity_ssse3.backend,
	&rz_parity_avx2.backend,
	&rz_parity_gfni_avx2.backend,
	&rz_parity_avx512.backend,
	&rz_parity_gfni.backend,
#elif defined(__aarch64__)
	&rz_parity_neon.backend,
#endif
	NULL
};

static struct rz_backend_set rz_parity_set = { .all = rz_parity_backends };

static const struct rz_parity_ops *rz_section_begin(void)
{
	const struct rz_backend *backend = rz_backend_active(&rz_parity_set);

	if (backend->uses_simd && !rz_simd_begin())
		return &rz_parity_portable;
	return container_of(backend, const struct rz_parity_ops, backend);
}

/* Reconstructs from the parities in @parity_mask; generates if it is empty. */
static void rz_run_job(const struct rz_parity_job *job, size_t bytes, u32 parity_mask)
{
	size_t start;

	for (start = 0; start < bytes; start += RZ_SECTION_BYTES) {
		size_t end = min_t(size_t, bytes, start + RZ_SECTION_BYTES);
		const struct rz_parity_ops *ops = rz_section_begin();

		if (parity_mask)
			ops->loops->reconstruct[parity_mask](job, start, end);
		else
			ops->loops->generate[job->nr_parity](job, start, end);

		if (ops->backend.uses_simd)
			rz_simd_end();
	}
}

void rz_parity_generate(void *const *columns, u32 nr_parity, u32 nr_data,
			size_t bytes)
{
	const struct rz_parity_job job = {
		.columns = columns,
		.nr_parity = nr_parity,
		.nr_columns = nr_parity + nr_data,
	};

	if (nr_parity)
		rz_run_job(&job, bytes, 0);
}

/*
 * matrix[p][i] is the share of lost column i in parity p. Each parity that
 * is not used gets an unknown of its own, so the matrix is always 3 by 3.
 */
static void rz_fill_matrix(u8 matrix[][RZ_MAX_PARITY], const struct rz_parity_job *job,
			   u32 nr_lost, u32 parity_mask)
{
	u32 spare = nr_lost;
	u32 parity, i;

	for (i = 0; i < nr_lost; i++) {
		u8 locator = rz_gf.power_of_2[job->nr_columns - 1 - job->lost[i]];

		matrix[0][i] = parity_mask & RZ_P ? 1 : 0;
		matrix[1][i] = parity_mask & RZ_Q ? locator : 0;
		matrix[2][i] = parity_mask & RZ_R ? rz_gf_mul(locator, locator) : 0;
	}

	for (parity = 0; parity < RZ_MAX_PARITY; parity++) {
		if (!(parity_mask & 1 << parity))
			matrix[parity][spare++] = 1;
	}
}

/* Signs do not matter in this field. */
static __always_inline u8 rz_cofactor(u8 matrix[][RZ_MAX_PARITY], u32 row, u32 column)
{
	const u8 *upper = matrix[(row + 1) % RZ_MAX_PARITY];
	const u8 *lower = matrix[(row + 2) % RZ_MAX_PARITY];
	u32 left = (column + 1) % RZ_MAX_PARITY;
	u32 right = (column + 2) % RZ_MAX_PARITY;

	return rz_gf_mul(upper[left], lower[right]) ^ rz_gf_mul(upper[right], lower[left]);
}

/* Cramer's rule: no pivots, so no branches, and it is paid for every row. */
static void rz_find_weights(struct rz_parity_job *job, u32 nr_lost, u32 parity_mask)
{
	u8 matrix[RZ_MAX_PARITY][RZ_MAX_PARITY] = { { 0 } };
	u8 determinant = 0, scale;
	u32 parity, i;

	rz_fill_matrix(matrix, job, nr_lost, parity_mask);

	rz_unrolled_for(parity, RZ_MAX_PARITY)
		determinant ^= rz_gf_mul(matrix[parity][0], rz_cofactor(matrix, parity, 0));
	scale = rz_gf.inverse[determinant];

	rz_unrolled_for(i, RZ_MAX_PARITY) {
		rz_unrolled_for(parity, RZ_MAX_PARITY) {
			u8 weight = rz_gf_mul(scale, rz_cofactor(matrix, parity, i));

			job->weight[i][parity] = &rz_gf.factor[weight];
		}
	}
}

void rz_parity_reconstruct(void *const *columns, u32 nr_parity, u32 nr_data,
			   size_t bytes, const u8 *lost, u32 nr_lost,
			   u32 parity_mask)
{
	struct rz_parity_job job = {
		.columns = columns,
		.nr_parity = nr_parity,
		.nr_columns = nr_parity + nr_data,
		.lost = lost,
	};

	if (!nr_lost)
		return;
	if (parity_mask != RZ_P)
		rz_find_weights(&job, nr_lost, parity_mask);
	rz_run_job(&job, bytes, parity_mask);
}

const char *rz_parity_backend(void)
{
	return rz_backend_active(&rz_parity_set)->name;
}

const char *rz_parity_usable_backend(u32 index)
{
	return rz_backend_usable_name(&rz_parity_set, index);
}

int rz_parity_select(const char *name)
{
	return rz_backend_select(&rz_parity_set, name);
}

static void rz_parity_trial(void *scratch)
{
	void *columns[RZ_TRIAL_COLUMNS];
	size_t i;

	for (i = 0; i < RZ_TRIAL_COLUMNS; i++)
		columns[i] = (u8 *)scratch + i * RZ_SECTION_BYTES;
	for (i = 0; i < RZ_TRIAL_ROUNDS; i++)
		rz_parity_generate(columns, RZ_TRIAL_PARITY, RZ_TRIAL_DATA, RZ_SECTION_BYTES);
}

int rz_parity_init(void)
{
	const size_t bytes = (size_t)RZ_TRIAL_COLUMNS * RZ_SECTION_BYTES;
	/* kmalloc aligns a power of two to its size. */
	void *scratch = kzalloc(bytes, GFP_KERNEL);

	if (!scratch)
		return -ENOMEM;

	rz_gf_init();
	rz_backend_select_fastest(&rz_parity_set, rz_parity_trial, scratch);
	rz_checksum_init(scratch);
	kfree(scratch);
	return 0;
}
