// SPDX-License-Identifier: GPL-2.0
/*
 * restless-buffers DEVICE
 *
 * Direct I/O from memory that is aligned to 512 bytes only, so that sectors
 * straddle pages, and then from memory that another thread keeps changing.
 * That thread touches only the last word of each sector: the rest must arrive.
 */
#include <err.h>
#include <fcntl.h>
#include <inttypes.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

#include "stamps.h"

#define MAX_SECTORS 96
#define AREA_SECTORS 2048
#define NR_ROUNDS 150
#define SKEW_WORDS (512 / sizeof(uint64_t))

static _Alignas(SECTOR_BYTES) uint64_t memory[(MAX_SECTORS + 1) * SECTOR_WORDS];
static uint64_t *const buffer = memory + SKEW_WORDS;
static atomic_bool finished;

static uint64_t *sector_at(uint64_t index)
{
	return buffer + index * SECTOR_WORDS;
}

static void *scribble(void *unused)
{
	(void)unused;
	for (uint64_t count = 0; !atomic_load(&finished); count++)
		__atomic_store_n(sector_at(count % MAX_SECTORS) + SECTOR_WORDS - 1, count,
				 __ATOMIC_RELAXED);
	return NULL;
}

static void write_and_read(int device, uint64_t round, size_t compared_bytes)
{
	const uint64_t dice = scramble(round);
	const uint64_t first = (dice >> 32) % AREA_SECTORS;
	const uint64_t length = 1 + dice % (round % 2 ? MAX_SECTORS : 4);
	const ssize_t bytes = (ssize_t)length * SECTOR_BYTES;
	const off_t offset = (off_t)first * SECTOR_BYTES;
	uint64_t expected[SECTOR_WORDS];

	for (uint64_t i = 0; i < length; i++)
		stamp(sector_at(i), first + i, round);
	if (pwrite(device, buffer, bytes, offset) != bytes || fsync(device))
		err(1, "write in round %" PRIu64, round);

	memset(buffer, 0, bytes);
	if (pread(device, buffer, bytes, offset) != bytes)
		err(1, "read in round %" PRIu64, round);

	for (uint64_t i = 0; i < length; i++) {
		stamp(expected, first + i, round);
		if (memcmp(sector_at(i), expected, compared_bytes) != 0)
			errx(1, "sector %" PRIu64 " is wrong in round %" PRIu64, first + i, round);
	}
}

int main(int argc, char **argv)
{
	uint64_t round = 1;
	pthread_t thread;
	int device;

	if (argc != 2)
		errx(2, "usage: restless-buffers DEVICE");
	device = open(argv[1], O_RDWR | O_DIRECT);
	if (device < 0)
		err(1, "%s", argv[1]);

	for (; round <= NR_ROUNDS / 5; round++)
		write_and_read(device, round, SECTOR_BYTES);

	if (pthread_create(&thread, NULL, scribble, NULL))
		errx(1, "cannot start a thread");
	for (; round <= NR_ROUNDS; round++)
		write_and_read(device, round, SECTOR_BYTES - sizeof(uint64_t));
	atomic_store(&finished, true);
	return pthread_join(thread, NULL);
}
