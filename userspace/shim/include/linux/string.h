/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_STRING_H
#define SHIM_LINUX_STRING_H

#include <linux/errno.h>
#include <linux/types.h>
#include <string.h>

/* The length of the copy, or -E2BIG if it was cut short. */
ssize_t strscpy(char *to, const char *from, size_t size);

/* The first byte that is not @value, or NULL. */
void *memchr_inv(const void *start, int value, size_t size);

#endif
