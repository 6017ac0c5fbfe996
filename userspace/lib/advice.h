/* SPDX-License-Identifier: GPL-2.0-only */
/* What is wrong with a pool, in plain words, and what to run. */
#ifndef RZ_LIB_ADVICE_H
#define RZ_LIB_ADVICE_H

#include "failure.h"
#include "status.h"

struct rz_problem {
	char what[1024];
	char action[400];
};

/* The gravest first; none if the pool is healthy.  The caller frees them. */
size_t rz_find_problems(const struct rz_status *status, struct rz_problem **problems);

/*
 * Why a member or a spare is still unverified, and what to run.  It is for a
 * pool that has no work left that could verify it.
 */
struct rz_problem rz_explain_unverified(const struct rz_status *status);

/*
 * For a pool with no work left.  Fails, and says why, if the replacement of @member
 * has not ended: its successor is not verified, or the old member is still needed.
 */
int rz_check_replaced(const struct rz_status *status, const struct rz_member_status *member,
		      struct rz_error *error);

#endif
