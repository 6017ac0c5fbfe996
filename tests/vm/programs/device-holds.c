// SPDX-License-Identifier: GPL-2.0
/*
 * device-holds DEVICE FILE
 *
 * Fails unless direct reads show that the device starts with the file's bytes.
 * Under emulation, a pipe from dd to cmp costs more than the reads themselves.
 */
#include <err.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#define CHUNK_BYTES (1 << 20)

static int open_to_read(const char *path, int flags)
{
	const int fd = open(path, O_RDONLY | flags);

	if (fd < 0)
		err(1, "%s", path);
	return fd;
}

int main(int argc, char **argv)
{
	static _Alignas(4096) char found[CHUNK_BYTES], wanted[CHUNK_BYTES];
	int device, file;
	ssize_t bytes;

	if (argc != 3)
		errx(2, "usage: device-holds DEVICE FILE");
	device = open_to_read(argv[1], O_DIRECT);
	file = open_to_read(argv[2], 0);

	for (size_t offset = 0; (bytes = read(file, wanted, CHUNK_BYTES)) > 0; offset += bytes) {
		const ssize_t nr_found = read(device, found, bytes);
		size_t at = 0;

		if (nr_found < 0)
			err(1, "reading %s at byte %zu", argv[1], offset);
		if (nr_found < bytes)
			errx(1, "%s ends at byte %zu", argv[1], offset + nr_found);
		if (memcmp(found, wanted, bytes) == 0)
			continue;
		while (found[at] == wanted[at])
			at++;
		errx(1, "%s and %s differ at byte %zu", argv[1], argv[2], offset + at);
	}
	if (bytes < 0)
		err(1, "%s", argv[2]);
	return 0;
}
