// SPDX-License-Identifier: GPL-2.0
/*
 * The whole engine on RAM disks, in userspace.
 *
 * The process, with all of the engine's workers, is held to one core and then
 * to two, with a client thread for each. The times include the disks' own
 * copying, and the shim's threads and futexes in place of the kernel's workers.
 *
 * Usage: engine [-c CORES] [-n PASSES] [write|read|random-read|scale]...
 */
#include <err.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <linux/ktime.h>

#include "bench/native/load.h"
#include "bench/native/pages.h"
#include "bench/native/ram_pool.h"
#include "lib/engine_setup.h"

#define MIB_SECTORS ((u64)SZ_1M / RZ_SECTOR_BYTES)
#define SPEED_SECTORS (512 * MIB_SECTORS)
#define SCALE_SECTORS (256 * MIB_SECTORS)
#define MAX_PASSES 1001
#define STREAM_DEPTH 8

#define SECOND_CORE_GOAL 1.6

#define RAIDZ2(children)                                                      \
	{                                                                     \
		.type = RZ_VDEV_RAIDZ, .nr_children = (children), .parity = 2 \
	}
#define DRAID2(children)                                                                     \
	{                                                                                    \
		.type = RZ_VDEV_DRAID, .nr_children = (children), .parity = 2, .nr_data = 8, \
		.seed = 1                                                                    \
	}

static const struct job {
	const char *name;
	enum load_kind kind;
	u32 depth;
	double goal; /* on one core, of memcpy's speed; 0 if there is none */
} jobs[] = {
	{ "write", LOAD_WRITE, STREAM_DEPTH, 0.3 },
	{ "read", LOAD_READ, STREAM_DEPTH, 0.4 },
	{ "random-read", LOAD_RANDOM_READ, LOAD_MAX_DEPTH },
};

static const struct scale {
	const char *name;
	struct ram_shape shape;
} scales[] = {
	{ "raidz2 of 10", { RAIDZ2(10), 1, SCALE_SECTORS } },
	{ "raidz2 of 10", { RAIDZ2(10), 1, 10 * SCALE_SECTORS } },
	{ "10 x raidz2 of 10", { RAIDZ2(10), 10, 10 * SCALE_SECTORS } },
	{ "draid2:8d of 100", { DRAID2(100), 1, 10 * SCALE_SECTORS } },
};

static u32 nr_passes = 9;
static cpu_set_t allowed_cores;

/* Threads inherit this, so it comes before the pool is assembled. */
static void use_cores(u32 nr_cores)
{
	cpu_set_t cores;

	CPU_ZERO(&cores);
	for (int core = 0; core < CPU_SETSIZE && CPU_COUNT(&cores) < nr_cores; core++)
		if (CPU_ISSET(core, &allowed_cores))
			CPU_SET(core, &cores);
	if (sched_setaffinity(0, sizeof(cores), &cores))
		err(1, "cannot choose the cores");
}

static int by_seconds(const void *a, const void *b)
{
	const struct load_cost *x = a, *y = b;

	return (x->seconds > y->seconds) - (x->seconds < y->seconds);
}

static struct load_cost median_pass(struct load *load, enum load_kind kind, u32 depth)
{
	static struct load_cost costs[MAX_PASSES];

	load->kind = kind;
	load->depth = depth;
	for (u32 i = 0; i < nr_passes; i++)
		costs[i] = load_run(load);
	qsort(costs, nr_passes, sizeof(*costs), by_seconds);
	return costs[nr_passes / 2];
}

static void start_load(struct load *load, u64 nr_sectors)
{
	*load = (struct load){ .nr_threads = 1, .nr_sectors = nr_sectors };
	load->data = ram_map(nr_sectors * RZ_SECTOR_BYTES);
	load_fill(load->data, nr_sectors);
}

