// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "sim/context.h"
#include "sim/fibers.h"
#include "sim/report.h"

static struct sim_record private_record;
struct sim_record *sim_record = &private_record;
struct sim_options sim_options;

static __printf(1, 0) void print_line(const char *format, va_list args)
{
	char line[512];

	vscnprintf(line, sizeof(line), format, args);
	fprintf(stderr, "%*s[%11.6f] %s\n", 4 * (int)sim_record->cut_depth, "",
		(double)sim_clock_ns() / NSEC_PER_SEC, line);
}

void sim_exit(int status, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	print_line(format, args);
	va_end(args);
	context_print_backtrace();

	/* Without a runner to read the status, as under a fuzzer, only a crash is noticed. */
	if (sim_record == &private_record)
		abort();
	_exit(status);
}

void sim_expect_range_at(s64 value, s64 low, s64 high, const char *text, const char *file, int line)
{
	if (value < low || value > high)
		sim_fail("%s:%d: %s is %lld, but should be %s%lld", file, line, text, value,
			 low == high ? "" :
			 value < low ? "at least " :
				       "at most ",
			 value < low ? low : high);
}

void sim_trace(int verbosity, const char *format, ...)
{
	va_list args;

	if (verbosity > sim_options.verbosity)
		return;

	va_start(args, format);
	print_line(format, args);
	va_end(args);
}

void sim_count(const char *name, u64 amount)
{
	u32 i = 0;

	while (sim_record->counters[i].name && strcmp(sim_record->counters[i].name, name) != 0)
		WARN_ON(++i == SIM_MAX_COUNTERS);
	sim_record->counters[i].name = name;
	sim_record->counters[i].value += amount;
}

void *sim_resize(void *pointer, size_t bytes)
{
	pointer = realloc(pointer, bytes ?: 1);
	if (!pointer)
		shim_panic("out of memory");
	return pointer;
}

void *sim_alloc(size_t bytes)
{
	return memset(sim_resize(NULL, bytes), 0, bytes);
}

void *sim_duplicate(const void *from, size_t bytes)
{
	void *copy = sim_resize(NULL, bytes);

	return bytes ? memcpy(copy, from, bytes) : copy;
}
