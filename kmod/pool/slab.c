// SPDX-License-Identifier: GPL-2.0-only
#include "pool/slab.h"

#define MAX_SEGMENT_SECTORS	1024
#define MIN_SEGMENT_ROWS	16

/* A slot of the log is a segment: a run of entries of any size. */
static u32 segment_sectors(const struct rz_geometry *geo, u32 chunk_sectors)
{
	const u32 unit = geo->full_rows ? geo->width : 1;
	const u32 most = max_t(u32, MAX_SEGMENT_SECTORS, MIN_SEGMENT_ROWS * unit);
	const u32 sectors = rounddown(chunk_sectors / DIV_ROUND_UP(chunk_sectors, most), unit);

	return max(sectors, rz_stripe_allocated(geo, RZ_LOG_HEAD_SECTORS));
}

static struct rz_slotting slotting_for(const struct rz_vdev *vdev, enum rz_class class,
				       const struct rz_geometry *geo)
{
	struct rz_slotting slotting = { .chunk_sectors = rz_vdev_chunk_sectors(vdev) };

	if (class == RZ_CLASS_LOG)
		slotting.slot_sectors = segment_sectors(geo, slotting.chunk_sectors);
	else
		slotting.slot_sectors = rz_stripe_allocated(geo, rz_class_sectors(class));

	slotting.chunk_slots = slotting.chunk_sectors / slotting.slot_sectors;
	slotting.nr_slots = vdev->slab_sectors / slotting.chunk_sectors * slotting.chunk_slots;
	return slotting;
}

struct rz_slotting rz_slotting(const struct rz_vdev *vdev, enum rz_class class, u32 history)
{
	const struct rz_geometry geo = rz_vdev_geometry(vdev, history);

	return slotting_for(vdev, class, &geo);
}

u64 rz_slot_linear(const struct rz_vdev *vdev, const struct rz_slotting *slotting, u32 slab,
		   u32 slot)
{
	return (u64)slab * vdev->slab_sectors +
	       (u64)(slot / slotting->chunk_slots) * slotting->chunk_sectors +
	       (u64)(slot % slotting->chunk_slots) * slotting->slot_sectors;
}

bool rz_slot_find(struct rz_space *space, enum rz_class class, u64 address, struct rz_slot *slot)
{
	const u32 id = rz_address_vdev(address), history = rz_address_history(address);
	struct rz_slabs *slabs = id < RZ_MAX_VDEVS ? space->vdevs[id] : NULL;
	struct rz_slotting slotting;
	u32 in_slab, in_chunk;
	u64 slab;

	lockdep_assert_held(&space->lock);

	if (!slabs || history > slabs->history)
		return false;

	slab = div_u64_rem(rz_address_linear(address), slabs->vdev->slab_sectors, &in_slab);
	slotting = rz_slabs_slotting(slabs, class, history);
	in_chunk = in_slab % slotting.chunk_sectors;
	if (slab >= slabs->nr_slabs || in_chunk / slotting.slot_sectors >= slotting.chunk_slots)
		return false;

	slot->slabs = slabs;
	slot->slab = slab;
	slot->slot = in_slab / slotting.chunk_sectors * slotting.chunk_slots +
		     in_chunk / slotting.slot_sectors;
	slot->offset = in_chunk % slotting.slot_sectors;
	slot->sectors = slotting.slot_sectors;
	return true;
}

static void count_used(struct rz_space *space, struct rz_slabs *slabs, const struct rz_slab *slab,
		       s64 nr_slots)
{
	const s64 sectors = nr_slots *
			    rz_slabs_slotting(slabs, slab->class, slab->history).slot_sectors;

	space->accounts[slab->class].nr_used += nr_slots;
	slabs->nr_free[slab->class] -= nr_slots;
	slabs->used_sectors += sectors;
	if (slab->history != slabs->history)
		slabs->old_sectors += sectors;
	if (slab->class >= RZ_CLASS_RECORD)
		slabs->data_sectors[slab->history] += nr_slots * rz_class_sectors(slab->class);
}

static void count_slab(struct rz_space *space, struct rz_slabs *slabs, u32 index, int sign)
{
	const struct rz_slab *slab = &slabs->slab[index];
	struct rz_account *account = &space->accounts[slab->class];
	s64 counted;

	lockdep_assert_held(&space->lock);

	if (slab->class == RZ_CLASS_FREE) {
		slabs->nr_unowned += sign;
		return;
	}

	counted = rz_slab_counted_slots(slabs, slab);
	account->capacity += sign * counted;
	slabs->capacity[slab->class] += sign * counted;
	if (!slab->nr_used)
		account->empty_capacity += sign * counted;
	if (!slabs->removing)
		account->owned_sectors += sign * (s64)slabs->vdev->slab_sectors;
	account->rewrite_gain += sign * (rz_slabs_yield(slabs, slab->class) - counted);
	slabs->nr_free[slab->class] += sign * (s64)slab->nr_slots;
	count_used(space, slabs, slab, sign * (s64)slab->nr_used);
}

void rz_slabs_count(struct rz_space *space, struct rz_slabs *slabs, int sign)
{
	for (u32 i = 0; i < slabs->nr_slabs; i++)
		count_slab(space, slabs, i, sign);
}

void rz_slabs_configure(struct rz_space *space, struct rz_slabs *slabs, u32 history,
			u32 counted_parity, bool removing)
{
	struct rz_geometry counted = rz_vdev_geometry(slabs->vdev, history);

	rz_slabs_count(space, slabs, -1);
	slabs->history = history;
	slabs->counted_parity = counted_parity;
	slabs->removing = removing;

	counted.parity = counted_parity;
	rz_for_each_class(class) {
		slabs->slotting[class] = rz_slotting(slabs->vdev, class, history);
		slabs->yield[class] =
			removing ? 0 : slotting_for(slabs->vdev, class, &counted).nr_slots;
	}
	rz_slabs_count(space, slabs, 1);
}

void rz_slab_dirty(struct rz_space *space, struct rz_slabs *slabs, u32 index)
{
	__set_bit(index / RZ_SLABS_PER_LEAF, slabs->dirty_leaves);
	WRITE_ONCE(space->dirty, true);
}

void rz_slab_assign(struct rz_space *space, struct rz_slabs *slabs, u32 index, enum rz_class class,
		    u32 history)
{
	struct rz_slab *slab = &slabs->slab[index];

	count_slab(space, slabs, index, -1);
	*slab = (struct rz_slab) { .class = class, .freed_sectors = slab->freed_sectors };
	if (class != RZ_CLASS_FREE) {
		slab->history = history;
		slab->nr_slots = rz_slabs_slotting(slabs, class, history).nr_slots;
	}
	count_slab(space, slabs, index, 1);
	rz_slab_dirty(space, slabs, index);
}

void rz_slab_use(struct rz_space *space, struct rz_slabs *slabs, u32 index, s64 nr_slots)
{
	struct rz_slab *slab = &slabs->slab[index];
	u64 *empty_capacity = &space->accounts[slab->class].empty_capacity;

	lockdep_assert_held(&space->lock);

	if (!slab->nr_used)
		*empty_capacity -= rz_slab_counted_slots(slabs, slab);
	slab->nr_used += nr_slots;
	if (!slab->nr_used)
		*empty_capacity += rz_slab_counted_slots(slabs, slab);
	count_used(space, slabs, slab, nr_slots);
}
