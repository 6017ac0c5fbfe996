// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "sim/image.h"
#include "sim/random.h"
#include "sim/report.h"

#define BRANCH_SHIFT 6
#define BRANCH_WIDTH (1U << BRANCH_SHIFT)
#define PAGES_PER_BATCH 256
#define NOISE_WORDS 16384

struct sim_branch {
	u32 nr_refs;
	void *below[BRANCH_WIDTH]; /* pages at height 1, else branches */
};

/* Pages bypass the sanitizer's allocator, which would be the simulator's main cost. */
static struct sim_page *free_pages;

static void release_page(struct sim_page *page)
{
	page->next_free = free_pages;
	free_pages = page;
}

struct sim_page *sim_page_new(const void *data)
{
	struct sim_page *page;

	if (!free_pages) {
		page = sim_alloc(PAGES_PER_BATCH * sizeof(*page));
		for (u32 i = 0; i < PAGES_PER_BATCH; i++)
			release_page(&page[i]);
	}

	page = free_pages;
	free_pages = page->next_free;
	page->nr_refs = 1;
	page->unreadable = false;
	memcpy(page->data, data, RZ_SECTOR_BYTES);
	return page;
}

struct sim_page *sim_page_hold(struct sim_page *page)
{
	if (page)
		page->nr_refs++;
	return page;
}

void sim_page_put(struct sim_page *page)
{
	if (page && !--page->nr_refs)
		release_page(page);
}

const u8 *sim_noise(u64 key)
{
	static u64 words[NOISE_WORDS];

	if (!words[0])
		for (u32 i = 0; i < NOISE_WORDS; i++)
			words[i] = sim_hash(0, i);
	return (const u8 *)words + sim_mix(key) % (sizeof(words) - RZ_SECTOR_BYTES);
}

static void *hold(void *item, u32 height)
{
	if (!height)
		return sim_page_hold(item);
	if (item)
		((struct sim_branch *)item)->nr_refs++;
	return item;
}

static void put(void *item, u32 height)
{
	struct sim_branch *branch = item;

	if (!height) {
		sim_page_put(item);
	} else if (branch && !--branch->nr_refs) {
		for (u32 i = 0; i < BRANCH_WIDTH; i++)
			put(branch->below[i], height - 1);
		free(branch);
	}
}

void sim_image_init(struct sim_image *image, u64 nr_sectors)
{
	*image = (struct sim_image){ .height = ilog2(nr_sectors) / BRANCH_SHIFT + 1 };
}

void sim_image_grow(struct sim_image *image, u64 nr_sectors)
{
	for (; image->height <= ilog2(nr_sectors) / BRANCH_SHIFT; image->height++) {
		struct sim_branch *top = sim_alloc(sizeof(*top));

		top->nr_refs = 1;
		top->below[0] = image->top;
		image->top = top;
	}
}

struct sim_image sim_image_copy(const struct sim_image *image)
{
	return (struct sim_image){ hold(image->top, image->height), image->height };
}

void sim_image_free(struct sim_image *image)
{
	put(image->top, image->height);
	image->top = NULL;
}

static u32 index_at(u64 sector, u32 height)
{
	return (sector >> (height - 1) * BRANCH_SHIFT) % BRANCH_WIDTH;
}

struct sim_page *sim_image_get(const struct sim_image *image, u64 sector)
{
	void *item = image->top;

	for (u32 height = image->height; item && height; height--)
		item = ((struct sim_branch *)item)->below[index_at(sector, height)];
	return item;
}

/* Trades a reference to @branch, which may be NULL, for one to a branch that nobody shares. */
static struct sim_branch *unshare_branch(struct sim_branch *branch, u32 height)
{
	struct sim_branch *copy;

	if (branch && branch->nr_refs == 1)
		return branch;

	copy = sim_alloc(sizeof(*copy));
	copy->nr_refs = 1;
	for (u32 i = 0; branch && i < BRANCH_WIDTH; i++)
		copy->below[i] = hold(branch->below[i], height - 1);
	if (branch)
		branch->nr_refs--;
	return copy;
}

void sim_image_set(struct sim_image *image, u64 sector, struct sim_page *page)
{
	void **link = (void **)&image->top;

	for (u32 height = image->height; height; height--) {
		struct sim_branch *branch = unshare_branch(*link, height);

		*link = branch;
		link = &branch->below[index_at(sector, height)];
	}
	sim_page_hold(page);
	sim_page_put(*link);
	*link = page;
}
