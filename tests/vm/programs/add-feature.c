// SPDX-License-Identifier: GPL-2.0
/*
 * add-feature compatible|read-only|incompatible NAME IMAGE...
 *
 * Sets a feature bit in every root of a pool that is stopped, as a later
 * version might have.  An empty NAME leaves the feature unnamed.
 */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <xxhash.h>

#include <linux/kernel.h>

#include "raidz/format.h"

#define ROOT_BYTES ((ssize_t)RZ_ROOT_SECTORS * RZ_SECTOR_BYTES)
#define UNKNOWN_BIT 63

static void add_to_root(int fd, off_t sector, const struct rz_disk_feature *feature)
{
	static __le64 buffer[ROOT_BYTES / sizeof(__le64)];
	struct rz_disk_root *root = (void *)buffer;
	size_t stamped_bytes;

	if (pread(fd, root, ROOT_BYTES, sector * RZ_SECTOR_BYTES) != ROOT_BYTES)
		err(1, "cannot read a root");
	if (le64_to_cpu(root->stamp.magic) != RZ_ROOT_MAGIC ||
	    le32_to_cpu(root->nr_sectors) > RZ_ROOT_SECTORS)
		return;

	root->features[feature->kind] |= cpu_to_le64(1ULL << feature->bit);
	root->feature_names[RZ_MAX_FEATURES - 1] = *feature;
	stamped_bytes = (size_t)le32_to_cpu(root->nr_sectors) * RZ_SECTOR_BYTES -
			sizeof(root->stamp);
	root->stamp.checksum = cpu_to_le64(XXH64(&root->stamp + 1, stamped_bytes, RZ_ROOT_MAGIC));
	if (pwrite(fd, root, ROOT_BYTES, sector * RZ_SECTOR_BYTES) != ROOT_BYTES)
		err(1, "cannot write a root");
}

static void add_to_image(const char *path, const struct rz_disk_feature *feature)
{
	int fd = open(path, O_RDWR);
	off_t second_end;

	if (fd < 0)
		err(1, "cannot open %s", path);
	second_end = (lseek(fd, 0, SEEK_END) / RZ_SECTOR_BYTES / RZ_END_SECTORS - 1) *
		     RZ_END_SECTORS;
	for (off_t slot = 0; slot < RZ_ROOT_SLOTS; slot++) {
		add_to_root(fd, RZ_ROOT_START + slot * RZ_ROOT_SECTORS, feature);
		add_to_root(fd, second_end + RZ_ROOT_START + slot * RZ_ROOT_SECTORS, feature);
	}
	close(fd);
}

int main(int argc, char **argv)
{
	static const char *const kinds[RZ_NR_FEATURE_KINDS] = {
		[RZ_FEATURE_COMPATIBLE] = "compatible",
		[RZ_FEATURE_READ_ONLY_COMPATIBLE] = "read-only",
		[RZ_FEATURE_INCOMPATIBLE] = "incompatible",
	};
	struct rz_disk_feature feature = { .bit = UNKNOWN_BIT };

	while (argc > 3 && feature.kind < RZ_NR_FEATURE_KINDS &&
	       strcmp(argv[1], kinds[feature.kind]) != 0)
		feature.kind++;
	if (argc <= 3 || feature.kind == RZ_NR_FEATURE_KINDS)
		errx(2, "usage: add-feature compatible|read-only|incompatible NAME IMAGE...");

	snprintf(feature.name, sizeof(feature.name), "%s", argv[2]);
	for (int i = 3; i < argc; i++)
		add_to_image(argv[i], &feature);
	return 0;
}
