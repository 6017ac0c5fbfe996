// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <string.h>

#include "geometry_args.h"
#include "output.h"
#include "planner/record_model.h"
#include "lib/size.h"

int read_layout(const struct args *args, const char *word, struct rz_layout_spec *spec,
		uint64_t *children)
{
	const char *why = rz_layout_spec_parse(word, spec);

	if (why)
		return usage_error(args, "layout '%s': %s", word, why);

	*children = spec->kind == RZ_SPEC_DISK ? 1 : spec->children;
	if (!*children && !args->option[OPT_CHILDREN])
		return usage_error(args, "--children is needed: how many members has the vdev?");
	return option_count(args, OPT_CHILDREN, 1, RZ_LAYOUT_MAX_WIDTH, children);
}

int resolve_layout(const struct args *args, const char *word, struct rz_layout_spec *spec,
		   uint64_t children)
{
	const char *why = rz_layout_spec_resolve(spec, children);

	if (why)
		return usage_error(args, "layout '%s' with --children %" PRIu64 ": %s", word,
				   children, why);
	return 0;
}

int option_ashift(const struct args *args, unsigned int *ashift)
{
	uint64_t value = RZ_SECTOR_SHIFT;
	int r = option_count(args, OPT_ASHIFT, RZ_LAYOUT_MIN_ASHIFT, RZ_LAYOUT_MAX_ASHIFT, &value);

	*ashift = value;
	return r;
}

int option_vdev(const struct args *args, const char *word, struct rz_layout_spec *spec,
		unsigned int *ashift)
{
	uint64_t children = 0;

	if (read_layout(args, word, spec, &children) || resolve_layout(args, word, spec, children))
		return EXIT_USAGE;
	return option_ashift(args, ashift);
}

static int add_size(const struct args *args, enum option_id id, const char *text,
		    struct size_list *list)
{
	const char *name = option_specs[id].name;
	const char *why;

	if (list->count == MAX_LISTED_SIZES)
		return usage_error(args, "--%s takes at most %d sizes", name, MAX_LISTED_SIZES);

	why = rz_size_parse(text, &list->bytes[list->count]);
	if (why)
		return usage_error(args, "--%s: '%s' %s", name, text, why);
	if (!list->bytes[list->count++])
		return usage_error(args, "--%s cannot be zero", name);
	return 0;
}

int option_size_list(const struct args *args, enum option_id id, struct size_list *list)
{
	char *copy, *rest;
	int r = 0;

	if (!args->option[id])
		return 0;

	copy = rz_must(strdup(args->option[id]));
	list->count = 0;
	for (rest = copy; rest && !r;)
		r = add_size(args, id, strsep(&rest, ","), list);

	free(copy);
	return r;
}

int check_record_size(const struct args *args, uint64_t bytes, unsigned int ashift)
{
	if (bytes & (bytes - 1) || bytes < 1U << ashift || bytes > RZ_MODEL_MAX_RECORD_BYTES)
		return usage_error(args, "--record-size must be a power of two from %s to %s",
				   rz_size_format(1U << ashift).text,
				   rz_size_format(RZ_MODEL_MAX_RECORD_BYTES).text);
	return 0;
}
