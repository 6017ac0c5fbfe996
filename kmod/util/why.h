/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RZ_UTIL_WHY_H
#define RZ_UTIL_WHY_H

#include <linux/kernel.h>

/* Why a call was refused: one line for a user, with no final full stop. */
struct rz_why {
	char text[256];
};

/* Fills in @why and returns @error. */
__printf(3, 4) int rz_refuse(struct rz_why *why, int error, const char *format, ...);

#endif
