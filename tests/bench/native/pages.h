/* SPDX-License-Identifier: GPL-2.0 */
#ifndef BENCH_NATIVE_PAGES_H
#define BENCH_NATIVE_PAGES_H

#include <stddef.h>

/* What the engine has allocated, from the shim and from here. */
size_t engine_allocated_bytes(void);

#endif
