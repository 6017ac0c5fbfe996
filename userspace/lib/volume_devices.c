// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "raidz/interface.h"
#include "sysfs.h"
#include "volume_devices.h"

/* udev opens a device for a moment after each writer closes it. */
#define CLOSE_POLLS 20
#define CLOSE_POLL_MICROSECONDS 100000

int rz_volume_devices(const struct rz_running *pool, struct rz_mappings *devices,
		      struct rz_error *error)
{
	struct rz_mappings all;
	int r = rz_mapper_list(RZ_VOLUME_TARGET, &all, error);

	memset(devices, 0, sizeof(*devices));
	for (size_t i = 0; i < all.count; i++) {
		if (rz_devno_parse(all.items[i].params) == pool->mapping.devno) {
			*RZ_APPEND(devices->items, devices->count) = all.items[i];
			all.items[i].params = NULL;
		}
	}
	rz_mappings_free(&all);
	return r;
}

struct rz_mapping *rz_volume_device(const struct rz_mappings *devices, const char *volume)
{
	for (size_t i = 0; i < devices->count; i++) {
		const char *blank = strchr(devices->items[i].params, ' ');

		if (blank && !strcmp(blank + 1, rz_volume_word(volume)))
			return &devices->items[i];
	}
	return NULL;
}

void rz_volumes_find_devices(struct rz_running *pool)
{
	struct rz_mappings devices;
	struct rz_error ignored;

	if (rz_volume_devices(pool, &devices, &ignored))
		return;
	for (size_t i = 0; i < pool->status.nr_volumes; i++) {
		struct rz_volume_status *volume = &pool->status.volumes[i];

		volume->lacks_device = !rz_volume_device(&devices, volume->name);
	}
	rz_mappings_free(&devices);
}

/* A pool a-b needs that name as much as the volume a/b, even while it has no volume. */
int rz_volume_check_name_free(const struct rz_status *status, const char *name,
			      struct rz_error *error)
{
	const struct rz_name_text device = rz_volume_dm_name(status->name, name);
	int r;

	if (rz_status_volume(status, name))
		return rz_fail(error, -EEXIST, "it exists already");
	r = rz_mapper_check_free(device.text, error);
	if (!r && *name && strlen(device.text) < RZ_NAME_BYTES)
		r = rz_mapper_check_free(rz_pool_dm_name(device.text).text, error);
	if (r == -EEXIST)
		return rz_fail(error, r, "the name /dev/mapper/%s is taken; choose another",
			       device.text);
	return r;
}

int rz_volume_map(const struct rz_running *pool, const struct rz_volume_status *volume,
		  struct rz_error *error)
{
	char params[RZ_NAME_BYTES + 32];
	struct rz_mapping device = {
		.target = RZ_VOLUME_TARGET,
		.params = params,
		.bytes = volume->size_bytes,
		.read_only = pool->mapping.read_only || volume->read_only,
	};
	int r;

	snprintf(device.name, sizeof(device.name), "%.127s",
		 rz_volume_dm_name(pool->status.name, volume->name).text);
	snprintf(device.uuid, sizeof(device.uuid), RZ_DM_UUID_PREFIX "%.36s",
		 rz_uuid_text(volume->uuid).text);
	snprintf(params, sizeof(params), "%u:%u %s", major(pool->mapping.devno),
		 minor(pool->mapping.devno), rz_volume_word(volume->name));

	r = rz_mapper_check_free(device.name, error);
	if (r == -EEXIST)
		return rz_fail(error, r,
			       "volume %s has no device, since %s; remove that, or assemble the "
			       "pool with another --name",
			       rz_volume_full_name(pool->status.name, volume->name).text,
			       error->text);
	return r ? r : rz_mapper_create(&device, error);
}

int rz_volumes_map(const struct rz_running *pool, struct rz_error *error)
{
	struct rz_mappings devices;
	struct rz_error later;
	int first = rz_volume_devices(pool, &devices, error);

	if (first)
		return first;
	for (size_t i = 0; i < pool->status.nr_volumes; i++) {
		const struct rz_volume_status *volume = &pool->status.volumes[i];

		if (!rz_volume_device(&devices, volume->name)) {
			int r = rz_volume_map(pool, volume, first ? &later : error);

			first = first ? first : r;
		}
	}
	rz_mappings_free(&devices);
	return first;
}

/* A table that someone else made may be short on purpose. */
static struct rz_mapping *short_device(const struct rz_mappings *devices,
				       const struct rz_volume_status *volume)
{
	struct rz_mapping *device = rz_volume_device(devices, volume->name);

	if (!device || strncmp(device->uuid, RZ_DM_UUID_PREFIX, strlen(RZ_DM_UUID_PREFIX)) != 0)
		return NULL;
	return device->bytes < volume->size_bytes ? device : NULL;
}

bool rz_volumes_have_grown(const struct rz_running *pool)
{
	struct rz_mappings devices;
	struct rz_error ignored;
	bool grown = false;

	rz_volume_devices(pool, &devices, &ignored);
	for (size_t i = 0; !grown && i < pool->status.nr_volumes; i++)
		grown = short_device(&devices, &pool->status.volumes[i]);
	rz_mappings_free(&devices);
	return grown;
}

int rz_volumes_grow(const struct rz_running *pool, struct rz_error *error)
{
	struct rz_mappings devices;
	int r = rz_volume_devices(pool, &devices, error);

	for (size_t i = 0; !r && i < pool->status.nr_volumes; i++) {
		const struct rz_volume_status *volume = &pool->status.volumes[i];
		struct rz_mapping *device = short_device(&devices, volume);

		if (!device)
			continue;

		device->bytes = volume->size_bytes;
		if (device->suspended || pool->mapping.suspended ||
		    pool->status.state == RZ_POOL_SUSPENDED)
			r = rz_fail(error, -EAGAIN,
				    "/dev/mapper/%s cannot grow while it or its pool is suspended; "
				    "run 'raidzctl wait %s' afterwards",
				    device->name, pool->status.name);
		else
			r = rz_mapper_reload(device, error);
	}
	rz_mappings_free(&devices);
	return r;
}

int rz_volume_check_unused(const struct rz_mapping *device, struct rz_error *error)
{
	int open_count = device->open_count;

	for (int i = 0; open_count && i < CLOSE_POLLS; i++) {
		struct rz_mapping now;
		int r;

		usleep(CLOSE_POLL_MICROSECONDS);
		r = rz_mapper_get(device->name, &now, error);
		free(now.params);
		if (r)
			return r;
		open_count = now.open_count;
	}
	if (!open_count)
		return 0;
	return rz_fail(error, -EBUSY, "/dev/mapper/%s %s; unmount or close it first", device->name,
		       rz_sysfs_describe_use(device->devno).text);
}

int rz_volume_cut_off(const struct rz_mapping *device, struct rz_error *error)
{
	struct rz_mapping dead = *device;
	int r;

	snprintf(dead.target, sizeof(dead.target), "error");
	dead.params = "";
	r = rz_mapper_reload(&dead, error);
	if (!r)
		r = rz_mapper_remove(device->name, true, error);
	/* Another raidzctl may have taken it for a leftover. */
	return r == -ENXIO ? 0 : r;
}
