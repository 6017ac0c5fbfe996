/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_BUG_H
#define SHIM_LINUX_BUG_H

#include <linux/build_bug.h>
#include <linux/types.h>

/* Prints the message on stderr and aborts. */
__noreturn __printf(1, 2) void shim_panic(const char *format, ...);

static inline bool shim_warn_on(bool condition, const char *text, const char *file, int line)
{
	if (condition)
		shim_panic("%s:%d: WARN_ON(%s)", file, line, text);
	return condition;
}

/* A kernel would carry on.  A test or a tool must not. */
#define WARN_ON(condition) shim_warn_on(condition, #condition, __FILE__, __LINE__)
#define WARN_ON_ONCE(condition) WARN_ON(condition)

#endif
