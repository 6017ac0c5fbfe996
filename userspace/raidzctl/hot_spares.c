// SPDX-License-Identifier: GPL-2.0-only
#include <uuid/uuid.h>

#include "hot_spares.h"
#include "lib/new_disks.h"
#include "lib/size.h"
#include "lib/sysfs.h"
#include "raidz/interface.h"

static uint64_t least_member_bytes(const struct rz_status *status)
{
	uint64_t bytes = UINT64_MAX;

	for (size_t i = 0; i < status->nr_vdevs; i++)
		bytes = min(bytes, status->vdevs[i].min_disk_bytes);
	return bytes;
}

static void warn_of_limits(const struct rz_status *status, const struct rz_device *spare)
{
	for (size_t i = 0; i < status->nr_vdevs; i++) {
		const struct rz_vdev_status *vdev = &status->vdevs[i];

		if (spare->bytes < vdev->min_disk_bytes)
			caution("%s is too small for vdev %u, which needs %s", spare->path,
				vdev->id, rz_size_format(vdev->min_disk_bytes).text);
		else if (!vdev->tolerance)
			caution("vdev %u has no redundancy, so no spare can be rebuilt after it fails",
				vdev->id);
	}
}

int add_hot_spares(const struct args *args, struct rz_running *pool)
{
	const struct rz_disk_rules rules = {
		.force = args->option[OPT_FORCE],
		.min_bytes = least_member_bytes(&pool->status),
		.pool = pool,
	};
	const bool dry_run = args->option[OPT_DRY_RUN];
	struct rz_devices devices;
	struct rz_error error;
	int r = rz_new_disks_open(args->operands + 2, args->nr_operands - 2, &rules, &devices,
				  &error);

	if (!r)
		r = rz_new_disks_give(pool, &devices, RZ_MESSAGE_ADD_SPARE, dry_run, &error);
	for (size_t i = 0; !r && i < devices.count; i++) {
		printf("%s %s to %s as a hot spare.\n", dry_run ? "Would add" : "Added",
		       devices.items[i]->path, pool->status.name);
		warn_of_limits(&pool->status, devices.items[i]);
	}
	rz_devices_close(&devices);
	return r ? fail("cannot add to %s: %s", pool->status.name, error.text) : EXIT_SUCCESS;
}

int remove_hot_spare(const struct args *args, struct rz_running *pool)
{
	const struct rz_status *status = &pool->status;
	const bool dry_run = args->option[OPT_DRY_RUN];
	const char *word = args->operands[1];
	const struct rz_hot_spare_status *spare;
	struct rz_error error;
	uuid_t uuid;

	spare = uuid_parse(word, uuid) ? rz_status_hot_spare_on(status, rz_devno_of(word)) :
					 rz_status_hot_spare(status, uuid);
	if (!spare)
		return fail(
			"%s has no vdev '%s', and no such hot spare; 'raidzctl status %s' shows both, and 'raidzctl detach' takes a side from a mirror",
			status->name, word, status->name);
	if (rz_running_send(pool, NULL, &error, "%s" RZ_MESSAGE_REMOVE_SPARE " %s",
			    dry_run ? RZ_PREFIX_DRY_RUN " " : "", rz_uuid_text(spare->uuid).text))
		return fail("cannot remove %s: %s", word, error.text);
	printf("%s the hot spare %s.\n", dry_run ? "Would remove" : "Removed", word);
	return EXIT_SUCCESS;
}
