// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>

#include "pool/alloc.h"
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

u64 rz_space_promised_slots(struct rz_space *space, enum rz_class class)
{
	u64 demand;

	spin_lock(&space->lock);
	demand = space->accounts[class].demand;
	spin_unlock(&space->lock);
	return demand;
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
		usage->old_sectors = slabs->old_sectors;
		usage->history = slabs->history;
		usage->nr_unowned_slabs = slabs->nr_unowned;
		usage->removing = slabs->removing;
	}
	spin_unlock(&space->lock);
	return slabs;
}

bool rz_space_has_vdev(struct rz_space *space, u32 vdev_id)
{
	struct rz_vdev_usage usage;

	return rz_space_vdev_usage(space, vdev_id, &usage);
}

u64 rz_space_used_sectors(struct rz_space *space)
{
	const struct rz_slabs *slabs;
	u64 sectors = 0;

	spin_lock(&space->lock);
	rz_for_each_slabs(slabs, id, space)
		sectors += slabs->used_sectors;
	spin_unlock(&space->lock);
	return sectors;
}

u64 rz_space_used_below(struct rz_space *space, u32 vdev_id, u64 end)
{
	const struct rz_slabs *slabs;
	u64 sectors = 0;

	spin_lock(&space->lock);
	slabs = space->vdevs[vdev_id];
	for (u32 i = 0; slabs && i < slabs->nr_slabs && end; i++) {
		const struct rz_slab *slab = &slabs->slab[i];
		const u64 covered = min_t(u64, end, slabs->vdev->slab_sectors);

		if (slab->nr_used)
			sectors += div_u64(covered * slab->nr_used, slab->nr_slots);
		end -= covered;
	}
	spin_unlock(&space->lock);
	return sectors;
}

u64 rz_space_data_sectors(struct rz_space *space, u32 vdev_id, u32 history)
{
	u64 sectors;

	spin_lock(&space->lock);
	sectors = space->vdevs[vdev_id] ? space->vdevs[vdev_id]->data_sectors[history] : 0;
	spin_unlock(&space->lock);
	return sectors;
}

static struct rz_slab slab_at(const struct rz_space *space, const struct rz_vdev *vdev, u64 linear)
{
	const struct rz_slabs *slabs = space->vdevs[vdev->id];
	const u64 index = div_u64(linear, vdev->slab_sectors);

	lockdep_assert_held(&space->lock);

	return slabs && index < slabs->nr_slabs ? slabs->slab[index] : (struct rz_slab) { };
}

struct rz_slab rz_space_slab_at(struct rz_space *space, const struct rz_vdev *vdev, u64 linear)
{
	struct rz_slab slab;

	spin_lock(&space->lock);
	slab = slab_at(space, vdev, linear);
	spin_unlock(&space->lock);
	return slab;
}

u64 rz_space_run_end(struct rz_space *space, const struct rz_vdev *vdev, u64 start, u64 end,
		     bool *used)
{
	u64 next = div_u64(start, vdev->slab_sectors) * vdev->slab_sectors;

	spin_lock(&space->lock);
	*used = slab_at(space, vdev, next).nr_used;
	do {
		next += vdev->slab_sectors;
	} while (next < end && !!slab_at(space, vdev, next).nr_used == *used);
	spin_unlock(&space->lock);
	return min(next, end);
}

static bool slot_at(struct rz_space *space, const struct rz_vdev *vdev, u64 linear,
		    struct rz_slab *slab, struct rz_slot *slot)
{
	bool found;

	spin_lock(&space->lock);
	*slab = slab_at(space, vdev, linear);
	found = slab->nr_used &&
		rz_slot_find(space, slab->class, rz_address(vdev->id, slab->history, linear), slot);
	spin_unlock(&space->lock);
	return found;
}

bool rz_space_slot_at(struct rz_space *space, const struct rz_vdev *vdev, u64 linear,
		      struct rz_slot_run *run)
{
	struct rz_slab slab;
	struct rz_slot slot;

	if (!slot_at(space, vdev, linear, &slab, &slot))
		return false;

	*run = (struct rz_slot_run) {
		.class = slab.class,
		.history = slab.history,
		.slot_sectors = slot.sectors,
		.nr_slots = 1,
		.start = linear - slot.offset,
	};
	return true;
}

bool rz_space_may_be_used(struct rz_space *space, const struct rz_vdev *vdev, u64 linear)
{
	struct rz_slab slab;
	struct rz_slot slot;
	u32 found;

	if (!slot_at(space, vdev, linear, &slab, &slot))
		return false;

	found = slot.slot;
	return rz_bitmap_find_used(slot.slabs, slot.slab, slot.slot + 1, 0, &found) ||
	       found == slot.slot;
}

/* The slots of a slab that begin before @offset. */
static u32 slots_before(const struct rz_slotting *slotting, u32 offset)
{
	return offset / slotting->chunk_sectors * slotting->chunk_slots +
	       min(DIV_ROUND_UP(offset % slotting->chunk_sectors, slotting->slot_sectors),
		   slotting->chunk_slots);
}

int rz_space_find_used(struct rz_space *space, const struct rz_vdev *vdev, u64 start, u64 end,
		       struct rz_slot_run *run)
{
	const struct rz_slab slab = rz_space_slab_at(space, vdev, start);
	u32 offset, first = U32_MAX, limit;
	const u32 index = div_u64_rem(start, vdev->slab_sectors, &offset);
	struct rz_slotting slotting;

	*run = (struct rz_slot_run) { .class = slab.class, .history = slab.history };
	if (!slab.nr_used)
		return 0;

	slotting = rz_slotting(vdev, slab.class, slab.history);
	limit = slots_before(&slotting, offset + (end - start));
	for (u32 slot = slots_before(&slotting, offset); slot < limit; slot++) {
		int r = rz_bitmap_find_used(space->vdevs[vdev->id], index, limit, 0, &slot);

		if (r == -EBADMSG) {
			first = slots_before(&slotting, offset);
			slot = limit - 1;
		} else if (r) {
			return r;
		}
		if (slot < limit) {
			first = min(first, slot);
			run->nr_slots = slot + 1 - first;
		}
	}

	run->slot_sectors = slotting.slot_sectors;
	if (run->nr_slots)
		run->start = rz_slot_linear(vdev, &slotting, index, first);
	return 0;
}
