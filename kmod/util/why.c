// SPDX-License-Identifier: GPL-2.0-only
#include <linux/stdarg.h>

#include "util/why.h"

int rz_refuse(struct rz_why *why, int error, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vscnprintf(why->text, sizeof(why->text), format, args);
	va_end(args);
	return error;
}
