// SPDX-License-Identifier: GPL-2.0-only
/*
 * The command line.  Unlike getopt_long() this takes no abbreviations: a script
 * that relied on one would break, or change its meaning, with a new option.
 */
#include <ctype.h>
#include <inttypes.h>
#include <stdarg.h>
#include <string.h>

#include "command.h"
#include "output.h"
#include "lib/size.h"

#define MAX_WORD_LENGTH 40

#define OPTION_SPEC(id, name, letter, value) [OPT_##id] = { name, letter, value },

const struct option_spec option_specs[NR_OPTIONS] = { FOR_EACH_OPTION(OPTION_SPEC) };

int usage_error(const struct args *args, const char *format, ...)
{
	va_list list;

	va_start(list, format);
	complain(format, list);
	va_end(list);
	fprintf(stderr, "Try 'raidzctl %s%s--help'.\n", args->command ? args->command->name : "",
		args->command ? " " : "");
	return EXIT_USAGE;
}

static size_t smaller(size_t a, size_t b)
{
	return a < b ? a : b;
}

/* Two neighbouring letters in the wrong order count as one mistake. */
static size_t edit_distance(const char *a, const char *b)
{
	size_t cost[MAX_WORD_LENGTH + 1][MAX_WORD_LENGTH + 1];
	size_t rows = strnlen(a, MAX_WORD_LENGTH);
	size_t columns = strnlen(b, MAX_WORD_LENGTH);

	for (size_t i = 0; i <= rows; i++) {
		for (size_t j = 0; j <= columns; j++) {
			size_t best = i + j;

			if (i && j) {
				best = smaller(cost[i - 1][j], cost[i][j - 1]) + 1;
				best = smaller(best, cost[i - 1][j - 1] + (a[i - 1] != b[j - 1]));
			}
			if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
				best = smaller(best, cost[i - 2][j - 2] + 1);
			cost[i][j] = best;
		}
	}
	return cost[rows][columns];
}

void suggestion_offer(struct suggestion *suggestion, const char *word)
{
	size_t length = strlen(suggestion->typed);
	size_t distance = edit_distance(suggestion->typed, word);

	if (length >= 3 && !strncmp(suggestion->typed, word, length))
		distance = 1;
	if (distance > (length < 5 ? 1U : 2U))
		return;
	if (!suggestion->best || distance < suggestion->distance) {
		suggestion->best = word;
		suggestion->distance = distance;
	}
}

static enum option_id find_option(const char *word)
{
	size_t length = strcspn(word + 2, "=");

	for (enum option_id id = OPT_NONE + 1; id < NR_OPTIONS; id++) {
		const struct option_spec *spec = &option_specs[id];

		if (word[1] == '-' && strlen(spec->name) == length &&
		    !strncmp(word + 2, spec->name, length))
			return id;
		if (word[1] == spec->letter && !word[2])
			return id;
	}
	return OPT_NONE;
}

static int refuse_option(const struct args *args, const char *word)
{
	struct suggestion suggestion = { .typed = word + strspn(word, "-") };

	for (enum option_id id = OPT_NONE + 1; id < NR_OPTIONS; id++)
		suggestion_offer(&suggestion, option_specs[id].name);
	if (suggestion.best)
		return usage_error(args, "unknown option '%s'; did you mean '--%s'?", word,
				   suggestion.best);
	return usage_error(args, "unknown option '%s'", word);
}

/* Moves *words to the option's last word. */
static int take_option(char ***words, struct args *args)
{
	const char *word = **words;
	const char *equals = strchr(word, '=');
	enum option_id id = find_option(word);
	const struct option_spec *spec = &option_specs[id];

	if (id == OPT_NONE)
		return refuse_option(args, word);
	if (!spec->value_name && equals)
		return usage_error(args, "--%s takes no value", spec->name);

	if (!spec->value_name)
		args->option[id] = "";
	else if (equals)
		args->option[id] = equals + 1;
	else if ((*words)[1] && strncmp((*words)[1], "--", 2) != 0)
		args->option[id] = *++*words;
	else
		return usage_error(args, "--%s needs a value (%s)", spec->name, spec->value_name);
	return 0;
}

/* Gathers the operands at the start of @words. */
static int split_words(char **words, struct args *args)
{
	bool only_operands = false;

	args->operands = words;
	for (; *words; words++) {
		char *word = *words;

		if (only_operands || word[0] != '-' || !word[1] || isdigit((unsigned char)word[1]))
			args->operands[args->nr_operands++] = word;
		else if (!strcmp(word, "--"))
			only_operands = true;
		else if (take_option(&words, args))
			return EXIT_USAGE;
	}
	args->operands[args->nr_operands] = NULL;
	return 0;
}

