// SPDX-License-Identifier: GPL-2.0-only
#include <linux/minmax.h>
#include <linux/string.h>

#include "volume/alter.h"
#include "volume/info.h"

static void fill_volume(const struct rz_volume *volume, struct rz_volume_info *info)
{
	lockdep_assert_held(&volume->all->lock);

	memcpy(info->name, volume->entry->name, RZ_NAME_BYTES);
	memcpy(info->uuid, volume->entry->uuid, RZ_UUID_BYTES);
	info->flags = READ_ONCE(volume->flags);
	info->record_shift = volume->record_shift;
	info->nr_sectors = READ_ONCE(volume->nr_sectors);
	info->used_sectors = min(rz_record_start(volume, READ_ONCE(volume->map.nr_mapped)),
				 info->nr_sectors);
	info->created_seconds = le64_to_cpu(volume->entry->created_seconds);
	info->properties = rz_volume_properties(volume);
}

void rz_volume_describe(struct rz_volume *volume, struct rz_volume_info *info)
{
	spin_lock(&volume->all->lock);
	fill_volume(volume, info);
	spin_unlock(&volume->all->lock);
}

bool rz_volumes_describe(struct rz_volumes *all, u32 index, struct rz_volume_info *info)
{
	bool found = false;

	spin_lock(&all->lock);
	for (u32 id = 0; !found && id < RZ_MAX_VOLUMES; id++) {
		const struct rz_volume *volume = all->volume[id];

		if (!volume || (READ_ONCE(volume->flags) & RZ_VOLUME_DYING) ||
		    !READ_ONCE(volume->nr_sectors) || index--)
			continue;

		found = true;
		fill_volume(volume, info);
	}
	spin_unlock(&all->lock);
	return found;
}

void rz_volumes_copy_name(struct rz_volumes *all, u32 id, char *name)
{
	spin_lock(&all->lock);
	if (all->volume[id])
		memcpy(name, all->volume[id]->entry->name, RZ_NAME_BYTES);
	spin_unlock(&all->lock);
}
