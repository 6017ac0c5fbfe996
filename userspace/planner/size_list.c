// SPDX-License-Identifier: GPL-2.0
/*
 * The first lines of a list decide its format, and every later line must fit
 * it. Nothing that looks like a size is passed over in silence: a line is a
 * file, is counted as a title, a directory or a total, or is an error.
 */
#include <ctype.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "file_sizes.h"
#include "size_cell.h"
#include "text_fields.h"
#include "text_reader.h"

#define MAX_TITLES 4
#define MAX_HEADING 128
#define NO_COLUMN SIZE_MAX

enum row_result {
	ROW_FAILED,
	ROW_SKIPPED,
	ROW_READ
};

struct row {
	uint64_t bytes;
	const char *path; /* empty if the list has none */
};

struct header {
	char delimiter;
	size_t nr_columns;
	size_t size_column;
	size_t path_column;
	enum rz_heading_fit fit;
	char heading[MAX_HEADING];
	char rival[MAX_HEADING]; /* another heading that fits as well, if any */
};

struct list {
	struct rz_size_scan *scan;
	struct rz_text_reader *reader;
	enum row_result (*read_row)(struct list *list, char *line, struct row *row);
	uint64_t line_number;
	struct header header;
	struct rz_cell_style style;
	uint64_t first_bare_line; /* the first with a size alone */
	uint64_t first_path_line; /* the first with a size and a path */

	/* A row is held back until the next shows whether it was a directory. */
	bool holding;
	bool held_is_directory;
	uint64_t held_bytes;
	uint64_t held_line_number;
	uint64_t files;
	uint64_t sum;
	char held_path[RZ_TEXT_MAX_LINE + 1];
	char scratch[RZ_TEXT_MAX_LINE + 1];
};

__attribute__((format(printf, 2, 3))) static enum row_result fail(struct list *list,
								  const char *format, ...)
{
	char *error = list->scan->error;
	int len = sprintf(error, "line %" PRIu64 ": ", list->line_number);
	va_list args;

	va_start(args, format);
	vsnprintf(error + len, sizeof(list->scan->error) - len, format, args);
	va_end(args);

	/* The message quotes the list, which must not get to control the terminal. */
	for (; *error; error++)
		if (iscntrl((unsigned char)*error))
			*error = ' ';
	return ROW_FAILED;
}

static enum row_result read_size(struct list *list, const char *text, struct row *row)
{
	const char *why = rz_size_cell_parse(text, &list->style, &row->bytes);

	return why ? fail(list, "the size '%.40s' %s", text, why) : ROW_READ;
}

static bool is_size(const char *text)
{
	struct rz_cell_style style = { .group_mark = ',' };
	uint64_t bytes;

	return !rz_size_cell_parse(text, &style, &bytes);
}

/* Empty, or an empty row of a spreadsheet. */
static bool is_blank_line(const char *line)
{
	return !line[strspn(line, " \t,;\"\x1a")];
}

/*
 * Returns the blank between a line's size and its path, or NULL for a size
 * alone. In "10 MB ./a" the unit belongs to the size; find puts no blank there.
 */
static char *find_path(const struct list *list, char *line)
{
	char *blank = strpbrk(line, " \t");
	char *second;
	bool has_unit;
	char saved;

	if (!blank || *blank == '\t' || blank[1] == '.' || blank[1] == '/')
		return blank;

	second = strpbrk(blank + 1, " \t");
	if (!list->first_path_line && is_size(line))
		return NULL;
	if (!second)
		return blank;

	/* A single letter is likelier to start a name, as in "10 B side.mp3". */
	saved = *second;
	*second = '\0';
	has_unit = (saved == '\t' || second - blank > 2) && is_size(line);
	*second = saved;
	return has_unit ? second : blank;
}

/* As "4096,a.txt" or "4096;./a" */
static bool looks_like_table_row(const char *text)
{
	const char *mark = text + strspn(text, "0123456789");

	return (*mark == ',' || *mark == ';') && mark[1] && !isdigit((unsigned char)mark[1]);
}

