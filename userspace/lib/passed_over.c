// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "discover.h"
#include "passed_over.h"
#include "running.h"
#include "scout.h"
#include "signature.h"
#include "stack.h"
#include "sysfs.h"

static bool is_write_protected(const struct rz_device *device)
{
	return device->devno && rz_sysfs_number(device->devno, "ro");
}

bool rz_drop_write_protected(struct rz_devices *members, rz_skip_report *skipped)
{
	size_t nr_protected = 0;
	struct rz_error why;

	for (size_t i = 0; i < members->count; i++)
		nr_protected += is_write_protected(members->items[i]);
	if (nr_protected == members->count)
		return false;

	for (size_t i = members->count; i--;) {
		const struct rz_device *device = members->items[i];

		if (!is_write_protected(device))
			continue;
		rz_fail(&why, 0,
			"%s is write-protected, and is left out. After 'blockdev --setrw %s', 'raidzctl assemble %s' takes it back; --read-only uses it as it is",
			device->path, device->path, device->pool_name);
		skipped(why.text);
		rz_devices_drop(members, i);
	}
	return nr_protected;
}

static bool is_running(const struct rz_running_list *pools, const struct rz_device *device)
{
	for (size_t i = 0; i < pools->count; i++)
		if (rz_device_is_of_pool(device, pools->items[i].status.uuid))
			return true;
	return false;
}

/* Unlike a search, this also reads the devices that others are built on. */
static void open_labelled(const char *word, struct rz_devices *found)
{
	struct rz_running_list pools;
	struct rz_error ignored;
	dev_t *devnos;
	const size_t count = rz_sysfs_list(&devnos);

	memset(found, 0, sizeof(*found));
	for (size_t i = 0; i < count; i++) {
		if (rz_discover_may_read(devnos[i]) && !rz_device_serves_writable_pool(devnos[i]))
			rz_scout_send(devnos[i], rz_sysfs_path(devnos[i]).text);
		else
			devnos[i] = 0;
	}
	for (size_t i = 0; i < count; i++)
		if (devnos[i])
			rz_devices_open(found, rz_sysfs_path(devnos[i]).text, RZ_ACCESS_READ,
					&ignored);
	free(devnos);

	rz_running_list(NULL, &pools, &ignored);
	for (size_t i = found->count; i--;) {
		const struct rz_device *device = found->items[i];

		if (!rz_device_is_labelled(device) || is_running(&pools, device) ||
		    (word && !rz_names_pool(word, device->pool_name, device->pool_uuid)))
			rz_devices_drop(found, i);
	}
	rz_running_list_free(&pools);
}

/* A disk shows the labels of a member that is a partition of it, or is mapped onto it. */
static bool lies_below_its_member(const struct rz_devices *found, const struct rz_device *device)
{
	for (size_t i = 0; i < found->count; i++) {
		const struct rz_device *other = found->items[i];

		if (other != device &&
		    !memcmp(other->member_uuid, device->member_uuid, RZ_UUID_BYTES) &&
		    rz_stack_is_built_on(other->devno, device->devno))
			return true;
	}
	return false;
}

static bool is_formatted(const struct rz_device *device, struct rz_error *why)
{
	struct rz_signature signature;

	if (rz_device_check_unformatted(device, why) != -EEXIST ||
	    rz_signature_find(device->path, &signature, why))
		return false;
	if (signature.is_partition_table && !signature.has_partitions)
		rz_fail(why, 0,
			"%s with no partition in it, as installers write. That has spared the data: 'wipefs --all %s' takes it away, and the disk is a member again",
			signature.text, device->path);
	else
		rz_fail(why, 0,
			"%s. If you need nothing of that, 'wipefs --all %s' takes it away and makes the disk a member again; then scrub, to mend what was overwritten",
			signature.text, device->path);
	rz_fail(why, 0, "it has been given %s", why->text);
	return true;
}

static bool is_too_small(struct rz_device *device, struct rz_error *why)
{
	struct rz_examination found;
	uint64_t min_bytes;

	if (rz_device_examine(device, &found, why) || !found.listed)
		return false;
	min_bytes = found.min_disk_sectors << RZ_SECTOR_SHIFT;
	rz_fail(why, 0,
		"it is too small, with %" PRIu64 " bytes of the %" PRIu64
		" that the member had. Give the partition or volume its old size again, or look for a hidden area with 'hdparm -N'",
		device->bytes, min_bytes);
	return device->bytes < min_bytes;
}

static bool is_held(const struct rz_device *device, struct rz_error *why)
{
	if (!rz_sysfs_holder(device->devno))
		return false;
	rz_fail(why, 0, "it %s. Stop or remove that device",
		rz_sysfs_describe_use(device->devno).text);
	return true;
}

void rz_report_passed_over(const char *word, rz_skip_report *report)
{
	struct rz_devices found;

	open_labelled(word, &found);
	for (size_t i = 0; i < found.count; i++) {
		struct rz_device *device = found.items[i];
		struct rz_error why;

		if (lies_below_its_member(&found, device) ||
		    !(is_held(device, &why) || is_formatted(device, &why) ||
		      is_too_small(device, &why)))
			continue;
		rz_fail(&why, 0, "%s has a label of %s, but was passed over: %s", device->path,
			device->pool_name, why.text);
		report(why.text);
	}
	rz_devices_close(&found);
}
