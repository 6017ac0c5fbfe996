// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <locale.h>
#include <string.h>
#include <sys/resource.h>

#include "lib/logbook.h"
#include "pool_args.h"
#include "raidz/version.h"

/* As much of it as an event has room for.  A message cannot carry a backslash as it is. */
static const char *join_command_line(char *const *argv)
{
	static char line[RZ_LOGBOOK_TEXT_BYTES] = "raidzctl";
	size_t length = strlen(line);

	while (*argv && *++argv && length < sizeof(line))
		length += snprintf(line + length, sizeof(line) - length, " %s", *argv);
	if (length >= sizeof(line))
		memcpy(line + sizeof(line) - sizeof("..."), "...", sizeof("..."));
	for (char *letter = line; *letter; letter++)
		if (*letter < ' ' || *letter > '~' || *letter == '\\')
			*letter = '?';
	return line;
}

static int run(const struct args *args)
{
	if (!choose_color(args->option[OPT_COLOR]))
		return usage_error(args, "--color takes auto, always or never");
	if (args->option[OPT_VERSION]) {
		printf("raidzctl " RZ_VERSION " (on-disk format %d)\n", RZ_FORMAT_VERSION);
		return EXIT_SUCCESS;
	}
	if (args->option[OPT_HELP]) {
		if (args->command)
			print_command_help(args->command);
		else
			print_overview(stdout, args->nr_operands ? args->operands[0] : NULL);
		return EXIT_SUCCESS;
	}
	if (!args->command) {
		print_overview(stderr, NULL);
		return EXIT_USAGE;
	}
	if (args->command->run_on_pool)
		return with_pool(args, args->command->run_on_pool);
	return args->command->run(args);
}

/* Each member takes two descriptors, so the usual soft limit is too low for a large pool. */
static void allow_many_descriptors(void)
{
	struct rlimit limit;

	if (!getrlimit(RLIMIT_NOFILE, &limit)) {
		limit.rlim_cur = limit.rlim_max;
		setrlimit(RLIMIT_NOFILE, &limit);
	}
}

int main(int argc, char **argv)
{
	struct args args;
	int code;

	/* Numbers keep their decimal point in every locale. */
	setlocale(LC_CTYPE, "");
	allow_many_descriptors();
	rz_logbook_set_command(join_command_line(argv));
	code = parse_args(argc, argv, &args);
	if (!code)
		code = run(&args);
	if (fflush(stdout) || ferror(stdout))
		return fail("cannot write the output: %s", strerror(errno));
	return code;
}
