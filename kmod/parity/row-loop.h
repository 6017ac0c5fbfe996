/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The parity loop, compiled once for each back end. It defines rz_loops.
 * The including file first provides:
 *
 *	rz_vec		the widest type that it can XOR
 *	RZ_TARGET	the attribute that enables its instructions
 *	RZ_IN_REGISTER	the asm constraint that updates an rz_vec in a register
 *	RZ_LANES	how many vectors of a column to take at a time
 *	RZ_BIAS		a byte XORed into Q and R while they accumulate
 *	rz_vec_times2(), rz_vec_times4()
 *			which take and return values that carry the bias
 *	rz_vec_mul()	which knows nothing of the bias
 *
 * Parity masks are constants here, and the loops over lanes and parities
 * unroll, so the sums live in registers and each byte is loaded once.
 */
#ifndef RZ_PARITY_ROW_LOOP_H
#define RZ_PARITY_ROW_LOOP_H

#include "parity/row.h"
#include "parity/unroll.h"

#define RZ_STEP_BYTES	(RZ_LANES * sizeof(rz_vec))
#define RZ_BIAS_WORD	(RZ_BIAS * 0x0101010101010101ULL)

struct rz_sums {
	rz_vec p, q, r;
};

static __always_inline RZ_TARGET rz_vec *
rz_column_at(void *const *columns, size_t column, size_t offset)
{
	rz_vec *at = (rz_vec *)((u8 *)columns[column] + offset);

	/* Or the compiler spends a register on the offset of each lane. */
	asm("" : "+r" (at));
	return at;
}

/* One step of Horner's rule. The compiler drops the sums that nobody reads. */
static __always_inline RZ_TARGET void rz_sums_add(struct rz_sums *sums, rz_vec data)
{
	sums->p ^= data;
	sums->q = rz_vec_times2(sums->q) ^ data;
	sums->r = rz_vec_times4(sums->r) ^ data;
}

static __always_inline RZ_TARGET void rz_sums_start(struct rz_sums *sums, rz_vec data)
{
	sums->p = data;
	sums->q = data ^ RZ_BIAS_WORD;
	sums->r = data ^ RZ_BIAS_WORD;
}

static __always_inline RZ_TARGET rz_vec rz_sums_get(const struct rz_sums *sums, u32 parity)
{
	if (parity == 0)
		return sums->p;
	return (parity == 1 ? sums->q : sums->r) ^ RZ_BIAS_WORD;
}

static __always_inline RZ_TARGET void
rz_add_column(struct rz_sums *sums, void *const *columns, size_t column, size_t offset)
{
	const rz_vec *data = rz_column_at(columns, column, offset);
	u32 lane;

	rz_unrolled_for(lane, RZ_LANES) {
		rz_vec v = data[lane];

		/* Or the compiler loads it again for each sum. */
		asm("" : RZ_IN_REGISTER(v));
		rz_sums_add(&sums[lane], v);
	}
}

static __always_inline RZ_TARGET void
rz_generate_step(const struct rz_parity_job *job, size_t offset, u32 nr_parity)
{
	const rz_vec *first = rz_column_at(job->columns, nr_parity, offset);
	struct rz_sums sums[RZ_LANES];
	u32 lane, parity;
	size_t i;

	rz_unrolled_for(lane, RZ_LANES)
		rz_sums_start(&sums[lane], first[lane]);

	/* Prefetchers learn strides per instruction, so give columns their own. */
	rz_unrolled_for(i, job->nr_columns - nr_parity - 1)
		rz_add_column(sums, job->columns, nr_parity + 1 + i, offset);

	rz_unrolled_for(parity, RZ_MAX_PARITY) {
		rz_vec *out;

		if (parity >= nr_parity)
			continue;
		out = rz_column_at(job->columns, parity, offset);
		rz_unrolled_for(lane, RZ_LANES)
			out[lane] = rz_sums_get(&sums[lane], parity);
	}
}

static __always_inline u32 rz_mask_weight(u32 mask)
{
	return !!(mask & RZ_P) + !!(mask & RZ_Q) + !!(mask & RZ_R);
}

/* The parity of the row with zeros in place of the lost columns. */
static __always_inline RZ_TARGET void
rz_sum_survivors(struct rz_sums *sums, const struct rz_parity_job *job,
		 size_t offset, u32 nr_lost)
{
	const rz_vec zero = { 0 };
	size_t column = job->nr_parity;
	u32 lane, i;

	rz_unrolled_for(lane, RZ_LANES)
		rz_sums_start(&sums[lane], zero);

	rz_unrolled_for(i, RZ_MAX_PARITY) {
		if (i >= nr_lost)
			continue;
		for (; column < job->lost[i]; column++)
			rz_add_column(sums, job->columns, column, offset);
		rz_unrolled_for(lane, RZ_LANES)
			rz_sums_add(&sums[lane], zero);
		column++;
	}
	for (; column < job->nr_columns; column++)
		rz_add_column(sums, job->columns, column, offset);
}

