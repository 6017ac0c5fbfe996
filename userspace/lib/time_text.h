/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RZ_LIB_TIME_TEXT_H
#define RZ_LIB_TIME_TEXT_H

#include <stdint.h>

struct rz_time_text {
	char text[32];
};

/* Local time, to the second. */
struct rz_time_text rz_time_format(uint64_t seconds);

#endif
