// SPDX-License-Identifier: GPL-2.0-only
/* Runs the cases, each in a process of its own, and says how to repeat a failure. */
#include <getopt.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "sim/case.h"
#include "sim/fibers.h"
#include "sim/report.h"
#include "sim/setup.h"

#define NAME_BYTES 128
/* The scheduler cannot notice a loop that never calls it. */
#define MAX_SEED_SECONDS 600

static const char usage[] =
	"usage: sim [OPTION]... [PREFIX]...\n"
	"Runs the cases whose names start with a PREFIX, or all.\n"
	"  --list        only name them\n"
	"  --seed N      run this seed, or start at it (default: 1)\n"
	"  --seeds N     how many seeds for each case (default: the case's own number)\n"
	"  --times N     so many times the case's own number\n"
	"  --share WHICH of those seeds, the 'first' quarter or the 'rest'\n"
	"  --cuts N      for each case, as many seeds as it takes to get so many power cuts\n"
	"  --cut N       of a run's power cuts, audit only this one\n"
	"  --keep-going  after a failure, go on with the next seed\n"
	"  -v            trace requests and events; twice, the disks' I/O too\n";

enum share {
	SHARE_ALL,
	SHARE_FIRST,
	SHARE_REST
};

static struct {
	const char *program;
	u64 first_seed;
	u64 nr_seeds;
	u64 times;
	u64 nr_cuts;
	enum share share;
	bool list;
	bool keep_going;
} options;

static struct sim_case *cases;

void sim_register(struct sim_case *test)
{
	struct sim_case **link = &cases;

	while (*link)
		link = &(*link)->next;
	*link = test;
}

static void name_case(const struct sim_case *test, char *name)
{
	const char *file = basename(test->file);

	scnprintf(name, NAME_BYTES, "%.*s/%s", (int)strcspn(file, "."), file, test->function_name);
}

static void case_main(void *test)
{
	((const struct sim_case *)test)->function();
}

/* A fiber's seed also depends on the case, or all would draw the same pools. */
static u64 world_seed(const char *name, u64 seed)
{
	while (*name)
		seed = seed * 131 + (u8)*name++;
	return seed;
}

static u64 nr_cuts_so_far(void)
{
	for (u32 i = 0; i < SIM_MAX_COUNTERS && sim_record->counters[i].name; i++)
		if (strcmp(sim_record->counters[i].name, "power cuts") == 0)
			return sim_record->counters[i].value;
	return 0;
}

/* Returns 0, the status of the first seed that fails, or 128 plus its signal. */
static int run_seeds(struct sim_case *test, const char *name, u64 seed, u64 end, u64 end_cuts)
{
	int status;
	pid_t child;

	fflush(NULL);
	child = fork();
	WARN_ON(child < 0);
	if (child) {
		WARN_ON(waitpid(child, &status, 0) != child);
		return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
	}

	if (test->wanted_status && !sim_options.verbosity)
		WARN_ON(!freopen("/dev/null", "w", stderr));
	for (; seed < end && nr_cuts_so_far() < end_cuts; seed++) {
		sim_record->seed = seed;
		sim_record->cut_depth = 0;
		alarm(MAX_SEED_SECONDS);
		sim_run_world(world_seed(name, seed), case_main, test);
		sim_count("runs", 1);
	}
	_exit(0);
}

static void print_repeat(const char *name, int status)
{
	printf("# status %d; to repeat: %s %s --seed %llu", status, options.program, name,
	       sim_record->seed);
	if (sim_record->cut_depth)
		printf(" --cut %llu", sim_record->cuts[0]);
	printf(" -v\n");
}

static u64 nr_seeds(const struct sim_case *test)
{
	/* This bounds a case that cuts no power. */
	if (options.nr_cuts)
		return options.nr_cuts;
	if (options.nr_seeds)
		return options.nr_seeds;
	if (options.times)
		return options.times * test->nr_seeds;
	return options.first_seed ? 1 : test->nr_seeds;
}

struct seeds {
	u64 first;
	u64 end;
};

static struct seeds choose_seeds(const struct sim_case *test)
{
	const u64 first = options.first_seed ?: 1;
	const u64 end = first + nr_seeds(test);
	/* A case that waits for one of its seeds to fail needs them all. */
	const u64 split = test->wanted_status ? end : first + DIV_ROUND_UP(end - first, 4);

