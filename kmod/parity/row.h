/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What parity.c asks of a parity back end.
 */
#ifndef RZ_PARITY_ROW_H
#define RZ_PARITY_ROW_H

#include "parity/backend.h"
#include "parity/field.h"
#include "parity/parity.h"

/* Bits of a parity mask. */
#define RZ_P	1U
#define RZ_Q	2U
#define RZ_R	4U

struct rz_parity_job {
	void *const *columns;
	u32 nr_parity;
	u32 nr_columns;		/* parity and data */

	/* For reconstruction only. */
	u8 lost[RZ_MAX_PARITY];
	/* Lost column i is the sum of weight[i][p] times the syndrome of p. */
	u8 weight[RZ_MAX_PARITY][RZ_MAX_PARITY];
};

/* Does the job on bytes @start to @end of every column. */
typedef void (*rz_row_fn)(const struct rz_parity_job *job, size_t start, size_t end);

struct rz_row_loops {
	rz_row_fn generate[RZ_MAX_PARITY + 1];		/* by number of parities */
	rz_row_fn reconstruct[1 << RZ_MAX_PARITY];	/* by parity mask */
};

struct rz_parity_ops {
	struct rz_backend backend;
	const struct rz_row_loops *loops;
};

extern const struct rz_parity_ops rz_parity_portable;
extern const struct rz_parity_ops rz_parity_ssse3;
extern const struct rz_parity_ops rz_parity_avx2;
extern const struct rz_parity_ops rz_parity_gfni_avx2;
extern const struct rz_parity_ops rz_parity_avx512;
extern const struct rz_parity_ops rz_parity_gfni;
extern const struct rz_parity_ops rz_parity_neon;

#endif /* RZ_PARITY_ROW_H */