static void assemble_and_fill(struct ram_pool *pool, struct load *load)
{
	ram_pool_assemble(pool);
	load->volume = pool->volume;
	load->kind = LOAD_WRITE;
	load->depth = STREAM_DEPTH;
	load_run(load);
}

static void print_ratio(double ratio, double goal)
{
	char text[32] = "";

	if (ratio > 0)
		snprintf(text, sizeof(text), ratio < goal ? "%.2f (goal %.1f)" : "%.2f", ratio,
			 goal);
	printf("| %15s ", text);
}

static void print_speed(const struct job *job, struct load *load, double seconds)
{
	static double one_core_seconds[ARRAY_SIZE(jobs)];
	const double gigabytes = (double)load->nr_sectors * RZ_SECTOR_BYTES / 1e9;
	double *alone = &one_core_seconds[job - jobs], of_memcpy = 0;

	if (job->kind == LOAD_RANDOM_READ) {
		printf("| %6.0f k/s | %11s ", (double)load->nr_sectors / seconds / 1e3, "");
	} else {
		of_memcpy = median_pass(load, LOAD_MEMCPY, 0).seconds / seconds;
		printf("| %5.2f GB/s | %6.2f GB/s ", gigabytes / seconds,
		       gigabytes / seconds / of_memcpy);
	}

	print_ratio(of_memcpy, load->nr_threads == 1 ? job->goal : 0);
	print_ratio(load->nr_threads == 1 ? 0 : *alone / seconds, SECOND_CORE_GOAL);
	if (load->nr_threads == 1)
		*alone = seconds;
}

static void measure_job(const struct job *job, struct ram_pool *pool, struct load *load)
{
	const struct ram_traffic before = ram_pool_traffic(pool);
	const struct load_cost cost = median_pass(load, job->kind, job->depth);
	const struct ram_traffic after = ram_pool_traffic(pool);
	const double member_sectors = (double)(after.nr_sectors - before.nr_sectors);
	const double nr_sectors = (double)load->nr_sectors;

	printf("| %-11s | %5u ", job->name, load->nr_threads);
	print_speed(job, load, cost.seconds);
	printf("| %6.0f | %8.3f | %7.2f | %7.0f |\n", cost.cpu_seconds * 1e9 / nr_sectors,
	       (double)cost.nr_switches / nr_sectors, member_sectors / nr_passes / nr_sectors,
	       member_sectors * 4 / (double)(after.nr_requests - before.nr_requests));
}

static void measure_speed(u32 wanted_jobs, u32 min_cores, u32 max_cores)
{
	const struct ram_shape shape = { RAIDZ2(10), 1, SPEED_SECTORS };
	const size_t bytes = SPEED_SECTORS * RZ_SECTOR_BYTES;
	struct ram_pool pool;
	struct load load;

	printf("%zu MiB on a raidz2 of 10, median of %u passes. CPU time, thread switches and "
	       "member sectors are\nfor each sector of the user's; the last column is the "
	       "members' mean request. A goal is named where it is missed.\n\n",
	       bytes >> 20, nr_passes);
	puts("| Job         | Cores |      Speed |      memcpy |       Of memcpy |     Of one core "
	     "| CPU ns | Switches | Sectors |     KiB |\n"
	     "|-------------|------:|-----------:|------------:|----------------:|----------------:"
	     "|-------:|---------:|--------:|--------:|");

	start_load(&load, SPEED_SECTORS);
	load.copy = ram_map(bytes);
	ram_pool_create(&pool, &shape);
	for (load.nr_threads = min_cores; load.nr_threads <= max_cores; load.nr_threads++) {
		use_cores(load.nr_threads);
		assemble_and_fill(&pool, &load);
		for (size_t i = 0; i < ARRAY_SIZE(jobs); i++)
			if (wanted_jobs & BIT(i))
				measure_job(&jobs[i], &pool, &load);
		ram_pool_stop(&pool);
	}
	ram_pool_destroy(&pool);
	ram_unmap(load.copy, bytes);
	ram_unmap(load.data, bytes);
}

