// SPDX-License-Identifier: GPL-2.0-only
#include "pool/usage.h"

bool rz_space_find_slot(struct rz_space *space, enum rz_class class, u64 address,
			struct rz_slot *slot)
{
	bool found;

	spin_lock(&space->lock);
	found = rz_slot_find(space, class, address, slot);
	spin_unlock(&space->lock);
	return found;
}

u64 rz_space_used_slots(struct rz_space *space, enum rz_class class)
{
	u64 nr_used;

	spin_lock(&space->lock);
	nr_used = space->accounts[class].nr_used;
	spin_unlock(&space->lock);
	return nr_used;
}

bool rz_space_fits_class(struct rz_space *space, enum rz_class class)
{
	const struct rz_slabs *slabs;
	bool fits = false;

	spin_lock(&space->lock);
	rz_for_each_slabs(slabs, id, space)
		fits |= rz_slabs_yield(slabs, class) != 0;
	spin_unlock(&space->lock);
	return fits;
}

bool rz_space_vdev_usage(struct rz_space *space, u32 vdev_id, struct rz_vdev_usage *usage)
{
	const struct rz_slabs *slabs;

	*usage = (struct rz_vdev_usage) { };

	spin_lock(&space->lock);
	slabs = space->vdevs[vdev_id];
	if (slabs) {
		usage->size_sectors = (u64)slabs->nr_slabs * slabs->vdev->slab_sectors;
		usage->used_sectors = slabs->used_sectors;
	}
	spin_unlock(&space->lock);
	return slabs;
}
