/* SPDX-License-Identifier: GPL-2.0 */
/* Threads that keep a volume busy, as fio would. Any failure ends the program. */
#ifndef BENCH_LOAD_H
#define BENCH_LOAD_H

#include "volume/request.h"

#define LOAD_MAX_THREADS 2
#define LOAD_MAX_DEPTH 32

enum load_kind {
	/* Each thread takes its part of the data in order, in requests of 1 MiB. */
	LOAD_MEMCPY,
	LOAD_WRITE, /* and then flushes */
	LOAD_READ, /* into the data */
	/* Single sectors from anywhere, as many as the data has. */
	LOAD_RANDOM_READ,
};

struct load {
	enum load_kind kind;
	u32 nr_threads;
	u32 depth; /* of each thread */
	struct rz_volume *volume;
	u8 *data; /* the volume's contents */
	u8 *copy; /* where LOAD_MEMCPY puts them */
	u64 nr_sectors;
};

struct load_cost {
	double seconds;
	double cpu_seconds; /* of the whole process */
	long nr_switches;
};

/* Starts each sector with its number, by which reads are checked. */
void load_fill(u8 *data, u64 nr_sectors);
struct load_cost load_run(const struct load *load);

#endif
