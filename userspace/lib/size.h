/* SPDX-License-Identifier: GPL-2.0 */
/* Sizes and counts as people write them. */
#ifndef RZ_LIB_SIZE_H
#define RZ_LIB_SIZE_H

#include <stdint.h>

/*
 * 4096, 512B, 128K, 128KiB and 1.5T are binary; 18TB and 500GB are decimal.
 * Letter case does not matter, and blanks may precede the unit. A fraction of
 * a byte is dropped. Zero is a size; 8 EiB and more is not.
 *
 * The parsers return NULL, or a phrase to follow the text in a message, such
 * as "has an unknown unit".
 */
const char *rz_size_parse(const char *text, uint64_t *bytes);

/* Plain decimal digits. */
const char *rz_count_parse(const char *text, uint64_t *count);

/* Returned by value, so that rz_size_format(n).text can be a printf argument. */
struct rz_size_text {
	char text[24];
};

/* Binary, exact if short and otherwise to three digits: 512B, 128K, 1.50T, 152T. */
struct rz_size_text rz_size_format(uint64_t bytes);

/* Decimal, as on a disk's box: 18TB, 168TB, 1.50GB. */
struct rz_size_text rz_size_format_decimal(uint64_t bytes);

#endif
