/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RZ_LIB_CLOCK_H
#define RZ_LIB_CLOCK_H

#include <stdint.h>
#include <time.h>

/* For deadlines: it never jumps. */
static inline uint64_t rz_clock_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000ULL + now.tv_nsec / 1000000;
}

#endif