static enum row_result read_plain_row(struct list *list, char *line, struct row *row)
{
	uint64_t *first_alike, *first_unlike;
	char *blank;

	line = rz_trim(line);
	if (*line == '"' && !rz_csv_is_open(line, '\n'))
		line = rz_csv_next(&line, '\n');
	blank = find_path(list, line);
	if (blank) {
		*blank = '\0';
		row->path = blank + 1;
	}
	if (looks_like_table_row(line))
		return fail(list, "a table needs a header, with a column named 'size'");
	if (read_size(list, line, row) == ROW_FAILED)
		return ROW_FAILED;

	first_alike = blank ? &list->first_path_line : &list->first_bare_line;
	first_unlike = blank ? &list->first_bare_line : &list->first_path_line;
	if (*first_unlike)
		return fail(list,
			    "ambiguous: this line has %s after its size, and line %" PRIu64
			    " has %s",
			    blank ? "text" : "nothing", *first_unlike, blank ? "none" : "a path");
	if (!*first_alike)
		*first_alike = list->line_number;
	return ROW_READ;
}

/* Returns the whole of a row whose quoted cells hold line breaks, or NULL. */
static char *join_lines(struct list *list, const char *line)
{
	size_t len = 0;

	do {
		size_t more = strlen(line);

		if (len + more >= RZ_TEXT_MAX_LINE)
			return NULL;
		memcpy(list->scratch + len, line, more + 1);
		if (!rz_csv_is_open(list->scratch, list->header.delimiter))
			return list->scratch;
		len += more;
		list->scratch[len++] = '\n';
	} while ((line = rz_text_next(list->reader)));

	return NULL;
}

static enum row_result read_table_row(struct list *list, char *line, struct row *row)
{
	const struct header *header = &list->header;
	const char *size = NULL;

	if (rz_csv_is_open(line, header->delimiter))
		line = join_lines(list, line);
	if (!line)
		return fail(list, "a quote is never closed");

	for (size_t column = 0; line; column++) {
		char *cell = rz_csv_next(&line, header->delimiter);

		if (column == header->size_column)
			size = cell;
		else if (column == header->path_column || (!column && !strcasecmp(cell, "total")))
			row->path = *row->path ? row->path : cell;
		else if (column >= header->nr_columns && *cell)
			return fail(list,
				    "there are more cells than the header's %zu; quote any "
				    "cell that holds the separator",
				    header->nr_columns);
	}

	if (!size)
		return fail(list, "the row ends before the column '%s'", header->heading);
	/* Lists joined with cat repeat their header. */
	if (!strcmp(size, header->heading))
		return ROW_SKIPPED;
	return read_size(list, size, row);
}

static void weigh_heading(const struct list *list, struct header *header, const char *heading)
{
	const char *wanted = list->scan->column;
	enum rz_heading_fit fit = rz_heading_fit(heading);

	if (wanted)
		fit = strcasecmp(heading, wanted) ? RZ_HEADING_OTHER : RZ_HEADING_SIZE;

	if (fit > header->fit) {
		header->fit = fit;
		header->size_column = header->nr_columns;
		header->rival[0] = '\0';
		snprintf(header->heading, MAX_HEADING, "%s", heading);
	} else if (fit == header->fit && fit != RZ_HEADING_OTHER) {
		snprintf(header->rival, MAX_HEADING, "%s", heading);
	} else if (header->path_column == NO_COLUMN && rz_heading_is_path(heading)) {
		header->path_column = header->nr_columns;
	}
	header->nr_columns++;
}

static bool adopt_header(struct list *list, const struct header *header)
{
	if (*header->rival)
		return fail(list,
			    "ambiguous: both '%s' and '%s' could be the size; choose one with "
			    "--column",
			    header->heading, header->rival);

	list->header = *header;
	rz_heading_unit(header->heading, &list->style);
	list->style.group_mark = header->delimiter == ',' ? ',' : 0;
	list->style.maybe_comma = header->delimiter == ';';
	return true;
}

