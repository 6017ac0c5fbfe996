// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/stat.h>

#include "extent.h"
#include "new_disks.h"
#include "raidz/interface.h"
#include "signature.h"
#include "size.h"
#include "stack.h"
#include "sysfs.h"

static int check_kind(const char *path, struct rz_error *error)
{
	struct stat info;
	dev_t disk;

	if (stat(path, &info))
		return rz_fail_errno(error, "open", path);
	if (S_ISREG(info.st_mode))
		return rz_fail(error, -ENOTBLK,
			       "%s is a file, not a block device; 'losetup --find --show %s' makes "
			       "one of it",
			       path, path);
	if (!S_ISBLK(info.st_mode))
		return rz_fail(error, -ENOTBLK, "%s is not a block device", path);
	if (rz_sysfs_number(info.st_rdev, "ro"))
		return rz_fail(error, -EROFS, "%s is read-only; see 'blockdev --setrw'", path);

	disk = rz_sysfs_whole_disk(info.st_rdev);
	disk = disk ? disk : info.st_rdev;
	if (rz_sysfs_number(disk, "queue/logical_block_size") > RZ_SECTOR_BYTES)
		return rz_fail(error, -EINVAL, "%s has sectors above 4K, and cannot be a member",
			       path);
	if (rz_sysfs_number(disk, "queue/nr_zones"))
		return rz_fail(error, -EINVAL, "%s is a zoned device, and cannot be a member",
			       path);
	return 0;
}

static int refuse_overlap(const char *path, const char *other, struct rz_error *error)
{
	if (!strcmp(path, other))
		return rz_fail(error, -EINVAL, "%s is named twice", path);
	if (rz_devno_of(path) == rz_devno_of(other))
		return rz_fail(error, -EINVAL, "%s is named twice, also as %s", other, path);
	return rz_fail(error, -EINVAL, "%s and %s overlap, so that space is named twice", other,
		       path);
}

static int check_apart(char *const *paths, size_t count, struct rz_error *error)
{
	struct rz_extent *extents = rz_must(calloc(count + 1, sizeof(*extents)));
	int r = 0;

	for (size_t i = 0; !r && i < count; i++) {
		extents[i] = rz_extent_of(rz_devno_of(paths[i]));
		for (size_t j = 0; !r && j < i; j++)
			if (rz_extents_overlap(&extents[i], &extents[j]))
				r = refuse_overlap(paths[i], paths[j], error);
	}
	free(extents);
	return r;
}

/* The pool's own volume would make a member that waits for itself. */
static int check_outside_pool(const char *path, const struct rz_disk_rules *rules,
			      struct rz_error *error)
{
	const struct rz_status *status = &rules->pool->status;
	const dev_t devno = rz_devno_of(path);
	const struct rz_extent extent = rz_extent_of(devno);

	if (rz_stack_is_built_on(devno, rules->pool->mapping.devno))
		return rz_fail(error, -ELOOP, "%s is stored in %s itself", path, status->name);

	for (size_t i = 0; i < status->nr_hot_spares; i++) {
		const dev_t spare = status->hot_spares[i].devno;
		const struct rz_extent taken = spare ? rz_extent_of(spare) : extent;

		if (spare && rz_extents_overlap(&extent, &taken))
			return rz_fail(
				error, -EEXIST,
				"%s is%s a hot spare of %s; 'raidzctl replace %s MEMBER spare' uses one, and 'raidzctl remove %s %s' frees it",
				path, spare == devno ? "" : " on the disk of", status->name,
				status->name, status->name, rz_sysfs_path(spare).text);
	}

	for (size_t i = 0; i < status->nr_members; i++) {
		const struct rz_member_status *member = &status->members[i];
		struct rz_extent taken;

		if (!member->devno || (member == rules->replaced && member->devno == devno))
			continue;
		if (member->devno == devno)
			return rz_fail(error, -EEXIST,
				       "%s is already a member of %s, with index %u", path,
				       status->name, member->index);
		taken = rz_extent_of(member->devno);
		if (rz_extents_overlap(&extent, &taken))
			return rz_fail(error, -EEXIST, "%s overlaps %s of %s", path,
				       rz_member_title(member).text, status->name);
	}
	return 0;
}

static int check_label(const struct rz_device *device, const struct rz_disk_rules *rules,
		       struct rz_error *error)
{
	const struct rz_status *status = rules->pool ? &rules->pool->status : NULL;
	const struct rz_member_status *member;

	if (!rz_device_is_labelled(device) ||
	    (rules->abandoned_uuid && rz_device_is_of_pool(device, rules->abandoned_uuid)))
		return 0;
	if (!status || !rz_device_is_of_pool(device, status->uuid))
		return rz_fail(error, -EEXIST,
			       "%s is a member of the pool '%s' (%s); --force overwrites it",
			       device->path, device->pool_name,
			       rz_uuid_text(device->pool_uuid).text);

