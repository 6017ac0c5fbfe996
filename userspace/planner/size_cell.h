/* SPDX-License-Identifier: GPL-2.0 */
/* Sizes, and the headings above them, as spreadsheets and exports write them. */
#ifndef RZ_PLANNER_SIZE_CELL_H
#define RZ_PLANNER_SIZE_CELL_H

#include <stdbool.h>
#include <stdint.h>

struct rz_cell_style {
	char unit[8]; /* of bare numbers; empty for bytes */
	char group_mark; /* ',' or '.' if known to separate thousands, or 0 */
	bool maybe_comma; /* the list may come from a locale with a decimal comma */
};

/*
 * Like rz_size_parse(), but also takes 1,048,576, 1,5 MB and 1.5E+09. A number
 * that could be read in two ways, such as 1.024, is refused, unless an earlier
 * one has shown what the mark means; @style remembers that.
 */
const char *rz_size_cell_parse(const char *text, struct rz_cell_style *style, uint64_t *bytes);

/* The better a heading fits a column of file sizes, the higher. */
enum rz_heading_fit {
	RZ_HEADING_OTHER,
	RZ_HEADING_LENGTH, /* could be a film's, so a size column goes first */
	RZ_HEADING_SIZE,
};

enum rz_heading_fit rz_heading_fit(const char *heading);

/* Sets style->unit from a heading such as "Size (KiB)" or "size_mb". */
void rz_heading_unit(const char *heading, struct rz_cell_style *style);

bool rz_heading_is_path(const char *heading);

#endif
