// SPDX-License-Identifier: GPL-2.0
/*
 * synced-writes write|verify DEVICE REGION JOURNAL
 *
 * `write` makes random writes to one 4 MiB region of a blank device until it is
 * killed, and notes in JOURNAL how many of them fsync() has covered.  `verify`
 * checks that each sector holds the last of those, or a write that came later.
 */
#include <err.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "stamps.h"

#define REGION_SECTORS 1024
#define RECORD_SECTORS 32
#define MAX_WRITE_SECTORS (2 * RECORD_SECTORS)
#define MAX_UNSYNCED 4

struct extent {
	uint64_t start; /* in the region */
	uint64_t length;
};

static _Alignas(SECTOR_BYTES) uint64_t buffer[REGION_SECTORS][SECTOR_WORDS];
static uint64_t first_sector;

/* Single sectors, odd runs and whole records.  Writes are numbered from 1. */
static struct extent extent_of(uint64_t number)
{
	const uint64_t dice = scramble(scramble(first_sector) + number);
	struct extent extent = { (dice >> 32) % (REGION_SECTORS - MAX_WRITE_SECTORS), 1 };

	if (dice % 4 == 0) {
		extent.length += (dice >> 8) % MAX_WRITE_SECTORS;
	} else if (dice % 4 == 1) {
		extent.start -= extent.start % RECORD_SECTORS;
		extent.length = RECORD_SECTORS;
	}
	return extent;
}

static void write_extent(int device, uint64_t number)
{
	const struct extent extent = extent_of(number);
	const uint64_t sector = first_sector + extent.start;
	const ssize_t bytes = (ssize_t)extent.length * SECTOR_BYTES;

	for (uint64_t i = 0; i < extent.length; i++)
		stamp(buffer[i], sector + i, number);
	if (pwrite(device, buffer, bytes, (off_t)sector * SECTOR_BYTES) != bytes)
		err(1, "write %" PRIu64, number);
}

/* Odd regions are written with O_DSYNC, which the kernel sends as FUA. */
static _Noreturn void write_forever(const char *path, bool fua, int journal)
{
	const int device = open(path, O_WRONLY | O_DIRECT | (fua ? O_DSYNC : 0));

	if (device < 0)
		err(1, "%s", path);

	for (uint64_t number = 1;; number++) {
		write_extent(device, number);
		if (!fua && number % MAX_UNSYNCED)
			continue;
		if (!fua && fsync(device))
			err(1, "fsync");
		if (pwrite(journal, &number, sizeof(number), 0) != sizeof(number))
			err(1, "journal");
	}
}

static bool covers(uint64_t number, uint64_t index)
{
	const struct extent extent = extent_of(number);

	return index - extent.start < extent.length;
}

static void verify_sector(uint64_t index, uint64_t nr_synced)
{
	const uint64_t found = stamp_version(buffer[index]);
	const uint64_t sector = first_sector + index;
	uint64_t promised = nr_synced;

	while (promised && !covers(promised, index))
		promised--;

	if (!has_stamp(buffer[index], sector, found))
		errx(1, "sector %" PRIu64 " holds garbage", sector);
	if (found != promised && (found <= nr_synced || !covers(found, index)))
		errx(1, "sector %" PRIu64 " holds write %" PRIu64 ", but %" PRIu64 " was synced",
		     sector, found, promised);
}

static void verify(const char *path, int journal)
{
	const int device = open(path, O_RDONLY | O_DIRECT);
	uint64_t nr_synced;

	if (read(journal, &nr_synced, sizeof(nr_synced)) != sizeof(nr_synced))
		errx(1, "no write was synced");
	if (device < 0 || pread(device, buffer, sizeof(buffer),
				(off_t)first_sector * SECTOR_BYTES) != sizeof(buffer))
		err(1, "%s", path);

	for (uint64_t index = 0; index < REGION_SECTORS; index++)
		verify_sector(index, nr_synced);
	printf("%" PRIu64 "\n", nr_synced);
}

int main(int argc, char **argv)
{
	uint64_t region;
	int journal;

	if (argc != 5)
		errx(2, "usage: synced-writes write|verify DEVICE REGION JOURNAL");

	region = strtoull(argv[3], NULL, 10);
	first_sector = region * REGION_SECTORS;
	journal = open(argv[4], O_RDWR | O_CREAT, 0644);
	if (journal < 0)
		err(1, "%s", argv[4]);

	if (!strcmp(argv[1], "write"))
		write_forever(argv[2], region % 2, journal);
	verify(argv[2], journal);
	return 0;
}
