// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <iconv.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "text_reader.h"

#define UTF8_MARK "\xef\xbb\xbf"
#define MARK_BYTES (sizeof(UTF8_MARK) - 1)
#define LINE_BYTES (MARK_BYTES + RZ_TEXT_MAX_LINE + 2) /* with a CRLF */
#define RAW_BYTES 32768UL
/* Two bytes of UTF-16 become at most three of UTF-8. */
#define TEXT_BYTES ((RZ_TEXT_MAX_REWIND + 1) * LINE_BYTES + 2 * RAW_BYTES)

struct rz_text_reader {
	FILE *file;
	iconv_t decoder; /* only if decoding */
	bool decoding;
	bool started;
	bool marked;
	const char *input_error; /* becomes error when the lines before it are used up */
	const char *error;
	uint64_t line_number;
	uint64_t marked_line_number;
	size_t raw_len;
	size_t mark; /* mark <= next <= end, all in text */
	size_t next;
	size_t end;
	char raw[RAW_BYTES];
	char text[TEXT_BYTES + 1];
	char line[RZ_TEXT_MAX_LINE + 1];
};

struct rz_text_reader *rz_text_open(FILE *file)
{
	struct rz_text_reader *reader = calloc(1, sizeof(*reader));

	if (reader)
		reader->file = file;
	return reader;
}

void rz_text_close(struct rz_text_reader *reader)
{
	if (reader->decoding)
		iconv_close(reader->decoder);
	free(reader);
}

/* Without a byte-order mark, UTF-16 shows by the zero half of a first ASCII character. */
static const char *wide_encoding(const char *raw, size_t len)
{
	if (len >= 4 && !memcmp(raw, "\xff\xfe\0\0", 4))
		return "UTF-32LE";
	if (len >= 4 && !memcmp(raw, "\0\0\xfe\xff", 4))
		return "UTF-32BE";
	if (len < 2)
		return NULL;
	if (!memcmp(raw, "\xff\xfe", 2))
		return "UTF-16LE";
	if (!memcmp(raw, "\xfe\xff", 2))
		return "UTF-16BE";
	if (len >= 4 && raw[0] && !raw[1] && !raw[3])
		return "UTF-16LE";
	if (len >= 4 && !raw[0] && raw[1] && !raw[2])
		return "UTF-16BE";
	return NULL;
}

static void choose_decoder(struct rz_text_reader *reader)
{
	const char *encoding = wide_encoding(reader->raw, reader->raw_len);

	reader->started = true;
	if (!encoding)
		return;

	reader->decoder = iconv_open("UTF-8", encoding);
	reader->decoding = (intptr_t)reader->decoder != -1;
	if (!reader->decoding)
		reader->input_error = "this system cannot decode the text; save it as UTF-8";
}

/* A character that the last read cut in two stays in raw. */
static void decode(struct rz_text_reader *reader)
{
	char *out = reader->text + reader->end;
	size_t room = TEXT_BYTES - reader->end;
	char *in = reader->raw;

	if (iconv(reader->decoder, &in, &reader->raw_len, &out, &room) == (size_t)-1 &&
	    (errno != EINVAL || feof(reader->file)))
		reader->input_error = "the UTF-16 or UTF-32 text is damaged or cut short";

	memmove(reader->raw, in, reader->raw_len);
	reader->end = out - reader->text;
}

static bool refill(struct rz_text_reader *reader)
{
	size_t used = reader->marked ? reader->mark : reader->next;

	if (reader->input_error || feof(reader->file))
		return false;

	memmove(reader->text, reader->text + used, reader->end - used);
	reader->mark = 0;
	reader->next -= used;
	reader->end -= used;

	reader->raw_len += fread(reader->raw + reader->raw_len, 1, RAW_BYTES - reader->raw_len,
				 reader->file);
	if (ferror(reader->file))
		reader->input_error = strerror(errno);
	if (!reader->started)
		choose_decoder(reader);

	if (reader->decoding) {
		decode(reader);
	} else if (!reader->input_error) {
		memcpy(reader->text + reader->end, reader->raw, reader->raw_len);
		reader->end += reader->raw_len;
		reader->raw_len = 0;
	}

	reader->text[reader->end] = '\0';
	return true;
}

/* Reads on until the line and the byte after its ending, which may be a CRLF's LF, are there. */
static size_t line_length(struct rz_text_reader *reader)
{
	size_t len;

	do {
		len = strcspn(reader->text + reader->next, "\r\n");
	} while (len <= RZ_TEXT_MAX_LINE && reader->next + len + 1 >= reader->end &&
		 refill(reader));

	return len;
}

char *rz_text_next(struct rz_text_reader *reader)
{
	const char *start;
	size_t len;
	bool last;

	if (reader->error)
		return NULL;

	len = line_length(reader);
	/* On any line, because lists get joined with cat. */
	if (len >= MARK_BYTES && !memcmp(reader->text + reader->next, UTF8_MARK, MARK_BYTES)) {
		reader->next += MARK_BYTES;
		len = line_length(reader);
	}
	start = reader->text + reader->next;
	last = reader->next + len == reader->end;
	if (last && !len && !reader->input_error)
		return NULL;

	reader->line_number++;
	if (len > RZ_TEXT_MAX_LINE)
		reader->error = "the line is too long: the limit is 64 KiB";
	else if (last)
		reader->error = reader->input_error;
	else if (!start[len])
		reader->error = "there is a NUL byte, so this is not a text file";
	if (reader->error)
		return NULL;

	memcpy(reader->line, start, len);
	reader->line[len] = '\0';
	reader->next += len;
	if (!last)
		reader->next += start[len] == '\r' && start[len + 1] == '\n' ? 2 : 1;
	return reader->line;
}

const char *rz_text_error(const struct rz_text_reader *reader)
{
	return reader->error;
}

uint64_t rz_text_line_number(const struct rz_text_reader *reader)
{
	return reader->line_number;
}

void rz_text_mark(struct rz_text_reader *reader)
{
	reader->marked = true;
	reader->mark = reader->next;
	reader->marked_line_number = reader->line_number;
}

void rz_text_rewind(struct rz_text_reader *reader)
{
	reader->marked = false;
	reader->next = reader->mark;
	reader->line_number = reader->marked_line_number;
	reader->error = NULL;
}
