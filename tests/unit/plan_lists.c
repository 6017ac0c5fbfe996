// SPDX-License-Identifier: GPL-2.0
/* Lists of file sizes, as people make them. */
#include <iconv.h>

#include "layout_support.h"
#include "planner/file_sizes.h"
#include "planner/text_reader.h"

struct outcome {
	struct rz_size_scan scan;
	bool ok;
	size_t files;
	uint64_t sum;
	uint64_t first[3];
};

static bool collect(void *context, uint64_t bytes)
{
	struct outcome *out = context;

	if (out->files < COUNT(out->first))
		out->first[out->files] = bytes;
	out->files++;
	out->sum += bytes;
	return true;
}

/* The result lasts until the next call. */
static const struct outcome *scan(const char *text, size_t len, const char *column)
{
	static struct outcome out;
	FILE *file = fmemopen((char *)text, len, "r");

	assert_non_null(file);
	out = (struct outcome){ .scan = { .add = collect, .context = &out, .column = column } };
	out.ok = rz_scan_size_list(file, &out.scan);
	fclose(file);
	return &out;
}

static const struct outcome *scan_as(const char *encoding, const char *text)
{
	size_t in_left = strlen(text), size = 4 * in_left + 4, out_left = size;
	iconv_t encoder = iconv_open(encoding, "UTF-8");
	char *encoded = malloc(size), *out = encoded, *in = (char *)text;
	const struct outcome *outcome;

	assert_int_equal(iconv(encoder, &in, &in_left, &out, &out_left), 0);
	outcome = scan(encoded, size - out_left, NULL);
	iconv_close(encoder);
	free(encoded);
	return outcome;
}

static void assert_the_three_files(const struct outcome *out, const char *text)
{
	static const uint64_t expected[] = { 7, 2048, 1572864 };

	if (!out->ok || out->files != 3 || memcmp(out->first, expected, sizeof(expected)) != 0)
		fail_msg("%zu files (%s) in:\n%s", out->files, out->scan.error, text);
}

static const char *const same_lists[] = {
	"7\n2048\n1572864\n",
	"7\r\n2048\r\n1572864",
	"7\r2048\r1572864\r",
	"\ufeff7\n2048\n1572864\n",
	"\n\n  7  \n\n\t2048\n# note\n1572864\n\n",
	"My files\n\n7\n2048\n1572864\n",
	"7e0\n2.048E3\n1.572864E+06\n",
	"7B\n2K\n1.5MiB\n",
	"7 bytes\n2 KiB\n1,5 M\n",
	"7\n2'048\n1,572,864\n",
	"\"7\"\n\"2048\"\n\"1572864\"\n",
	"size\n7\n2048\n1 572 864\n",
	"7 ./a b\n2048 ./c,d;e\n1572864 ./size\n",
	"7 a\n2048 K\n1572864 B side.mp3\n",
	"7 B a\n2 KiB b\n1.5 MiB\tc\n",
	"4096 .\n7 ./a\n4096 ./d\n2048 ./d/b\n1572864 ./d2\n",
	"7\t./d/e/a\n4103\t./d/e\n2048\t./d/b\n10247\t./d\n1572864\t./c\n1587207\t./\n",
	"      7 a\n   2048 b\n1572864 c\n1574919 total\n",
	"name,size\na,7\nb,2048\nc,1572864\n",
	"id,Size (bytes),path\n1,7,a\n2,\"2,048\",\"b,\"\"c\"\"\nd\"\n3,1572864,5\" disk\n",
	"size\tname\n7\tsize\n2048\t#b\n\t\n1572864\tc\n",
	"sep=;\nname;fileSize;\na,b;7;\n;;\nc;2 KiB;\nd;1,5 MiB;\nTotal;1574919;\n",
	"2024 inventory,,\n,,\nname,length,size\na,1,7\nb,2,2048\nname,length,size\nc,3,1572864\n",
	"File sizes\nName | Size in KiB\na | 7 B\nb | 2\nc | 1536\n",
	"#TYPE System.IO.FileInfo\n\"Name\",\"Length\"\n\"a\",\"7\"\n\"b\",\"2048\"\n\"c\",\"1572864\"\n",
	("{\"size\":7}\n{\"a\":{\"size\":1},\"b\":\"\\\",}\",\"size\":2048.0}\n"
	 " { \"Size\" : \"1.5M\" , \"t\" : [1, \"]\"] } \n"),
};

static void every_form_gives_the_same_sizes(void **state)
{
	static const char *const encodings[] = { "UTF-8", "UTF-16", "UTF-16LE", "UTF-16BE",
						 "UTF-32" };

	for (size_t i = 0; i < COUNT(same_lists); i++)
		for (size_t e = 0; e < COUNT(encodings); e++)
			if (same_lists[i][0] != '\xef' || strchr(encodings[e], 'E') || !e)
				assert_the_three_files(scan_as(encodings[e], same_lists[i]),
						       same_lists[i]);
}

static void a_column_can_be_named(void **state)
{
	static const char table[] = "size,Used (KiB)\n1,7B\n2,2\n3,1536\n";
	static const char json[] = "{\"n\":7}\n{\"n\":2048}\n{\"n\":1572864}\n";

	assert_the_three_files(scan(table, strlen(table), "used (kib)"), table);
	assert_the_three_files(scan(json, strlen(json), "n"), json);
	assert_mentions(scan(table, strlen(table), "other")->scan.error, "column 'other'");
}

