/* SPDX-License-Identifier: GPL-2.0-only */
/* What a command is made of, and what it is given. */
#ifndef RAIDZCTL_COMMAND_H
#define RAIDZCTL_COMMAND_H

#include <limits.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "options.h"

#define EXIT_USAGE 2

#define ANY_NUMBER INT_MAX
#define MAX_COMMAND_OPTIONS 16

struct rz_running;

struct args {
	const struct command *command;
	char **operands;
	int nr_operands;
	/* NULL if it was not given; "" for one that takes no value. */
	const char *option[NR_OPTIONS];
};

struct command_option {
	enum option_id id;
	const char *help;
	bool required;
};

/* The help wraps its texts; a newline in the description starts a new line. */
struct command {
	const char *name; /* one word or two */
	const char *operands;
	int min_operands;
	int max_operands;
	const char *summary;
	const char *description;
	const char *examples; /* whole lines, printed as they are */
	struct command_option options[MAX_COMMAND_OPTIONS];
	/* One of these, which return the exit code.  The pool is the first operand. */
	int (*run)(const struct args *args);
	int (*run_on_pool)(const struct args *args, struct rz_running *pool);
};

#define MAX_GROUP_COMMANDS 12

struct command_group {
	const char *title;
	const struct command *commands[MAX_GROUP_COMMANDS];
};

/* Ends with a group that has no title. */
extern const struct command_group command_groups[];

/* Returns 0, or EXIT_USAGE after a message.  The command is NULL if none is named. */
int parse_args(int argc, char **argv, struct args *args);

/* Prints the message and where to find help, and returns EXIT_USAGE. */
__attribute__((format(printf, 2, 3))) int usage_error(const struct args *args, const char *format,
						      ...);

/*
 * These leave *value alone if the option was not given, and return 0 or
 * usage_error().
 */
int option_size(const struct args *args, enum option_id id, uint64_t *value);
int option_count(const struct args *args, enum option_id id, uint64_t lowest, uint64_t highest,
		 uint64_t *value);

/* Returns usage_error() if both were given. */
int options_exclude(const struct args *args, enum option_id one, enum option_id other);

/* Collects the known word that is nearest to a mistyped one. */
struct suggestion {
	const char *typed;
	const char *best; /* NULL if none is near */
	size_t distance;
};

void suggestion_offer(struct suggestion *suggestion, const char *word);

/* @first_word, if not NULL, limits it to commands such as "volume ...". */
void print_overview(FILE *to, const char *first_word);
void print_command_help(const struct command *command);

/* Whether @command has two words, of which @word is the first. */
bool command_is_under(const struct command *command, const char *word);

#endif
