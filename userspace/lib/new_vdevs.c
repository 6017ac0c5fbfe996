// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "new_disks.h"
#include "new_vdevs.h"
#include "permutation_search.h"
#include "size.h"
#include "vdev/design.h"

static bool is_missing(const char *word)
{
	return !strcmp(word, RZ_WORD_MISSING);
}

static int add_vdev(struct rz_new_vdevs *vdevs, const char *word, char *const *paths, size_t count,
		    struct rz_error *error)
{
	struct rz_layout_spec layout;
	const char *problem = rz_layout_spec_parse(word, &layout);
	size_t nr_missing = 0;

	if (problem)
		return rz_fail(error, -EINVAL, "'%s' is no layout: %s", word, problem);
	problem = rz_layout_spec_resolve(&layout, count);
	/* The shell passes a pattern on as it is if nothing matches. */
	for (size_t i = 0; problem && i < count; i++)
		if (strpbrk(paths[i], "*?["))
			return rz_fail(error, -ENOENT, "no device matches '%s'", paths[i]);
	if (problem)
		return rz_fail(error, -ERANGE, "cannot make %s of %zu device%s: %s", word, count,
			       count == 1 ? "" : "s", problem);
	if (vdevs->count == RZ_MAX_VDEVS ||
	    vdevs->nr_paths + vdevs->nr_missing + count > RZ_MAX_DISKS)
		return rz_fail(error, -ERANGE, "a pool has at most %d vdevs and %d members",
			       RZ_MAX_VDEVS, RZ_MAX_DISKS);

	vdevs->layouts[vdevs->count] = layout;
	vdevs->children[vdevs->count] = paths;
	vdevs->first_path[vdevs->count] = vdevs->nr_paths;
	for (size_t i = 0; i < count; i++) {
		if (is_missing(paths[i]))
			nr_missing++;
		else
			vdevs->paths[vdevs->nr_paths++] = paths[i];
	}
	vdevs->nr_present[vdevs->count++] = count - nr_missing;
	vdevs->nr_missing += nr_missing;
	if (nr_missing > layout.parity)
		return rz_fail(error, -ERANGE,
			       "%s can do without %u of its members, and %zu %s missing", word,
			       layout.parity, nr_missing, nr_missing == 1 ? "is" : "are");
	return 0;
}

int rz_new_vdevs_parse(char *const *words, size_t nr_words, struct rz_new_vdevs *vdevs,
		       struct rz_error *error)
{
	int r = 0;

	memset(vdevs, 0, sizeof(*vdevs));
	if (!rz_layout_spec_is_word(words[0]))
		return rz_fail(error, -EINVAL,
			       "'%s' is no layout; put raidz1, raidz2, raidz3, mirror, disk or "
			       "draid before the devices",
			       words[0]);

	for (size_t at = 0, end; !r && at < nr_words; at = end) {
		for (end = at + 1; end < nr_words && !rz_layout_spec_is_word(words[end]);)
			end++;
		if (end == at + 1)
			return rz_fail(error, -EINVAL, "no device follows '%s'", words[at]);
		if (strcasecmp(words[at], "disk") != 0)
			r = add_vdev(vdevs, words[at], words + at + 1, end - at - 1, error);
		else
			for (size_t i = at + 1; !r && i < end; i++)
				r = add_vdev(vdevs, words[at], words + i, 1, error);
	}
	return r;
}

static int choose_seed(struct rz_vdev_spec *spec, struct rz_error *error)
{
	const u64 child_sectors = rz_child_sectors(spec->disk_sectors);
	struct rz_permutation_choice choice;
	struct rz_draid shape = { 0 };
	const char *problem = rz_draid_init(&shape, spec->nr_children, spec->nr_data, spec->parity,
					    spec->nr_spares,
					    rz_draid_row_sectors(spec->nr_children, spec->nr_data,
								 spec->parity, spec->nr_spares,
								 child_sectors));

	if (problem)
		return rz_fail(error, -EINVAL, "%s", problem);
	if (rz_permutation_search(&shape, child_sectors, &choice))
		return rz_fail(error, -ENOMEM, "out of memory");
	spec->seed = choice.seed;
	return 0;
}

/* The engine would refuse it too, but does not know which device is to blame. */
static int check_size(const struct rz_vdev_spec *spec, const struct rz_device *smallest,
		      struct rz_error *error)
{
	struct rz_vdev *vdev = rz_must(rz_vdev_alloc(NULL));
	struct rz_why why;
	int r = rz_vdev_design(vdev, spec, RZ_MIN_RECORD_SHIFT, &why);

	rz_vdev_free(vdev);
	if (r == -ENOSPC)
		return rz_fail(error, r, "%s is too small (%s): %s", smallest->path,
			       rz_size_format(smallest->bytes).text, why.text);
	return r ? rz_fail(error, r, "%s", why.text) : 0;
}

int rz_new_vdevs_measure(struct rz_new_vdevs *vdevs, const struct rz_devices *devices,
			 struct rz_error *error)
{
	int r = 0;

	for (size_t i = 0; !r && i < vdevs->count; i++) {
		const struct rz_layout_spec *layout = &vdevs->layouts[i];
		const struct rz_device *smallest = rz_smallest_device(devices, vdevs->first_path[i],
								      vdevs->nr_present[i]);

		vdevs->specs[i] = rz_layout_spec_vdev(layout, smallest->bytes);
		r = check_size(&vdevs->specs[i], smallest, error);
		if (!r && layout->kind == RZ_SPEC_DRAID)
			r = choose_seed(&vdevs->specs[i], error);
	}
	return r;
}

struct rz_disk **rz_new_vdevs_disks(const struct rz_new_vdevs *vdevs,
				    const struct rz_devices *devices)
{
	struct rz_disk **present = rz_devices_disks(devices), **next = present, **disks = NULL;
	size_t count = 0;

	for (size_t i = 0; i < vdevs->count; i++)
		for (uint32_t child = 0; child < vdevs->layouts[i].children; child++)
			*RZ_APPEND(disks, count) = is_missing(vdevs->children[i][child]) ? NULL :
											   *next++;
	free(present);
	return disks;
}

int rz_new_vdevs_check_parity(const struct rz_new_vdevs *vdevs, uint32_t parity,
			      struct rz_error *error)
{
	for (size_t i = 0; i < vdevs->count; i++)
		parity = max(parity, vdevs->layouts[i].parity);
	for (size_t i = 0; i < vdevs->count; i++)
		if (vdevs->layouts[i].parity < parity)
			return rz_fail(error, -EINVAL,
				       "the %s vdev on %s has less redundancy than the rest (%u "
				       "against %u failures), and its loss would be the whole "
				       "pool's; --force accepts that",
				       rz_layout_spec_format(&vdevs->layouts[i]).text,
				       vdevs->paths[vdevs->first_path[i]], vdevs->layouts[i].parity,
				       parity);
	return 0;
}
