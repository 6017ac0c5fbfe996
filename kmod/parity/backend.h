/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Choosing among several implementations of one job.
 */
#ifndef RZ_PARITY_BACKEND_H
#define RZ_PARITY_BACKEND_H

#include <linux/compiler.h>
#include <linux/types.h>

/* Embedded in the table of operations of each implementation. */
struct rz_backend {
	const char *name;
	bool (*usable)(void);	/* NULL if every CPU can run it */
	bool uses_simd;		/* call it only after rz_simd_begin() */
};

struct rz_backend_set {
	/* From portable to widest, then NULL. */
	const struct rz_backend *const *all;
	/* All give the same results, so this may change at any time. */
	const struct rz_backend *active;
};

static inline const struct rz_backend *
rz_backend_active(const struct rz_backend_set *set)
{
	return READ_ONCE(set->active);
}

const char *rz_backend_usable_name(const struct rz_backend_set *set, u32 index);
int rz_backend_select(struct rz_backend_set *set, const char *name);

/* @trial does a few microseconds of typical work with the active back end. */
void rz_backend_select_fastest(struct rz_backend_set *set,
			       void (*trial)(void *scratch), void *scratch);

#endif /* RZ_PARITY_BACKEND_H */
