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

static const struct rz_parity_ops *rz_section_begin(struct rz_simd_state *state)
{
	const struct rz_backend *backend = rz_backend_active(&rz_parity_set);

	if (backend->uses_simd && !rz_simd_begin(state))
		return &rz_parity_portable;
	return container_of(backend, const struct rz_parity_ops, backend);
}

/* Reconstructs from the parities in @parity_mask; generates if it is empty. */
static void rz_run_job(const struct rz_parity_job *job, size_t bytes, u32 parity_mask)
{
	RZ_DEFINE_SIMD_STATE(state);
	size_t start;

	for (start = 0; start < bytes; start += RZ_SECTION_BYTES) {
		size_t end = min_t(size_t, bytes, start + RZ_SECTION_BYTES);
		const struct rz_parity_ops *ops = rz_section_begin(&state);

		if (parity_mask)
			ops->loops->reconstruct[parity_mask](job, start, end);
		else
			ops->loops->generate[job->nr_parity](job, start, end);

		if (ops->backend.uses_simd)
			rz_simd_end(&state);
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

/* What lost column @i is multiplied by in @parity: 1, x or x^2. */
static __always_inline u8 rz_share(const struct rz_parity_job *job, u32 i, u32 parity)
{
	u32 exponent = (job->nr_columns - 1 - job->lost[i]) * parity;

	return rz_gf.power_of_2[exponent % RZ_GF_ORDER];
}

static void rz_weigh_one(struct rz_parity_job *job, u32 parity_mask)
{
	u32 parity;

	for (parity = 0; parity < RZ_MAX_PARITY; parity++) {
		if (parity_mask & 1 << parity)
			job->weight[0][parity] = rz_gf.inverse[rz_share(job, 0, parity)];
	}
}

/* Cramer's rule. Signs do not matter in this field. */
static void rz_weigh_two(struct rz_parity_job *job, u32 parity_mask)
{
	u32 low = parity_mask & RZ_P ? 0 : 1;
	u32 high = parity_mask & RZ_R ? 2 : 1;
	u8 a = rz_share(job, 0, low), b = rz_share(job, 1, low);
	u8 c = rz_share(job, 0, high), d = rz_share(job, 1, high);
	u8 scale = rz_gf.inverse[rz_gf_mul(a, d) ^ rz_gf_mul(b, c)];

	job->weight[0][low] = rz_gf_mul(scale, d);
	job->weight[0][high] = rz_gf_mul(scale, b);
	job->weight[1][low] = rz_gf_mul(scale, c);
	job->weight[1][high] = rz_gf_mul(scale, a);
}

/*
 * Weighting the syndromes by the coefficients of (t + y)(t + z) multiplies
 * each column by that polynomial's value at its locator. That cancels the
 * columns at y and z, and leaves the one at x times (x + y)(x + z).
 */
static void rz_weigh_three(struct rz_parity_job *job)
{
	u32 i;

	rz_unrolled_for(i, RZ_MAX_PARITY) {
		u8 x = rz_share(job, i, 1);
		u8 y = rz_share(job, (i + 1) % RZ_MAX_PARITY, 1);
		u8 z = rz_share(job, (i + 2) % RZ_MAX_PARITY, 1);
		u8 scale = rz_gf.inverse[rz_gf_mul(x ^ y, x ^ z)];

		job->weight[i][0] = rz_gf_mul(scale, rz_gf_mul(y, z));
		job->weight[i][1] = rz_gf_mul(scale, y ^ z);
		job->weight[i][2] = scale;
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
	};
	u32 i;

	for (i = 0; i < nr_lost; i++)
		job.lost[i] = lost[i];

	if (nr_lost == 1)
		rz_weigh_one(&job, parity_mask);
	else if (nr_lost == 2)
		rz_weigh_two(&job, parity_mask);
	else if (nr_lost == 3)
		rz_weigh_three(&job);
	else
		return;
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
