/* SPDX-License-Identifier: GPL-2.0-only */
/* The vdevs that a command line such as "raidz2 A B C D mirror E F" asks for. */
#ifndef RZ_LIB_NEW_VDEVS_H
#define RZ_LIB_NEW_VDEVS_H

#include "device.h"
#include "layout_spec.h"

/* Stands in place of a device for a member that will be added later. */
#define RZ_WORD_MISSING "missing"

struct rz_new_vdevs {
	size_t count;
	struct rz_layout_spec layouts[RZ_MAX_VDEVS];
	char *const *children[RZ_MAX_VDEVS]; /* the word for each */
	size_t first_path[RZ_MAX_VDEVS];
	size_t nr_present[RZ_MAX_VDEVS]; /* children that have a path */
	struct rz_vdev_spec specs[RZ_MAX_VDEVS];
	size_t nr_missing;
	size_t nr_paths;
	char *paths[RZ_MAX_MEMBERS];
};

/* Each device behind the word "disk" is a vdev of its own.  Looks at no device. */
int rz_new_vdevs_parse(char *const *words, size_t nr_words, struct rz_new_vdevs *vdevs,
		       struct rz_error *error);

/* Fills in the specs, from the sizes of the devices that were opened for the paths. */
int rz_new_vdevs_measure(struct rz_new_vdevs *vdevs, const struct rz_devices *devices,
			 struct rz_error *error);

/* The disk of each child in turn, or NULL for one that is missing.  The caller frees it. */
struct rz_disk **rz_new_vdevs_disks(const struct rz_new_vdevs *vdevs,
				    const struct rz_devices *devices);

/* Refuses a vdev with less parity than @parity, or than another of them. */
int rz_new_vdevs_check_parity(const struct rz_new_vdevs *vdevs, uint32_t parity,
			      struct rz_error *error);

#endif
