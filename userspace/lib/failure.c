// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "failure.h"

int rz_fail(struct rz_error *error, int code, const char *format, ...)
{
	struct rz_error fresh;
	va_list list;

	va_start(list, format);
	vsnprintf(fresh.text, sizeof(fresh.text), format, list);
	va_end(list);
	*error = fresh;
	return code;
}

int rz_fail_errno(struct rz_error *error, const char *verb, const char *object)
{
	int code = errno ? errno : EIO;

	return rz_fail(error, -code, "cannot %s %s: %s", verb, object, strerror(code));
}

void *rz_must(void *allocated)
{
	if (!allocated) {
		fprintf(stderr, "%s: out of memory\n", program_invocation_short_name);
		exit(EXIT_FAILURE);
	}
	return allocated;
}

void *rz_grow(void *array, unsigned long count, unsigned long item_bytes)
{
	char *grown = rz_must(reallocarray(array, count + 1, item_bytes));

	memset(grown + count * item_bytes, 0, item_bytes);
	return grown;
}