static void measure_scale(const struct scale *scale)
{
	const u64 nr_sectors = scale->shape.volume_sectors;
	struct ram_traffic before;
	struct ram_pool pool;
	struct load load;
	u64 start_ns;

	start_load(&load, nr_sectors);
	ram_pool_create(&pool, &scale->shape);
	assemble_and_fill(&pool, &load);

	printf("| %-17s | %8llu ", scale->name, (unsigned long long)(nr_sectors / MIB_SECTORS));
	for (size_t i = 0; i < ARRAY_SIZE(jobs); i++)
		printf("| %*.0f ", (int)strlen(jobs[i].name),
		       median_pass(&load, jobs[i].kind, jobs[i].depth).cpu_seconds * 1e9 /
			       (double)nr_sectors);
	printf("| %10.0f ", (double)engine_allocated_bytes() / SZ_1M);
	ram_pool_stop(&pool);

	before = ram_pool_traffic(&pool);
	start_ns = ktime_get_ns();
	ram_pool_assemble(&pool);
	printf("| %11.0f ", (double)(ktime_get_ns() - start_ns) / NSEC_PER_MSEC);
	printf("| %12llu |\n",
	       (unsigned long long)(ram_pool_traffic(&pool).nr_requests - before.nr_requests));

	ram_pool_stop(&pool);
	ram_pool_destroy(&pool);
	ram_unmap(load.data, nr_sectors * RZ_SECTOR_BYTES);
}

static void measure_scales(void)
{
	use_cores(1);
	puts("Nanoseconds of CPU time for each sector, on one core; and what assembling the full "
	     "pool takes.\n\n"
	     "| Pool              | Data MiB | write | read | random-read | Memory MiB "
	     "| Assembly ms | Its requests |\n"
	     "|-------------------|---------:|------:|-----:|------------:|-----------:"
	     "|------------:|-------------:|");
	for (size_t i = 0; i < ARRAY_SIZE(scales); i++)
		measure_scale(&scales[i]);
}

static void __noreturn usage(void)
{
	errx(2, "usage: engine [-c CORES] [-n PASSES] [write|read|random-read|scale]...");
}

static u32 parse_count(const char *text, u32 limit)
{
	char *end;
	const unsigned long count = strtoul(text, &end, 10);

	if (*end || !count || count > limit)
		errx(2, "%s is not a number from 1 to %u", text, limit);
	return count;
}

static u32 parse_job(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(jobs); i++)
		if (!strcmp(name, jobs[i].name))
			return BIT(i);
	usage();
}

int main(int argc, char **argv)
{
	u32 min_cores = 1, max_cores, wanted_jobs = 0;
	bool scale = false;
	int option;

	if (sched_getaffinity(0, sizeof(allowed_cores), &allowed_cores))
		err(1, "cannot list the cores");
	max_cores = min(CPU_COUNT(&allowed_cores), LOAD_MAX_THREADS);

	while ((option = getopt(argc, argv, "c:n:")) != -1) {
		if (option == 'c')
			min_cores = max_cores = parse_count(optarg, max_cores);
		else if (option == 'n')
			nr_passes = parse_count(optarg, MAX_PASSES);
		else
			usage();
	}
	for (int i = optind; i < argc; i++) {
		if (!strcmp(argv[i], "scale"))
			scale = true;
		else
			wanted_jobs |= parse_job(argv[i]);
	}
	if (optind == argc) {
		wanted_jobs = BIT(ARRAY_SIZE(jobs)) - 1;
		scale = true;
	}

	setvbuf(stdout, NULL, _IOLBF, 0);
	rz_engine_setup();
	if (wanted_jobs)
		measure_speed(wanted_jobs, min_cores, max_cores);
	if (wanted_jobs && scale)
		putchar('\n');
	if (scale)
		measure_scales();
	return 0;
}
