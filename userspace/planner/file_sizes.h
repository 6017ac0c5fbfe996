/* SPDX-License-Identifier: GPL-2.0 */
/* The sizes of a set of files, from a list or from a directory, one at a time. */
#ifndef RZ_PLANNER_FILE_SIZES_H
#define RZ_PLANNER_FILE_SIZES_H

#include <limits.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

struct rz_size_scan {
	/* Set by the caller. add() returns false if the total has become too large. */
	bool (*add)(void *context, uint64_t bytes);
	void *context;
	const char *column; /* the heading or key of the sizes; NULL to find it */

	/* What a list held besides files. */
	uint64_t titles;
	uint64_t directories;
	uint64_t totals;

	char error[PATH_MAX + 256]; /* names the line, or the path */
};

/*
 * Reads one size a line, a size and a path a line, CSV or TSV with a header, or
 * JSON Lines, in constant memory. Returns false with scan->error set.
 */
bool rz_scan_size_list(FILE *file, struct rz_size_scan *scan);

/*
 * Finds the regular files under a directory. Symbolic links are not followed,
 * and a file with several names counts once. Returns false with scan->error set.
 */
bool rz_scan_size_tree(const char *directory, struct rz_size_scan *scan);

#endif
