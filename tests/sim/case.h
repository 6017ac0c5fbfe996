/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A case is a function that runs in a world of its own, once for each seed.
 * It is named after its file and itself, as in "crash/long_runs".
 */
#ifndef SIM_CASE_H
#define SIM_CASE_H

#include <linux/types.h>

struct sim_case {
	const char *file;
	const char *function_name;
	void (*function)(void);
	u32 nr_seeds;
	/* It passes only if one of its seeds ends with this status; 0 if none may fail. */
	int wanted_status;
	struct sim_case *next;
};

void sim_register(struct sim_case *test);

#define SIM_CASE_ENDING_WITH(name, nr_seeds, status)                                             \
	static void name(void);                                                                  \
	__attribute__((constructor)) static void register_##name(void)                           \
	{                                                                                        \
		static struct sim_case test = { __FILE__, #name, name, nr_seeds, status, NULL }; \
		sim_register(&test);                                                             \
	}                                                                                        \
	static void name(void)

#define SIM_CASE(name, nr_seeds) SIM_CASE_ENDING_WITH(name, nr_seeds, 0)

#endif
