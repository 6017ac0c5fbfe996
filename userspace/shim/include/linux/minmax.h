/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_MINMAX_H
#define SHIM_LINUX_MINMAX_H

#include <linux/compiler.h>

#define SHIM_PICK_ONCE(a, op, b, x, y) \
	({                             \
		__auto_type x = (a);   \
		__auto_type y = (b);   \
		x op y ? x : y;        \
	})

#define min(a, b) SHIM_PICK_ONCE(a, <, b, SHIM_UNIQUE, SHIM_UNIQUE)
#define max(a, b) SHIM_PICK_ONCE(a, >, b, SHIM_UNIQUE, SHIM_UNIQUE)
#define min_t(type, a, b) ((type)min((type)(a), (type)(b)))
#define max_t(type, a, b) ((type)max((type)(a), (type)(b)))
#define min3(a, b, c) min(min(a, b), c)
#define max3(a, b, c) max(max(a, b), c)
#define min_not_zero(a, b)                                               \
	({                                                               \
		__auto_type shim_a = (a);                                \
		__auto_type shim_b = (b);                                \
		shim_a &&shim_b ? min(shim_a, shim_b) : shim_a + shim_b; \
	})
#define clamp(value, low, high) min(max(value, low), high)
#define clamp_t(type, value, low, high) min_t(type, max_t(type, value, low), high)

#define swap(a, b)                                \
	do {                                      \
		__typeof__(a) shim_swapped = (a); \
		(a) = (b);                        \
		(b) = shim_swapped;               \
	} while (0)

#endif
