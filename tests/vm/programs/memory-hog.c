// SPDX-License-Identifier: GPL-2.0
/*
 * memory-hog MIB
 *
 * Fills that much anonymous memory, and then checks all of it while it changes
 * every third page, so that swap is written in runs and in single pages.
 */
#include <err.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "stamps.h"

int main(int argc, char **argv)
{
	uint64_t nr_pages;
	uint64_t *memory;

	if (argc != 2)
		errx(2, "usage: memory-hog MIB");

	nr_pages = (strtoull(argv[1], NULL, 10) << 20) / SECTOR_BYTES;
	memory = mmap(NULL, nr_pages * SECTOR_BYTES, PROT_READ | PROT_WRITE,
		      MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	if (memory == MAP_FAILED)
		err(1, "mmap");

	for (uint64_t page = 0; page < nr_pages; page++)
		stamp(memory + page * SECTOR_WORDS, page, 1);

	for (uint64_t page = 0; page < nr_pages; page++) {
		if (!has_stamp(memory + page * SECTOR_WORDS, page, 1))
			errx(1, "page %" PRIu64 " came back wrong", page);
		if (page % 3 == 0)
			stamp(memory + page * SECTOR_WORDS, page, 2);
	}

	for (uint64_t page = 0; page < nr_pages / 8; page++)
		if (!has_stamp(memory + page * SECTOR_WORDS, page, page % 3 ? 1 : 2))
			errx(1, "page %" PRIu64 " came back wrong the second time", page);
	return 0;
}
