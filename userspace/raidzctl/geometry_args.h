/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The arguments that describe a vdev to map, plan and simulate. Each function
 * returns 0 or usage_error().
 */
#ifndef RAIDZCTL_GEOMETRY_ARGS_H
#define RAIDZCTL_GEOMETRY_ARGS_H

#include "command.h"
#include "lib/layout_spec.h"

#define MAX_LISTED_SIZES 26

struct size_list {
	size_t count;
	uint64_t bytes[MAX_LISTED_SIZES];
};

/* Parses @word, and gets the members from --children, or else from the word. */
int read_layout(const struct args *args, const char *word, struct rz_layout_spec *spec,
		uint64_t *children);
int resolve_layout(const struct args *args, const char *word, struct rz_layout_spec *spec,
		   uint64_t children);

/* Both of the above, and --ashift. */
int option_vdev(const struct args *args, const char *word, struct rz_layout_spec *spec,
		unsigned int *ashift);

/* The default is 12. */
int option_ashift(const struct args *args, unsigned int *ashift);

/* Sizes above zero, between commas. Leaves @list alone if the option was not given. */
int option_size_list(const struct args *args, enum option_id id, struct size_list *list);

/* A power of two that OpenZFS takes as a record size, and no less than a sector. */
int check_record_size(const struct args *args, uint64_t bytes, unsigned int ashift);

#endif
