/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_KERNEL_H
#define SHIM_LINUX_KERNEL_H

#include_next <linux/kernel.h>

#include <limits.h>
#include <linux/bitops.h>
#include <linux/bug.h>
#include <linux/container_of.h>
#include <linux/err.h>
#include <linux/limits.h>
#include <linux/log2.h>
#include <linux/math.h>
#include <linux/minmax.h>
#include <linux/overflow.h>
#include <linux/printk.h>
#include <linux/sizes.h>
#include <linux/types.h>
#include <shim/byteorder.h>
#include <shim/sched.h>
#include <stdarg.h>
#include <stdio.h>

#ifndef ARRAY_SIZE
#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#endif

#define might_sleep() shim_might_sleep()

/* -EINVAL unless @text is just a number, with a plus and a newline at most; or -ERANGE. */
int kstrtoull(const char *text, unsigned int base, unsigned long long *result);
/* Reads two digits for each of @count bytes, or returns -EINVAL. */
int hex2bin(u8 *to, const char *text, size_t count);

/* Both return the length of what they stored. */
__printf(3, 0) int vscnprintf(char *buffer, size_t size, const char *format, va_list args);
__printf(3, 4) int scnprintf(char *buffer, size_t size, const char *format, ...);

#endif