/* The first object's keys serve as the header. */
static bool choose_json_key(struct list *list, const char *line)
{
	struct header header = { 0 };
	struct rz_json_member member;
	char *object = list->scratch;

	snprintf(list->scratch, sizeof(list->scratch), "%s", line + 1);
	while (object && rz_json_next(&object, &member))
		weigh_heading(list, &header, member.key);

	if (header.fit == RZ_HEADING_OTHER && !object)
		return fail(list, "no key is named '%s'; name the size's key with --column",
			    list->scan->column ? list->scan->column : "size");
	return adopt_header(list, &header);
}

static enum row_result read_json_row(struct list *list, char *line, struct row *row)
{
	struct rz_json_member member;
	const char *size = NULL;

	line = rz_trim(line);
	if (*line != '{')
		return fail(list, "this is not a JSON object, as the lines before are");
	if (!list->header.nr_columns && !choose_json_key(list, line))
		return ROW_FAILED;

	for (line++; line;) {
		if (!rz_json_next(&line, &member))
			return fail(list, "this is not one whole JSON object with a size");
		if (strcasecmp(member.key, list->header.heading) != 0)
			continue;
		if (size)
			return fail(list, "ambiguous: the key '%s' is there twice", member.key);
		size = member.value;
	}

	if (!size)
		return fail(list, "the key '%s' is missing", list->header.heading);
	return read_size(list, size, row);
}

/* A header has a heading for the sizes, and no number. */
static bool split_header(struct list *list, const char *line, struct header *header)
{
	char *rest = list->scratch;

	snprintf(list->scratch, sizeof(list->scratch), "%s", line);
	while (rest) {
		char *cell = rz_csv_next(&rest, header->delimiter);

		if (is_size(cell))
			return false;
		weigh_heading(list, header, cell);
	}
	return header->fit != RZ_HEADING_OTHER;
}

/*
 * Keeps in @best the reading with the most columns. A heading alone is split
 * at line feeds, which is never, so that the sizes below may hold commas.
 */
static bool improve_header(struct list *list, const char *line, struct header *best)
{
	bool improved = false;

	for (const char *delimiter = "\n\t,;|"; *delimiter; delimiter++) {
		struct header header = { .delimiter = *delimiter, .path_column = NO_COLUMN };

		if (split_header(list, line, &header) && header.nr_columns > best->nr_columns) {
			*best = header;
			improved = true;
		}
	}
	return improved;
}

static bool starts_like_size(const char *line)
{
	line += strspn(line, "\"");
	line += strspn(line, "+-.");
	return isdigit((unsigned char)*line);
}

/* The line numbers of what the first lines hold, or 0. */
struct survey {
	uint64_t first;
	uint64_t header;
	uint64_t data;
	uint64_t titles; /* how many lines of text precede the header, or the data */
	char data_starts_with;
	struct header columns;
};

static void survey_line(struct list *list, char *line, uint64_t texts_before, struct survey *survey)
{
	uint64_t number = rz_text_line_number(list->reader);

	if (!survey->first)
		survey->first = number;

	if (*line == '{' || starts_like_size(line) ||
	    (*line == '[' && strchr("{[\"0123456789", line[1]))) {
		if (survey->data || survey->header)
			return;
		survey->data = number;
		survey->data_starts_with = *line;
		survey->titles = texts_before;
	} else if (survey->columns.nr_columns < 2 && texts_before <= MAX_TITLES &&
		   improve_header(list, line, &survey->columns)) {
		/* Above a header even "2024 inventory" is a title, but "4096" is not. */
		survey->header = number;
		survey->titles = texts_before;
	}
}

static bool is_ignored(const char *line)
{
	return is_blank_line(line) || *line == '#';
}

/* Looks at the first lines, and leaves the reader before the first that is not blank. */
static void survey_list(struct list *list, struct survey *survey)
{
	uint64_t texts = 0;
	char *line;

	do {
		rz_text_mark(list->reader);
		line = rz_text_next(list->reader);
	} while (line && is_blank_line(line));

	for (int i = 1; line; i++) {
		line = rz_trim(line);
		if (!survey->header && is_size(line)) {
			survey_line(list, line, texts, survey);
			break;
		}
		if (!is_blank_line(line))
			survey_line(list, line, texts, survey);
		texts += !is_ignored(line);
		line = i < RZ_TEXT_MAX_REWIND ? rz_text_next(list->reader) : NULL;
	}
	rz_text_rewind(list->reader);
}

