// SPDX-License-Identifier: GPL-2.0-only
#include <glob.h>
#include <mntent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "failure.h"
#include "sysfs.h"

static struct rz_sysfs_text in_folder(dev_t devno, const char *file)
{
	struct rz_sysfs_text path;

	snprintf(path.text, sizeof(path.text), "/sys/dev/block/%u:%u/%s", major(devno),
		 minor(devno), file);
	return path;
}

/* What follows @prefix in the first line that starts with it. */
static struct rz_sysfs_text read_line(const char *path, const char *prefix)
{
	struct rz_sysfs_text line, out = { "" };
	size_t length = strlen(prefix);
	FILE *file = fopen(path, "re");

	if (!file)
		return out;
	while (fgets(line.text, sizeof(line.text), file)) {
		if (!strncmp(line.text, prefix, length)) {
			memcpy(out.text, line.text + length, strcspn(line.text + length, "\n"));
			break;
		}
	}
	fclose(file);
	return out;
}

struct rz_sysfs_text rz_sysfs_read(dev_t devno, const char *file)
{
	return read_line(in_folder(devno, file).text, "");
}

uint64_t rz_sysfs_number(dev_t devno, const char *file)
{
	return strtoull(rz_sysfs_read(devno, file).text, NULL, 10);
}

struct rz_sysfs_text rz_udev_property(dev_t devno, const char *key)
{
	char path[64], prefix[64];

	snprintf(path, sizeof(path), "/run/udev/data/b%u:%u", major(devno), minor(devno));
	snprintf(prefix, sizeof(prefix), "E:%s=", key);
	return read_line(path, prefix);
}

bool rz_sysfs_is_present(dev_t devno)
{
	return *rz_sysfs_read(devno, "dev").text;
}

struct rz_sysfs_text rz_sysfs_path(dev_t devno)
{
	struct rz_sysfs_text mapped = rz_sysfs_read(devno, "dm/name");
	struct rz_sysfs_text node = read_line(in_folder(devno, "uevent").text, "DEVNAME=");
	struct rz_sysfs_text path;

	snprintf(path.text, sizeof(path.text), "/dev/mapper/%.256s", mapped.text);
	if (*mapped.text && rz_devno_of(path.text) == devno)
		return path;
	if (*node.text)
		snprintf(path.text, sizeof(path.text), "/dev/%.256s", node.text);
	else
		snprintf(path.text, sizeof(path.text), "%u:%u", major(devno), minor(devno));
	return path;
}

dev_t rz_devno_parse(const char *major_minor)
{
	char *colon, *end;
	unsigned long high = strtoul(major_minor, &colon, 10);
	unsigned long low;

	if (colon == major_minor || *colon != ':')
		return 0;
	low = strtoul(colon + 1, &end, 10);
	return end > colon + 1 && (!*end || *end == ' ') ? makedev(high, low) : 0;
}

dev_t rz_devno_of(const char *path)
{
	struct stat info;

	return !stat(path, &info) && S_ISBLK(info.st_mode) ? info.st_rdev : 0;
}

dev_t rz_devno_of_kernel_name(const char *name)
{
	struct rz_sysfs_text path;

	snprintf(path.text, sizeof(path.text), "/sys/class/block/%.256s/dev", name);
	return rz_devno_parse(read_line(path.text, "").text);
}

dev_t rz_sysfs_whole_disk(dev_t devno)
{
	if (!rz_sysfs_number(devno, "partition"))
		return 0;
	return rz_devno_parse(rz_sysfs_read(devno, "../dev").text);
}

/* @pattern matches files that hold a device's number. */
static size_t list_matches(const char *pattern, dev_t **devnos)
{
	size_t count = 0;
	glob_t found;

	*devnos = NULL;
	if (glob(pattern, 0, NULL, &found))
		return 0;
	for (size_t i = 0; i < found.gl_pathc; i++) {
		dev_t devno = rz_devno_parse(read_line(found.gl_pathv[i], "").text);

		if (devno)
			*RZ_APPEND(*devnos, count) = devno;
	}
	globfree(&found);
	return count;
}

size_t rz_sysfs_list(dev_t **devnos)
{
	return list_matches("/sys/class/block/*/dev", devnos);
}

dev_t rz_sysfs_holder(dev_t devno)
{
	dev_t *holders;
	size_t count = list_matches(in_folder(devno, "holders/*/dev").text, &holders);
	dev_t first = count ? holders[0] : 0;

	free(holders);
	return first;
}

size_t rz_sysfs_list_lower(dev_t devno, dev_t **devnos)
{
	return list_matches(in_folder(devno, "slaves/*/dev").text, devnos);
}

/* Both tables have a device's path first on each line. */
static bool is_listed(const char *table, dev_t devno, struct rz_sysfs_text *second_word)
{
	FILE *file = setmntent(table, "re");
	const struct mntent *entry = NULL;

	if (!file)
		return false;
	do
		entry = getmntent(file);
	while (entry && (*entry->mnt_fsname != '/' || rz_devno_of(entry->mnt_fsname) != devno));
	if (entry)
		snprintf(second_word->text, sizeof(second_word->text), "%s", entry->mnt_dir);
	endmntent(file);
	return entry;
}

static bool describe_own_use(dev_t devno, struct rz_sysfs_text *use)
{
	dev_t holder = rz_sysfs_holder(devno);
	struct rz_sysfs_text word;

	if (is_listed("/proc/self/mounts", devno, &word))
		snprintf(use->text, sizeof(use->text), "is mounted on %.256s", word.text);
	else if (is_listed("/proc/swaps", devno, &word))
		snprintf(use->text, sizeof(use->text), "is in use as swap");
	else if (holder)
		snprintf(use->text, sizeof(use->text), "is in use by %.256s",
			 rz_sysfs_path(holder).text);
	else
		return false;
	return true;
}

struct rz_sysfs_text rz_sysfs_describe_use(dev_t devno)
{
	struct rz_sysfs_text use = { "is in use by another program or device" }, part;
	dev_t *partitions;
	size_t count;

	if (describe_own_use(devno, &use))
		return use;

	count = list_matches(in_folder(devno, "*/dev").text, &partitions);
	for (size_t i = 0; i < count; i++)
		if (rz_sysfs_whole_disk(partitions[i]) == devno &&
		    describe_own_use(partitions[i], &part))
			snprintf(use.text, sizeof(use.text),
				 "is in use: its partition %.128s %.300s",
				 rz_sysfs_path(partitions[i]).text, part.text);
	free(partitions);
	return use;
}

bool rz_sysfs_is_stuck(dev_t devno)
{
	return strpbrk(rz_sysfs_read(devno, "inflight").text, "123456789") ||
	       rz_sysfs_number(devno, "dm/suspended");
}
