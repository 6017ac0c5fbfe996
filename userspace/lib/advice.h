/* SPDX-License-Identifier: GPL-2.0-only */
/* What is wrong with a pool, in plain words, and what to run. */
#ifndef RZ_LIB_ADVICE_H
#define RZ_LIB_ADVICE_H

#include "status.h"

struct rz_problem {
	char what[400];
	char action[400];
};

/* The gravest first; none if the pool is healthy.  The caller frees them. */
size_t rz_find_problems(const struct rz_status *status, struct rz_problem **problems);

#endif