static void bad_lists_name_the_line(void **state)
{
	static const char *const cases[][2] = {
		{ "1\n-5\n", "line 2: the size '-5' is negative" },
		{ "12Q\n1\n", "line 1: the size '12Q' has an unknown unit" },
		{ "1\r\n\r\nabc\r\n", "line 3: the size 'abc' is not a number" },
		{ "1\n99999999999999999999\n",
		  "line 2: the size '99999999999999999999' is too large" },
		{ "1e999999\n", "line 1: the size '1e999999' is too large" },
		{ "15e-1\n", "line 1: the size '15e-1' is not a whole number" },
		{ "1\n1.000\n", "line 2: the size '1.000' is ambiguous" },
		{ "1,024\n", "line 1: the size '1,024' is ambiguous" },
		{ "a;size\nb;1.024 KB\n", "line 2: the size '1.024 KB' is ambiguous" },
		{ "2024 inventory\n1\n", "line 2: ambiguous" },
		{ "1\n2 GG\n", "line 2: ambiguous" },
		{ "name,size,bytes\na,1,2\n", "line 1: ambiguous: both 'size' and 'bytes'" },
		{ "a,1\nb,2\n", "line 1: expected a size" },
		{ "1,a\n2,b\n", "line 1: a table needs a header" },
		{ "1;./a b\n", "line 1: a table needs a header" },
		{ "name,size\na,1,024\n", "line 2: there are more cells" },
		{ "name,size\na,1\nb\n", "line 3: the row ends" },
		{ "name,size\na,\n", "line 2: the size '' is empty" },
		{ "name,size\n\"a,1\nb,2\n", "line 2: a quote is never closed" },
		{ "{\"size\":1}\n{\"size\":2\n", "line 2: this is not one whole JSON object" },
		{ "{\"size\":1}{\"size\":2}\n", "line 1: this is not one whole JSON object" },
		{ "{\"size\":1}\n{\"name\":2}\n", "line 2: the key 'size' is missing" },
		{ "{\"size\":1,\"size\":2}\n", "line 1: ambiguous" },
		{ "{\"size\":null}\n", "line 1: the size 'null' is not a number" },
		{ "{\"n\":1}\n", "line 1: no key" },
		{ "[{\"size\":1}]\n", "line 1: this is a JSON array" },
		{ "1\n\x1b[2J\n", "line 2: the size ' [2J'" },
	};

	for (size_t i = 0; i < COUNT(cases); i++) {
		const struct outcome *out = scan_as("UTF-8", cases[i][0]);

		assert_mentions(out->scan.error, cases[i][1]);
		assert_false(out->ok);
	}
	assert_mentions(scan("11\n2\0003\n", 7, NULL)->scan.error, "line 2: there is a NUL");
	assert_mentions(scan("\xff\xfe\x31\0\n\0\x32", 7, NULL)->scan.error, "line 2: the UTF-16");
}

static void lines_may_reach_the_limit_and_no_more(void **state)
{
	size_t line = RZ_TEXT_MAX_LINE + 2, lines = 2 * (size_t)RZ_TEXT_MAX_REWIND;
	char *text = calloc(lines + 1, line);

	memset(text, 'x', lines * line);
	for (size_t i = 0; i < lines; i++) {
		char *start = text + i * line;

		start[0] = '5';
		start[1] = ' ';
		start[line - 2] = '\r';
		start[line - 1] = '\n';
	}
	assert_int_equal(scan_as("UTF-16", text)->sum, 5 * lines);

	text[3 * line - 2] = 'x';
	assert_mentions(scan_as("UTF-8", text)->scan.error, "line 3: the line is too long");
	memset(text, '1', lines * line);
	assert_mentions(scan_as("UTF-8", text)->scan.error, "line 1: the line is too long");
	free(text);
}

/* Line endings and four-byte characters land on every kind of buffer boundary. */
static void long_lists_keep_their_line_numbers(void **state)
{
	static const char line[] = "3 \xf0\x9f\x92\xbe"
				   "a\r\n";
	size_t lines = 100000;
	char *text = calloc(lines + 1, sizeof(line)), *end = text;

	for (size_t i = 0; i < lines; i++)
		end = stpcpy(end, line);
	assert_int_equal(scan_as("UTF-16", text)->sum, 3 * lines);

	*end = '?';
	assert_mentions(scan_as("UTF-8", text)->scan.error, "line 100001:");
	assert_mentions(scan_as("UTF-16", text)->scan.error, "line 100001:");
	free(text);
}

/* Under the sanitizers: whatever a damaged list does, it ends in sizes or a line number. */
static void damaged_lists_end_cleanly(void **state)
{
	static const char noise[] = "\"\\,;{}[]: \t\n\r.0K\xc2\xa0";

	for (size_t i = 0; i < COUNT(same_lists); i++) {
		char *text = strdup(same_lists[i]);

		for (size_t at = 0; text[at]; at++) {
			const struct outcome *out;

			text[at] = noise[(at + i) % (sizeof(noise) - 1)];
			out = scan(text, strlen(text) - (at % 3 ? 0 : at / 2), NULL);
			assert_true(out->ok || !strncmp(out->scan.error, "line ", 5));
			text[at] = same_lists[i][at];
		}
		free(text);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_form_gives_the_same_sizes),
		cmocka_unit_test(a_column_can_be_named),
		cmocka_unit_test(bad_lists_name_the_line),
		cmocka_unit_test(lines_may_reach_the_limit_and_no_more),
		cmocka_unit_test(long_lists_keep_their_line_numbers),
		cmocka_unit_test(damaged_lists_end_cleanly),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
