// SPDX-License-Identifier: GPL-2.0
/*
 * random-bytes COUNT[k|K|M]
 *
 * Prints that many random bytes, and others each time. Under emulation,
 * /dev/urandom costs more than writing its bytes to a pool and reading them back.
 */
#include <err.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

#define CHUNK_WORDS 8192

static uint64_t parse_count(const char *text)
{
	char *unit;
	const uint64_t count = strtoull(text, &unit, 10);

	if (unit != text && !*unit)
		return count;
	if (unit != text && (strcmp(unit, "k") == 0 || strcmp(unit, "K") == 0))
		return count << 10;
	if (unit != text && strcmp(unit, "M") == 0)
		return count << 20;
	errx(2, "not a count of bytes: %s", text);
}

/* SplitMix64. Its multiplications keep one sector from being the XOR of others. */
static uint64_t mix(uint64_t word)
{
	word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9;
	word = (word ^ word >> 27) * 0x94d049bb133111eb;
	return word ^ word >> 31;
}

int main(int argc, char **argv)
{
	static uint64_t chunk[CHUNK_WORDS];
	uint64_t seed;

	if (argc != 2)
		errx(2, "usage: random-bytes COUNT[k|K|M]");
	if (getrandom(&seed, sizeof(seed), 0) != sizeof(seed))
		err(1, "getrandom");
	setbuf(stdout, NULL);

	for (uint64_t left = parse_count(argv[1]), state = seed; left;) {
		const size_t bytes = left < sizeof(chunk) ? left : sizeof(chunk);

		for (size_t i = 0; i < CHUNK_WORDS; i++)
			chunk[i] = mix(state += 0x9e3779b97f4a7c15);
		if (fwrite(chunk, 1, bytes, stdout) != bytes)
			err(1, "writing");
		left -= bytes;
	}
	return 0;
}
