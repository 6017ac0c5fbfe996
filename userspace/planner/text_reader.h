/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Lines of text from a stream, in constant memory, however it was saved: ended
 * by LF, CRLF or CR, and in UTF-16, UTF-32 or any superset of ASCII.
 */
#ifndef RZ_PLANNER_TEXT_READER_H
#define RZ_PLANNER_TEXT_READER_H

#include <stdint.h>
#include <stdio.h>

#define RZ_TEXT_MAX_LINE 65536
#define RZ_TEXT_MAX_REWIND 12 /* lines */

struct rz_text_reader;

/* Returns NULL if memory is short. The file stays the caller's. */
struct rz_text_reader *rz_text_open(FILE *file);
void rz_text_close(struct rz_text_reader *reader);

/*
 * The next line without its ending, which the caller may change and use until
 * the next call. NULL at the end of the text, or after an error.
 */
char *rz_text_next(struct rz_text_reader *reader);

/* What went wrong, or NULL. */
const char *rz_text_error(const struct rz_text_reader *reader);

/* The number of the line last returned, or of the one that could not be read. */
uint64_t rz_text_line_number(const struct rz_text_reader *reader);

/* Rewinding returns to the mark, which must be at most RZ_TEXT_MAX_REWIND lines back. */
void rz_text_mark(struct rz_text_reader *reader);
void rz_text_rewind(struct rz_text_reader *reader);

#endif