	return (struct seeds){ options.share == SHARE_REST ? split : first,
			       options.share == SHARE_FIRST ? split : end };
}

static bool run_case(struct sim_case *test, const char *name, u64 seed, u64 end)
{
	const u64 end_cuts = options.nr_cuts ? nr_cuts_so_far() + options.nr_cuts : U64_MAX;
	bool passed = !test->wanted_status;

	do {
		const int status = run_seeds(test, name, seed, end, end_cuts);

		if (!status)
			break;
		passed = status == test->wanted_status;
		if (passed)
			break;
		print_repeat(name, status);
		seed = sim_record->seed + 1;
	} while (options.keep_going && seed < end);
	return passed;
}

static double seconds_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (double)now.tv_sec + (double)now.tv_nsec / NSEC_PER_SEC;
}

static bool is_selected(const char *name, char *const *prefixes)
{
	bool selected = !*prefixes;

	for (; *prefixes; prefixes++)
		selected |= strncmp(name, *prefixes, strlen(*prefixes)) == 0;
	return selected;
}

static __noreturn void bad_usage(void)
{
	fputs(usage, stderr);
	exit(2);
}

static u64 number_argument(void)
{
	char *end;
	const u64 number = strtoull(optarg, &end, 10);

	if (!number || *end)
		bad_usage();
	return number;
}

static enum share share_argument(void)
{
	if (strcmp(optarg, "first") == 0)
		return SHARE_FIRST;
	if (strcmp(optarg, "rest") == 0)
		return SHARE_REST;
	bad_usage();
}

static void parse_options(int argc, char **argv)
{
	static const struct option known[] = {
		{ "list", no_argument, NULL, 'l' },
		{ "seed", required_argument, NULL, 's' },
		{ "seeds", required_argument, NULL, 'n' },
		{ "times", required_argument, NULL, 't' },
		{ "share", required_argument, NULL, 'S' },
		{ "cuts", required_argument, NULL, 'C' },
		{ "cut", required_argument, NULL, 'c' },
		{ "keep-going", no_argument, NULL, 'k' },
		{ 0 },
	};
	int option;

	options.program = argv[0];
	while ((option = getopt_long(argc, argv, "v", known, NULL)) != -1) {
		if (option == 'l')
			options.list = true;
		else if (option == 's')
			options.first_seed = number_argument();
		else if (option == 'n')
			options.nr_seeds = number_argument();
		else if (option == 't')
			options.times = number_argument();
		else if (option == 'S')
			options.share = share_argument();
		else if (option == 'C')
			options.nr_cuts = number_argument();
		else if (option == 'c')
			sim_options.only_cut = number_argument();
		else if (option == 'k')
			options.keep_going = true;
		else if (option == 'v')
			sim_options.verbosity++;
		else
			bad_usage();
	}
}

int main(int argc, char **argv)
{
	u32 nr_selected = 0, nr_failed = 0;

	parse_options(argc, argv);
	sim_record = mmap(NULL, sizeof(*sim_record), PROT_READ | PROT_WRITE,
			  MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	WARN_ON(sim_record == MAP_FAILED);
	sim_set_up();

	for (struct sim_case *test = cases; test; test = test->next) {
		const double start = seconds_now();
		const struct seeds seeds = choose_seeds(test);
		char name[NAME_BYTES];
		bool passed;

		name_case(test, name);
		if (!is_selected(name, argv + optind))
			continue;
		nr_selected++;
		if (seeds.first == seeds.end)
			continue;
		if (options.list) {
			puts(name);
			continue;
		}

		passed = run_case(test, name, seeds.first, seeds.end);
		printf("%s %s # %.1f s\n", passed ? "ok" : "not ok", name, seconds_now() - start);
		nr_failed += !passed;
	}

	for (u32 i = 0; i < SIM_MAX_COUNTERS && sim_record->counters[i].name; i++)
		printf("# note: %s: %llu\n", sim_record->counters[i].name,
		       sim_record->counters[i].value);
	if (!nr_selected)
		fprintf(stderr, "sim: no case has such a name\n");
	return nr_failed || !nr_selected;
}
