// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "sysfs.h"
#include "unfinished.h"
#include "volume_devices.h"

/* A pool is written in the first epoch, and each start by the module takes the next. */
#define CREATION_EPOCH 1

/* 'create' was killed between the start of the pool and that of its volume's device. */
static bool lacks_only_its_device(struct rz_running *pool, const struct rz_devices *labelled)
{
	const struct rz_status *status = &pool->status;
	size_t nr_present = 0;

	for (size_t i = 0; i < status->nr_members; i++)
		nr_present += !!status->members[i].devno;
	for (size_t i = 0; i < labelled->count; i++)
		if (!rz_status_member_on(status, labelled->items[i]->devno))
			return false;
	rz_volumes_find_devices(pool);
	return nr_present == labelled->count && status->nr_volumes == 1 &&
	       status->volumes[0].lacks_device && !status->volumes[0].used_bytes &&
	       !status->logged_bytes;
}

static bool is_unfinished(const struct rz_devices *labelled, const u8 *uuid)
{
	uint64_t max_epoch = CREATION_EPOCH;
	struct rz_running pool;
	struct rz_error ignored;

	if (!rz_running_open(rz_uuid_text(uuid).text, &pool, &ignored)) {
		max_epoch = lacks_only_its_device(&pool, labelled) ? CREATION_EPOCH + 1 : 0;
		rz_running_close(&pool);
	}
	for (size_t i = 0; max_epoch && i < labelled->count; i++) {
		struct rz_examination found;

		if (!rz_device_is_of_pool(labelled->items[i], uuid) ||
		    rz_device_examine(labelled->items[i], &found, &ignored) ||
		    found.roots_in_doubt || found.epoch > max_epoch)
			return false;
	}
	return max_epoch;
}

bool rz_find_unfinished(const char *name, char *const *paths, size_t count, u8 *uuid)
{
	struct rz_devices labelled = { 0 };
	struct rz_error ignored;
	bool found;

	for (size_t i = 0; i < count; i++)
		if (rz_devno_of(paths[i]) &&
		    !rz_devices_open(&labelled, paths[i], RZ_ACCESS_READ, &ignored) &&
		    !rz_device_is_labelled(labelled.items[labelled.count - 1]))
			rz_devices_drop(&labelled, labelled.count - 1);

	found = labelled.count && !strcmp(labelled.items[0]->pool_name, name);
	if (found) {
		memcpy(uuid, labelled.items[0]->pool_uuid, RZ_UUID_BYTES);
		found = is_unfinished(&labelled, uuid);
	}
	rz_devices_close(&labelled);
	return found;
}