/* Chooses read_row, and steps past the titles and the header. */
static bool find_format(struct list *list)
{
	struct survey survey = { 0 };
	uint64_t skip_to;

	survey_list(list, &survey);
	list->scan->titles = survey.titles;
	list->read_row = survey.data_starts_with == '{' ? read_json_row : read_plain_row;
	list->line_number = survey.header ? survey.header : survey.first;
	skip_to = survey.data ? survey.data - 1 : 0;

	if (survey.header) {
		if (!adopt_header(list, &survey.columns))
			return false;
		list->read_row = read_table_row;
		skip_to = survey.header;
	} else if (survey.data_starts_with == '[') {
		return fail(list, "this is a JSON array; jq -c '.[]' turns it into JSON Lines");
	} else if (list->scan->column && list->read_row == read_plain_row) {
		return fail(list, "there is no header with a column '%s'", list->scan->column);
	} else if (survey.first && (!survey.data || survey.titles > MAX_TITLES)) {
		return fail(list, "expected a size, or a header with a column named 'size' "
				  "(--column names another)");
	}

	while (rz_text_line_number(list->reader) < skip_to && rz_text_next(list->reader))
		;
	return true;
}

static bool is_inside(const char *path, const char *directory)
{
	size_t len = strlen(directory);

	return len && !strncmp(path, directory, len) && path[len] &&
	       (path[len] == '/' || directory[len - 1] == '/');
}

static bool release_held(struct list *list)
{
	if (!list->holding)
		return true;
	if (list->held_is_directory) {
		list->scan->directories++;
		return true;
	}

	list->files++;
	list->sum += list->held_bytes;
	if (list->scan->add(list->scan->context, list->held_bytes))
		return true;
	list->line_number = list->held_line_number;
	return fail(list, "the files would take 8 EiB or more");
}

/* find lists a directory just before its content, and du just after. */
static bool hold(struct list *list, const struct row *row)
{
	bool is_directory = is_inside(list->held_path, row->path);

	if (is_inside(row->path, list->held_path))
		list->held_is_directory = true;
	if (!release_held(list))
		return false;

	list->holding = true;
	list->held_is_directory = is_directory;
	list->held_bytes = row->bytes;
	list->held_line_number = list->line_number;
	memcpy(list->held_path, row->path, strlen(row->path) + 1);
	return true;
}

static bool read_rows(struct list *list)
{
	char *line;

	while ((line = rz_text_next(list->reader))) {
		struct row row = { .path = "" };
		enum row_result result;

		/* In a table, a name may start with #. */
		if (list->read_row == read_table_row ? is_blank_line(line) : is_ignored(line))
			continue;
		list->line_number = rz_text_line_number(list->reader);
		result = list->read_row(list, line, &row);
		if (result == ROW_FAILED || (result == ROW_READ && !hold(list, &row)))
			return false;
	}

	if (rz_text_error(list->reader)) {
		list->line_number = rz_text_line_number(list->reader);
		return fail(list, "%s", rz_text_error(list->reader));
	}

	/* The last line of du -c, of wc -c, and of many a spreadsheet. */
	if (list->files && !strcasecmp(list->held_path, "total") && list->held_bytes >= list->sum) {
		list->scan->totals++;
		return true;
	}
	return release_held(list);
}

bool rz_scan_size_list(FILE *file, struct rz_size_scan *scan)
{
	struct list *list = calloc(1, sizeof(*list));
	struct rz_text_reader *reader = rz_text_open(file);
	bool ok = false;

	if (list && reader) {
		list->scan = scan;
		list->reader = reader;
		ok = find_format(list) && read_rows(list);
	} else {
		snprintf(scan->error, sizeof(scan->error), "out of memory");
	}

	if (reader)
		rz_text_close(reader);
	free(list);
	return ok;
}
