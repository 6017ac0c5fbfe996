// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "command.h"
#include "output.h"

#define OPTION_COLUMNS 28

void print_overview(FILE *to, const char *first_word)
{
	fputs("Usage: raidzctl COMMAND [ARGUMENTS] [OPTIONS]\n", to);
	for (const struct command_group *group = command_groups; group->title; group++) {
		bool titled = false;

		for (const struct command *const *each = group->commands; *each; each++) {
			if (first_word && !command_is_under(*each, first_word))
				continue;
			if (!titled)
				fprintf(to, "\n%s:\n", group->title);
			titled = true;
			fprintf(to, "  %-16s%s\n", (*each)->name, (*each)->summary);
		}
	}
	fputs("\n'raidzctl COMMAND --help' explains a command and gives examples.\n"
	      "Sizes such as 128K and 1.5T are binary; 500GB and 18TB are decimal.\n"
	      "--color=always|never overrides the terminal and NO_COLOR; --version prints it.\n"
	      "The exit code is 0 for success, 1 for failure and 2 for wrong usage.\n",
	      to);
}

static void print_option(enum option_id id, const char *help)
{
	const struct option_spec *spec = &option_specs[id];
	int column = spec->letter ? printf("  -%c, ", spec->letter) : printf("      ");

	column += printf("--%s %s", spec->name, spec->value_name ? spec->value_name : "");
	printf("%*s", column < OPTION_COLUMNS ? OPTION_COLUMNS - column : 1, "");
	print_wrapped(help, OPTION_COLUMNS);
}

void print_command_help(const struct command *command)
{
	const struct command_option *option;

	printf("Usage: raidzctl %s%s%s", command->name, *command->operands ? " " : "",
	       command->operands);
	for (option = command->options; option->id; option++)
		if (option->required)
			printf(" --%s %s", option_specs[option->id].name,
			       option_specs[option->id].value_name);
	puts(command->options[0].id ? " [OPTIONS]\n" : "\n");
	print_wrapped(command->description, 0);

	puts("\nOptions:");
	for (option = command->options; option->id; option++)
		print_option(option->id, option->help);
	print_option(OPT_HELP, "show this help");

	puts("\nExamples:");
	for (const char *line = command->examples; *line;) {
		int length = (int)strcspn(line, "\n");

		printf("  %.*s\n", length, line);
		line += length + (line[length] == '\n');
	}
}
