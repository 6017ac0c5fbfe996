// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "output.h"
#include "progress.h"
#include "lib/size.h"

#define BAR_COLUMNS 20

static int drawn_columns;

/* Rounded down, so that 100% means done. */
static unsigned int per_mille(const struct progress *progress)
{
	if (!progress->total_bytes)
		return 0;
	if (progress->done_bytes >= progress->total_bytes)
		return 1000;
	return (unsigned int)(1000.0 * (double)progress->done_bytes /
			      (double)progress->total_bytes);
}

struct progress_text format_progress(const struct progress *progress)
{
	struct progress_text out;
	uint64_t rate = progress->bytes_per_second;
	int length = snprintf(out.text, sizeof(out.text), "%.1f%% of %s",
			      per_mille(progress) / 10.0,
			      rz_size_format(progress->total_bytes).text);

	if (rate && progress->done_bytes < progress->total_bytes)
		snprintf(out.text + length, sizeof(out.text) - length, ", %s/s, %s left",
			 rz_size_format(rate).text,
			 format_duration((progress->total_bytes - progress->done_bytes) / rate)
				 .text);
	return out;
}

void progress_draw(const char *label, const struct progress *progress)
{
	static const char full[BAR_COLUMNS + 1] = "####################";
	struct winsize window;
	char line[200];
	int length;

	if (ioctl(STDERR_FILENO, TIOCGWINSZ, &window))
		return;
	length = snprintf(line, sizeof(line), "%.40s [%-*.*s] %s", label, BAR_COLUMNS,
			  (int)(per_mille(progress) * BAR_COLUMNS / 1000), full,
			  format_progress(progress).text);
	/* A line that wraps cannot be drawn over. */
	if (window.ws_col && length >= window.ws_col)
		length = window.ws_col - 1;
	fflush(stdout);
	fprintf(stderr, "\r%-*.*s", drawn_columns, length, line);
	drawn_columns = length;
}

void progress_erase(void)
{
	if (drawn_columns)
		fprintf(stderr, "\r%*s\r", drawn_columns, "");
	drawn_columns = 0;
}
