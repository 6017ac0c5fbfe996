/* SPDX-License-Identifier: GPL-2.0-only */
/* How a case fails, what it traces, and what it counts. */
#ifndef SIM_REPORT_H
#define SIM_REPORT_H

#include <linux/kernel.h>

/* The exit status of a case that saw wrong data, or lost data, or a pool that is gone. */
#define SIM_EXIT_BROKEN_PROMISE 3
#define SIM_EXIT_FAILURE 4

#define SIM_MAX_COUNTERS 64
#define SIM_MAX_CUT_DEPTH 2

/* Shared with the process that started the case, which outlives any kind of crash. */
struct sim_record {
	u64 seed;
	u32 cut_depth;
	u64 cuts[SIM_MAX_CUT_DEPTH]; /* the power cuts that are being audited, outermost first */
	struct {
		const char *name;
		u64 value;
	} counters[SIM_MAX_COUNTERS];
};

struct sim_options {
	int verbosity; /* 1 traces requests and events, 2 every disk's I/O too */
	u64 only_cut; /* audit just this one; 0 for all */
};

extern struct sim_record *sim_record;
extern struct sim_options sim_options;

__noreturn __printf(2, 3) void sim_exit(int status, const char *format, ...);

#define sim_broken_promise(...) sim_exit(SIM_EXIT_BROKEN_PROMISE, __VA_ARGS__)
#define sim_fail(...) sim_exit(SIM_EXIT_FAILURE, __VA_ARGS__)

void sim_expect_range_at(s64 value, s64 low, s64 high, const char *text, const char *file,
			 int line);

#define expect(condition) \
	((condition) ? (void)0 : sim_fail("%s:%d: expected %s", __FILE__, __LINE__, #condition))
#define expect_between(value, low, high) \
	sim_expect_range_at(value, low, high, #value, __FILE__, __LINE__)
#define expect_equal(value, wanted)                            \
	({                                                     \
		const s64 sim_wanted = (wanted);               \
		expect_between(value, sim_wanted, sim_wanted); \
	})
#define expect_at_least(value, low) expect_between(value, low, S64_MAX)
#define expect_at_most(value, high) expect_between(value, 0, high)

__printf(2, 3) void sim_trace(int verbosity, const char *format, ...);

/* Adds to a total that is printed at the end.  @name is a literal. */
void sim_count(const char *name, u64 amount);

/* Zeroed, and never NULL.  Not the engine's memory: free() it. */
void *sim_alloc(size_t bytes);
void *sim_duplicate(const void *from, size_t bytes);
void *sim_resize(void *pointer, size_t bytes);

#endif
