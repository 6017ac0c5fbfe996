/* SPDX-License-Identifier: GPL-2.0-only */
/* The sectors of a disk: sparse, and shared between copies until one is changed. */
#ifndef SIM_IMAGE_H
#define SIM_IMAGE_H

#include "raidz/format.h"

/* Never changed once an image has it. */
struct sim_page {
	u8 data[RZ_SECTOR_BYTES];
	u32 nr_refs;
	bool unreadable;
	struct sim_page *next_free;
};

struct sim_page *sim_page_new(const void *data);
struct sim_page *sim_page_hold(struct sim_page *page);
void sim_page_put(struct sim_page *page);

/* A sector's worth of bytes that look random, and differ with @key. */
const u8 *sim_noise(u64 key);

struct sim_branch;

struct sim_image {
	struct sim_branch *top;
	u32 height;
};

void sim_image_init(struct sim_image *image, u64 nr_sectors);
void sim_image_grow(struct sim_image *image, u64 nr_sectors);
struct sim_image sim_image_copy(const struct sim_image *image);
void sim_image_free(struct sim_image *image);

/* NULL if the sector was never written. */
struct sim_page *sim_image_get(const struct sim_image *image, u64 sector);
/* Takes a reference of its own. */
void sim_image_set(struct sim_image *image, u64 sector, struct sim_page *page);

#endif
