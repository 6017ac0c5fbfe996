// SPDX-License-Identifier: GPL-2.0-only
/*
 * Writes a man page for each command of raidzctl into a folder, from the table
 * that --help reads, and prints the list of commands for raidzctl(8).
 */
#include <err.h>
#include <string.h>

#include "raidz/version.h"
#include "raidzctl/command.h"

/* Such text can be pasted into a shell, and no line of it is taken for a request. */
static void put_text(FILE *to, const char *text, size_t length)
{
	fputs("\\&", to);
	for (size_t i = 0; i < length; i++) {
		if (text[i] == '-')
			fputs("\\-", to);
		else if (text[i] == '\\')
			fputs("\\e", to);
		else if (text[i] == '\'')
			fputs("\\(aq", to);
		else if (text[i] == '~')
			fputs("\\(ti", to);
		else
			fputc(text[i], to);
	}
}

static void put_between(FILE *to, const char *before, const char *text, const char *after)
{
	fputs(before, to);
	put_text(to, text, strlen(text));
	fputs(after, to);
}

/* A line with two blanks in a row is part of a table, and keeps its shape. */
static void put_lines(FILE *to, const char *text, bool verbatim)
{
	while (*text) {
		size_t length = strcspn(text, "\n");
		bool shaped = verbatim || memmem(text, length, "  ", 2);

		if (length) {
			fputs(shaped ? ".nf\n" : "", to);
			put_text(to, text, length);
			fputs(shaped ? "\n.fi\n" : "\n.br\n", to);
		} else {
			fputs(".PP\n", to);
		}
		text += length + (text[length] == '\n');
	}
}

static void put_option(FILE *to, const struct command_option *option)
{
	const struct option_spec *spec = &option_specs[option->id];

	fputs(".TP\n", to);
	if (spec->letter)
		fprintf(to, "\\fB\\-%c\\fR, ", spec->letter);
	put_between(to, "\\fB\\-\\-", spec->name, "\\fR");
	if (spec->value_name)
		put_between(to, " \\fI", spec->value_name, "\\fR");
	put_between(to, "\n", option->help, "\n");
}

static void put_page(FILE *to, const char *page, const struct command *command)
{
	const struct command_option *option;

	fprintf(to, ".TH %s 8 \"\" \"dm-raidz " RZ_VERSION "\"\n.nh\n.ad l\n", page);
	fprintf(to, ".SH NAME\n%s \\- ", page);
	put_between(to, "", command->summary, "\n");

	put_between(to, ".SH SYNOPSIS\n\\fBraidzctl ", command->name, "\\fR ");
	put_between(to, "", command->operands, "");
	for (option = command->options; option->id; option++) {
		if (option->required) {
			put_between(to, " \\-\\-", option_specs[option->id].name, " ");
			fputs(option_specs[option->id].value_name, to);
		}
	}
	fputs(command->options[0].id ? " [OPTIONS]\n" : "\n", to);

	fputs(".SH DESCRIPTION\n", to);
	put_lines(to, command->description, false);
	if (command->options[0].id)
		fputs(".SH OPTIONS\n", to);
	for (option = command->options; option->id; option++)
		put_option(to, option);
	fputs(".SH EXAMPLES\n", to);
	put_lines(to, command->examples, true);
	fputs(".SH SEE ALSO\n.BR raidzctl (8)\n", to);
}

static void describe(const char *folder, const struct command *command)
{
	char page[64], path[PATH_MAX];
	char *blank;
	FILE *file;

	snprintf(page, sizeof(page), "raidzctl-%s", command->name);
	blank = strchr(page, ' ');
	if (blank)
		*blank = '-';
	snprintf(path, sizeof(path), "%s/%s.8", folder, page);

	file = fopen(path, "w");
	if (!file)
		err(EXIT_FAILURE, "%s", path);
	put_page(file, page, command);
	if (ferror(file) || fclose(file))
		err(EXIT_FAILURE, "%s", path);

	put_between(stdout, ".TP\n.BR ", page, " (8)\n");
	put_between(stdout, "", command->summary, "\n");
}

int main(int argc, char **argv)
{
	if (argc != 2)
		errx(EXIT_USAGE, "name the folder for the pages");

	for (const struct command_group *group = command_groups; group->title; group++) {
		printf(".SS %s\n", group->title);
		for (const struct command *const *each = group->commands; *each; each++)
			describe(argv[1], *each);
	}
	return fflush(stdout) || ferror(stdout);
}