static __always_inline RZ_TARGET void
rz_solve(const struct rz_parity_job *job, const struct rz_sums *sums,
	 size_t offset, u32 mask)
{
	const u32 nr_lost = rz_mask_weight(mask);
	const rz_vec zero = { 0 };
	rz_vec syndrome[RZ_MAX_PARITY];
	rz_vec solved = zero;
	u32 parity, i;

	rz_unrolled_for(parity, RZ_MAX_PARITY) {
		syndrome[parity] = zero;
		if (mask & 1 << parity)
			syndrome[parity] = rz_sums_get(sums, parity) ^
					   *rz_column_at(job->columns, parity, offset);
	}

	rz_unrolled_for(i, RZ_MAX_PARITY) {
		rz_vec data = zero;

		if (i >= nr_lost)
			continue;
		if (i == nr_lost - 1 && mask & RZ_P) {
			/* P gives the last column without a multiplication. */
			data = syndrome[0] ^ solved;
		} else {
			rz_unrolled_for(parity, RZ_MAX_PARITY) {
				u8 weight = job->weight[i][parity];

				if (mask & 1 << parity)
					data ^= rz_vec_mul(syndrome[parity], &rz_gf.factor[weight]);
			}
		}
		solved ^= data;
		*rz_column_at(job->columns, job->lost[i], offset) = data;
	}
}

static __always_inline RZ_TARGET void
rz_reconstruct_step(const struct rz_parity_job *job, size_t offset, u32 mask)
{
	struct rz_sums sums[RZ_LANES];
	u32 lane;

	rz_sum_survivors(sums, job, offset, rz_mask_weight(mask));
	rz_unrolled_for(lane, RZ_LANES)
		rz_solve(job, &sums[lane], offset + lane * sizeof(rz_vec), mask);
}

/*
 * A function for each case keeps register allocation and stack frames apart.
 * The job is copied so that the compiler knows no store to a column changes it.
 */
#define RZ_DEFINE_ROW_LOOP(name, step, parities)				\
static RZ_TARGET void name(const struct rz_parity_job *job, size_t start,	\
			   size_t end)						\
{										\
	const struct rz_parity_job copy = *job;					\
										\
	for (; start < end; start += RZ_STEP_BYTES)				\
		step(&copy, start, parities);					\
}

RZ_DEFINE_ROW_LOOP(rz_generate_p, rz_generate_step, 1)
RZ_DEFINE_ROW_LOOP(rz_generate_pq, rz_generate_step, 2)
RZ_DEFINE_ROW_LOOP(rz_generate_pqr, rz_generate_step, 3)
RZ_DEFINE_ROW_LOOP(rz_reconstruct_p, rz_reconstruct_step, RZ_P)
RZ_DEFINE_ROW_LOOP(rz_reconstruct_q, rz_reconstruct_step, RZ_Q)
RZ_DEFINE_ROW_LOOP(rz_reconstruct_r, rz_reconstruct_step, RZ_R)
RZ_DEFINE_ROW_LOOP(rz_reconstruct_pq, rz_reconstruct_step, RZ_P | RZ_Q)
RZ_DEFINE_ROW_LOOP(rz_reconstruct_pr, rz_reconstruct_step, RZ_P | RZ_R)
RZ_DEFINE_ROW_LOOP(rz_reconstruct_qr, rz_reconstruct_step, RZ_Q | RZ_R)
RZ_DEFINE_ROW_LOOP(rz_reconstruct_pqr, rz_reconstruct_step, RZ_P | RZ_Q | RZ_R)

static const struct rz_row_loops rz_loops = {
	.generate = {
		[1] = rz_generate_p,
		[2] = rz_generate_pq,
		[3] = rz_generate_pqr,
	},
	.reconstruct = {
		[RZ_P] = rz_reconstruct_p,
		[RZ_Q] = rz_reconstruct_q,
		[RZ_R] = rz_reconstruct_r,
		[RZ_P | RZ_Q] = rz_reconstruct_pq,
		[RZ_P | RZ_R] = rz_reconstruct_pr,
		[RZ_Q | RZ_R] = rz_reconstruct_qr,
		[RZ_P | RZ_Q | RZ_R] = rz_reconstruct_pqr,
	},
};

#endif /* RZ_PARITY_ROW_LOOP_H */
