/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RAIDZCTL_PROGRESS_H
#define RAIDZCTL_PROGRESS_H

#include <stdint.h>

struct progress {
	uint64_t done_bytes;
	uint64_t total_bytes;
	uint64_t bytes_per_second; /* 0 if not known */
};

struct progress_text {
	char text[96];
};

/* 41.2% of 1.50T, 310M/s, 49m 43s left */
struct progress_text format_progress(const struct progress *progress);

/* A bar on stderr, if that is a terminal.  Erase it before printing anything else. */
void progress_draw(const char *label, const struct progress *progress);
void progress_erase(void);

#endif