bool command_is_under(const struct command *command, const char *word)
{
	size_t length = strlen(word);

	return !strncmp(command->name, word, length) && command->name[length] == ' ';
}

/* What users of zpool and mdadm type first. */
static const char *foreign_verb(const char *word)
{
	static const char *const verbs[][2] = {
		{ "import", "assemble" }, { "start", "assemble" },   { "export", "stop" },
		{ "attach", "expand" },	  { "grow", "expand" },	     { "detail", "status" },
		{ "fail", "offline" },	  { "resilver", "replace" },
	};

	for (size_t i = 0; i < sizeof(verbs) / sizeof(verbs[0]); i++)
		if (!strcmp(word, verbs[i][0]))
			return verbs[i][1];
	return NULL;
}

static int take_command(struct args *args)
{
	const char *first = args->operands[0];
	const char *second = args->operands[1];
	char both[2 * MAX_WORD_LENGTH];
	struct suggestion one = { .typed = first, .best = foreign_verb(first) };
	struct suggestion two = { .typed = both };
	bool is_family = false;

	snprintf(both, sizeof(both), "%s %s", first, second ? second : "");
	for (const struct command_group *group = command_groups; group->title; group++) {
		for (const struct command *const *each = group->commands; *each; each++) {
			const char *name = (*each)->name;
			struct suggestion *suggestion = strchr(name, ' ') ? &two : &one;

			if (!strcmp(name, suggestion->typed)) {
				args->command = *each;
				args->operands += suggestion == &two ? 2 : 1;
				args->nr_operands -= suggestion == &two ? 2 : 1;
				return 0;
			}
			is_family |= command_is_under(*each, first);
			suggestion_offer(suggestion, name);
		}
	}

	if (is_family && !second) {
		if (!args->option[OPT_HELP])
			print_overview(stderr, first);
		return args->option[OPT_HELP] ? 0 : EXIT_USAGE;
	}
	if (!one.best && !two.best)
		return usage_error(args, "unknown command '%s'", is_family ? both : first);
	return usage_error(args, "unknown command '%s'; did you mean '%s'?",
			   is_family ? both : first, two.best ? two.best : one.best);
}

static int check_args(const struct args *args)
{
	const struct command *command = args->command;
	bool allowed[NR_OPTIONS] = { [OPT_COLOR] = true };

	for (const struct command_option *option = command->options; option->id; option++)
		allowed[option->id] = true;
	for (enum option_id id = OPT_NONE + 1; id < NR_OPTIONS; id++)
		if (args->option[id] && !allowed[id])
			return usage_error(args, "%s has no option --%s", command->name,
					   option_specs[id].name);

	if (args->nr_operands < command->min_operands)
		return usage_error(args, "%s needs %s", command->name, command->operands);
	if (args->nr_operands > command->max_operands)
		return usage_error(args, "unexpected argument '%s'",
				   args->operands[command->max_operands]);

	for (const struct command_option *option = command->options; option->id; option++)
		if (option->required && !args->option[option->id])
			return usage_error(args, "%s needs --%s %s", command->name,
					   option_specs[option->id].name,
					   option_specs[option->id].value_name);
	return 0;
}

int parse_args(int argc, char **argv, struct args *args)
{
	memset(args, 0, sizeof(*args));
	if (argc < 2)
		return 0;
	if (split_words(argv + 1, args))
		return EXIT_USAGE;

	if (args->nr_operands && !strcmp(args->operands[0], "help")) {
		args->option[OPT_HELP] = "";
		args->operands++;
		args->nr_operands--;
	}
	if (!args->nr_operands)
		return 0;
	if (take_command(args))
		return EXIT_USAGE;
	if (args->option[OPT_HELP] || args->option[OPT_VERSION])
		return 0;
	return check_args(args);
}

int option_size(const struct args *args, enum option_id id, uint64_t *value)
{
	const char *text = args->option[id];
	const char *problem = text ? rz_size_parse(text, value) : NULL;

	if (problem)
		return usage_error(args, "--%s: '%s' %s", option_specs[id].name, text, problem);
	return 0;
}

int option_count(const struct args *args, enum option_id id, uint64_t lowest, uint64_t highest,
		 uint64_t *value)
{
	const char *text = args->option[id];

	if (text && (rz_count_parse(text, value) || *value < lowest || *value > highest))
		return usage_error(args,
				   "--%s takes a number from %" PRIu64 " to %" PRIu64 ", not '%s'",
				   option_specs[id].name, lowest, highest, text);
	return 0;
}

int options_exclude(const struct args *args, enum option_id one, enum option_id other)
{
	if (args->option[one] && args->option[other])
		return usage_error(args, "--%s and --%s do not go together", option_specs[one].name,
				   option_specs[other].name);
	return 0;
}
