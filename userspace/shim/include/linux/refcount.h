/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_REFCOUNT_H
#define SHIM_LINUX_REFCOUNT_H

#include <linux/atomic.h>
#include <linux/bug.h>

typedef struct {
	atomic_t refs;
} refcount_t;

#define refcount_set(count, value) atomic_set(&(count)->refs, value)
#define refcount_read(count) ((unsigned int)atomic_read(&(count)->refs))

static inline void refcount_inc(refcount_t *count)
{
	WARN_ON(atomic_inc_return(&count->refs) <= 1);
}

static inline bool refcount_dec_and_test(refcount_t *count)
{
	const int left = atomic_dec_return(&count->refs);

	WARN_ON(left < 0);
	return left == 0;
}

#endif
