// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "extent.h"
#include "mapper.h"
#include "sysfs.h"

#define SYSFS_SECTOR_BYTES 512
#define MAX_LAYERS 16

static bool step_out_of_partition(struct rz_extent *extent)
{
	dev_t disk = rz_sysfs_whole_disk(extent->devno);

	if (!disk)
		return false;
	extent->start_byte += rz_sysfs_number(extent->devno, "start") * SYSFS_SECTOR_BYTES;
	extent->devno = disk;
	return true;
}

static bool step_below_loop(struct rz_extent *extent)
{
	struct stat info;

	if (stat(rz_sysfs_read(extent->devno, "loop/backing_file").text, &info))
		return false;
	extent->start_byte += rz_sysfs_number(extent->devno, "loop/offset");
	extent->devno = S_ISBLK(info.st_mode) ? info.st_rdev : info.st_dev;
	extent->inode = S_ISBLK(info.st_mode) ? 0 : info.st_ino;
	return true;
}

static bool step_below_linear(struct rz_extent *extent)
{
	struct rz_sysfs_text name = rz_sysfs_read(extent->devno, "dm/name");
	struct rz_mapping mapping;
	struct rz_error ignored;
	const char *blank;
	bool linear;

	if (!*name.text || rz_mapper_get(name.text, &mapping, &ignored))
		return false;
	blank = strchr(mapping.params, ' ');
	linear = blank && !strcmp(mapping.target, "linear") && !mapping.has_more_lines;
	if (linear) {
		extent->start_byte += strtoull(blank, NULL, 10) * SYSFS_SECTOR_BYTES;
		extent->devno = rz_devno_parse(mapping.params);
	}
	free(mapping.params);
	return linear;
}

struct rz_extent rz_extent_of(dev_t devno)
{
	struct rz_extent extent = {
		.devno = devno,
		.bytes = rz_sysfs_number(devno, "size") * SYSFS_SECTOR_BYTES,
	};

	for (int i = 0; i < MAX_LAYERS && !extent.inode; i++)
		if (!step_out_of_partition(&extent) && !step_below_loop(&extent) &&
		    !step_below_linear(&extent))
			break;
	return extent;
}

bool rz_extents_overlap(const struct rz_extent *a, const struct rz_extent *b)
{
	return a->devno == b->devno && a->inode == b->inode &&
	       a->start_byte < b->start_byte + b->bytes && b->start_byte < a->start_byte + a->bytes;
}

bool rz_are_paths_to_one_disk(dev_t a, dev_t b)
{
	/* Of NVMe, SCSI and virtio.  The first that either device has decides. */
	static const char *const identifiers[] = { "wwid", "device/wwid", "serial" };
	const struct rz_extent of_a = rz_extent_of(a), of_b = rz_extent_of(b);

	if (of_a.inode || of_b.inode || of_a.start_byte != of_b.start_byte ||
	    of_a.bytes != of_b.bytes)
		return false;
	for (size_t i = 0; i < sizeof(identifiers) / sizeof(identifiers[0]); i++) {
		const struct rz_sysfs_text one = rz_sysfs_read(of_a.devno, identifiers[i]);
		const struct rz_sysfs_text other = rz_sysfs_read(of_b.devno, identifiers[i]);

		if (*one.text || *other.text)
			return !strcmp(one.text, other.text);
	}
	return false;
}
