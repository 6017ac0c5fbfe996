/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RZ_LIB_FAILURE_H
#define RZ_LIB_FAILURE_H

/*
 * Why a call failed: the cause, the device and the way out, with no final full
 * stop.  Calls that take one return 0 or a negative errno.
 */
struct rz_error {
	char text[2048];
};

/* Is told, in the same form, why a device was passed over by a call that goes on. */
typedef void rz_skip_report(const char *why);

/* Returns @code.  The arguments may include error->text. */
__attribute__((format(printf, 3, 4))) int rz_fail(struct rz_error *error, int code,
						  const char *format, ...);

/* Says "cannot VERB OBJECT" with errno's text, and returns -errno. */
int rz_fail_errno(struct rz_error *error, const char *verb, const char *object);

/*
 * Adds a zeroed item to an array from malloc(), and gives its address.  Like
 * rz_must(), it ends the program if there is no memory.
 */
#define RZ_APPEND(array, count) \
	((array) = rz_grow((array), (count), sizeof(__typeof__(*(array)))), &(array)[(count)++])

void *rz_grow(void *array, unsigned long count, unsigned long item_bytes);
__attribute__((returns_nonnull)) void *rz_must(void *allocated);

#endif
