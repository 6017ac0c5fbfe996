// SPDX-License-Identifier: GPL-2.0-only
#include "volume/volume.h"

struct rz_volume *rz_volume_hold_next(struct rz_volumes *all, u32 id)
{
	struct rz_volume *volume = NULL;

	spin_lock(&all->lock);
	for (; !volume && id < RZ_MAX_VOLUMES; id++)
		if (all->volume[id] && !(READ_ONCE(all->volume[id]->flags) & RZ_VOLUME_DYING))
			volume = all->volume[id];
	if (volume)
		volume->nr_holds++;
	spin_unlock(&all->lock);
	return volume;
}

void rz_volume_hold_again(struct rz_volume *volume)
{
	spin_lock(&volume->all->lock);
	volume->nr_holds++;
	spin_unlock(&volume->all->lock);
}

void rz_volume_release(struct rz_volume *volume)
{
	struct rz_volumes *all = volume->all;

	spin_lock(&all->lock);
	if (!--volume->nr_holds)
		wake_up_all(&all->wait);
	spin_unlock(&all->lock);
}

struct rz_volume *rz_volume_with_id(struct rz_volumes *all, u32 id)
{
	struct rz_volume *volume;

	spin_lock(&all->lock);
	volume = all->volume[id];
	spin_unlock(&all->lock);
	return volume;
}

static bool is_dying(const struct rz_volume *volume)
{
	return READ_ONCE(volume->flags) & RZ_VOLUME_DYING;
}

u64 rz_volumes_mapped_sectors(struct rz_volumes *all, bool only_dying)
{
	u64 nr_sectors = 0;

	spin_lock(&all->lock);
	for (u32 id = 0; id < RZ_MAX_VOLUMES; id++) {
		const struct rz_volume *volume = all->volume[id];

		if (volume && (!only_dying || is_dying(volume)))
			nr_sectors += rz_record_start(volume, READ_ONCE(volume->map.nr_mapped));
	}
	spin_unlock(&all->lock);
	return nr_sectors;
}

struct rz_volume *rz_volumes_first_dying(struct rz_volumes *all)
{
	struct rz_volume *volume = NULL;

	spin_lock(&all->lock);
	for (u32 id = 0; !volume && id < RZ_MAX_VOLUMES; id++)
		if (all->volume[id] && is_dying(all->volume[id]))
			volume = all->volume[id];
	spin_unlock(&all->lock);
	return volume;
}
