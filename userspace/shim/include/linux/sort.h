/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_SORT_H
#define SHIM_LINUX_SORT_H

#include <linux/bug.h>
#include <stdlib.h>

/* Elements are always swapped bytewise. */
static inline void sort(void *base, size_t count, size_t size,
			int (*compare)(const void *a, const void *b),
			void (*swap_elements)(void *a, void *b, int size))
{
	WARN_ON(swap_elements);
	if (count)
		qsort(base, count, size, compare);
}

#endif