	if (!device->has_label[0])
		return rz_fail(error, -EEXIST,
			       "%s has a label of %s only at its end, so it may be a disk that has "
			       "lost its partition table; --force overwrites all of it",
			       device->path, status->name);

	if (rz_status_hot_spare(status, device->member_uuid))
		return rz_fail(
			error, -EEXIST,
			"%s is already a hot spare of %s; 'raidzctl online %s %s' takes it back, and --force overwrites it",
			device->path, status->name, status->name, device->path);

	/* One that the pool does not list has left it, or never quite joined. */
	member = rz_status_member(status, device->member_uuid);
	if (!member || (rules->replaced && member->index == rules->replaced->index))
		return 0;
	return rz_fail(error, -EEXIST,
		       "%s is already a member of %s, with index %u; 'raidzctl online %s %s' takes "
		       "it back, and --force overwrites it",
		       device->path, status->name, member->index, status->name, device->path);
}

static int check_content(const struct rz_device *device, const struct rz_disk_rules *rules,
			 struct rz_error *error)
{
	struct rz_signature signature;
	int r;

	if (device->bytes < rules->min_bytes)
		return rz_fail(error, -ENOSPC,
			       "%s is too small: it has %" PRIu64 " bytes (%s), and a member needs "
			       "%" PRIu64 " (%s)",
			       device->path, device->bytes, rz_size_format(device->bytes).text,
			       rules->min_bytes, rz_size_format(rules->min_bytes).text);
	if (device->label_error)
		return rz_fail(error, -EIO, "%s cannot be read; use another device", device->path);
	if (rules->force)
		return 0;

	r = rz_signature_find(device->path, &signature, error);
	if (!r && *signature.text)
		r = rz_fail(error, -EEXIST, "%s holds %s; --force overwrites it", device->path,
			    signature.text);
	return r ? r : check_label(device, rules, error);
}

static int open_unused(const char *path, const struct rz_disk_rules *rules,
		       struct rz_devices *devices, struct rz_error *error)
{
	int r;

	if (!rules->pool)
		return rz_devices_open(devices, path, RZ_ACCESS_WRITE_ALONE, error);

	r = check_outside_pool(path, rules, error);
	if (!r && !rz_running_has_device(rules->pool, rz_devno_of(path))) {
		r = rz_devices_open(devices, path, RZ_ACCESS_READ_ALONE, error);
		if (!r)
			rz_devices_drop(devices, devices->count - 1);
	}
	return r ? r : rz_devices_open(devices, path, RZ_ACCESS_READ, error);
}

int rz_new_disks_open(char *const *paths, size_t count, const struct rz_disk_rules *rules,
		      struct rz_devices *devices, struct rz_error *error)
{
	int r = 0;

	memset(devices, 0, sizeof(*devices));
	for (size_t i = 0; !r && i < count; i++)
		r = check_kind(paths[i], error);
	if (!r)
		r = check_apart(paths, count, error);
	for (size_t i = 0; !r && i < count; i++)
		r = open_unused(paths[i], rules, devices, error);
	for (size_t i = 0; !r && i < count; i++)
		r = check_content(devices->items[i], rules, error);
	if (r)
		rz_devices_close(devices);
	return r;
}

const struct rz_device *rz_smallest_device(const struct rz_devices *devices, size_t first,
					   size_t count)
{
	const struct rz_device *smallest = devices->items[first];

	for (size_t i = first; i < first + count; i++)
		if (devices->items[i]->bytes < smallest->bytes)
			smallest = devices->items[i];
	return smallest;
}

int rz_new_disks_wipe(const struct rz_devices *devices, struct rz_error *error)
{
	int r = 0;

	for (size_t i = 0; !r && i < devices->count; i++) {
		const struct rz_device *device = devices->items[i];
		struct rz_signature signature;

		if (rz_signature_find(device->path, &signature, error) || !*signature.text)
			continue;
		r = rz_signatures_wipe(device->path, error);
		/* Only for tidiness: the partitions of a claimed disk cannot be claimed. */
		ioctl(device->fd, BLKRRPART);
	}
	return r;
}

int rz_new_disks_give(struct rz_running *pool, const struct rz_devices *devices,
		      const char *message, bool dry_run, struct rz_error *error)
{
	dev_t *devnos = rz_devices_devnos(devices);
	char *line = rz_with_devnos(message, devnos, devices->count);
	int r = rz_running_add_devices(pool, devnos, devices->count, error);
	struct rz_error ignored;

	if (!r)
		r = rz_running_send(pool, NULL, error, RZ_PREFIX_DRY_RUN " %s", line);
	if (!r && !dry_run)
		r = rz_new_disks_wipe(devices, error);
	if (!r && !dry_run)
		r = rz_running_send(pool, NULL, error, "%s", line);
	rz_running_drop_idle(pool, &ignored);
	free(line);
	free(devnos);
	return r;
}
