// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "engine/inspect.h"
#include "pool/name.h"
#include "vdev/config.h"
#include "vdev/label.h"

static void examine_place(const struct rz_disk_root *root, struct rz_examination *result)
{
	const struct rz_disk_member *member = rz_config_find_member(root, result->member_uuid);
	const struct rz_disk_vdev *vdev = member ? rz_config_find_vdev(root, member->vdev) : NULL;
	const struct rz_disk_history *newest;

	if (!vdev || vdev->type < RZ_VDEV_RAIDZ || vdev->type > RZ_VDEV_DISK)
		return;

	newest = rz_config_history(vdev) + le16_to_cpu(vdev->nr_history) - 1;
	result->listed = true;
	result->vdev = member->vdev;
	result->child = member->child;
	result->type = vdev->type;
	result->nr_children = vdev->nr_children;
	result->width = newest->width;
	result->parity = newest->parity;
	result->nr_spares = vdev->nr_spares;
	result->min_disk_sectors = RZ_DATA_START + le64_to_cpu(vdev->child_sectors) +
				   RZ_END_SECTORS;
}

static void examine_root(const struct rz_disk_root *root, struct rz_examination *result)
{
	const char *name = rz_root_name(root);

	if (name)
		memcpy(result->pool_name, name, RZ_NAME_BYTES);
	result->has_root = true;
	result->epoch = le64_to_cpu(root->epoch);
	result->txg = le64_to_cpu(root->txg);
	result->assembly_id = le64_to_cpu(root->assembly_id);
	result->written_seconds = le64_to_cpu(root->written_seconds);
	result->created_seconds = le64_to_cpu(root->created_seconds);
	for (u32 kind = 0; kind < RZ_NR_FEATURE_KINDS; kind++)
		result->features[kind] = le64_to_cpu(root->features[kind]);
	result->nr_vdevs = le32_to_cpu(root->nr_vdevs);
	result->nr_members = le32_to_cpu(root->nr_members);
	examine_place(root, result);
}

static int examine(struct rz_store *store, struct rz_drive *drive, struct rz_disk_root *root,
		   struct rz_examination *result, struct rz_why *why)
{
	struct rz_ring_survey survey = { .doubtful = true };
	struct rz_disk_label label;
	const int nr_good = rz_label_read(store, drive, &label);

	if (nr_good < 0)
		return rz_refuse(why, nr_good, "%s cannot be read", drive->name);
	if (!nr_good)
		return rz_refuse(why, -ENOENT, "%s has no label of a pool", drive->name);

	*result = (struct rz_examination) {
		.version = le32_to_cpu(label.version),
		.nr_good_labels = nr_good,
	};
	memcpy(result->pool_name, label.pool_name, RZ_NAME_BYTES);
	memcpy(result->pool_uuid, label.pool_uuid, RZ_UUID_BYTES);
	memcpy(result->member_uuid, label.member_uuid, RZ_UUID_BYTES);

	rz_store_set_uuid(store, label.pool_uuid);
	if (result->version == RZ_FORMAT_VERSION && !rz_ring_survey(store, drive, root, &survey))
		examine_root(root, result);
	result->roots_in_doubt = survey.doubtful;
	return 0;
}

int rz_examine(struct rz_disk *disk, struct rz_examination *result, struct rz_why *why)
{
	struct rz_disk_root *root = kvmalloc(RZ_ROOT_BYTES, GFP_KERNEL);
	struct rz_store *store = kvzalloc(sizeof(*store), GFP_KERNEL);
	int r = rz_refuse(why, -ENOMEM, "out of memory");

	if (root && store) {
		if (!rz_store_init(store) && !rz_drive_add(&store->iosched, disk))
			r = examine(store, rz_iosched_find(&store->iosched, disk), root, result,
				    why);
		rz_store_exit(store);
	}

	kvfree(store);
	kvfree(root);
	return r;
}
