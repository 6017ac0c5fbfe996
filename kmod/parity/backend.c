// SPDX-License-Identifier: GPL-2.0
/*
 * Choosing among several implementations of one job.
 */
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/ktime.h>
#include <linux/string.h>

#include "parity/backend.h"

#define RZ_TRIALS	8

static bool rz_backend_usable(const struct rz_backend *backend)
{
	return !backend->usable || backend->usable();
}

const char *rz_backend_usable_name(const struct rz_backend_set *set, u32 index)
{
	const struct rz_backend *const *backend;

	for (backend = set->all; *backend; backend++) {
		if (rz_backend_usable(*backend) && index-- == 0)
			return (*backend)->name;
	}
	return NULL;
}

int rz_backend_select(struct rz_backend_set *set, const char *name)
{
	const struct rz_backend *const *backend;

	for (backend = set->all; *backend; backend++) {
		if (strcmp((*backend)->name, name))
			continue;
		if (!rz_backend_usable(*backend))
			return -EOPNOTSUPP;
		WRITE_ONCE(set->active, *backend);
		return 0;
	}
	return -EINVAL;
}

/* The best run is the one with warm caches that nothing interrupted. */
static u64 rz_best_trial_ns(void (*trial)(void *scratch), void *scratch)
{
	u64 best_ns = U64_MAX;
	u32 i;

	for (i = 0; i < RZ_TRIALS; i++) {
		u64 start_ns = ktime_get_ns();

		trial(scratch);
		best_ns = min_t(u64, best_ns, ktime_get_ns() - start_ns);
	}
	return best_ns;
}

/*
 * Feature bits do not tell the speed: some CPUs split wide vectors, and an
 * emulator may run a special instruction far slower than plain code. So each
 * back end is timed. The wider one wins a near tie, which keeps the choice
 * steady from load to load, and sensible if the clock is too coarse.
 */
void rz_backend_select_fastest(struct rz_backend_set *set,
			       void (*trial)(void *scratch), void *scratch)
{
	const struct rz_backend *const *backend;
	const struct rz_backend *fastest = set->all[0];
	u64 best_ns = U64_MAX;

	for (backend = set->all; *backend; backend++) {
		u64 ns;

		if (!rz_backend_usable(*backend))
			continue;
		WRITE_ONCE(set->active, *backend);
		ns = rz_best_trial_ns(trial, scratch);
		if (ns - ns / 4 <= best_ns)
			fastest = *backend;
		best_ns = min(best_ns, ns);
	}
	WRITE_ONCE(set->active, fastest);
}
