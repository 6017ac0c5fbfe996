// SPDX-License-Identifier: GPL-2.0-only
/*
 * A slab has one geometry, so it can take a new one only when it is empty.  A rewrite
 * works in passes: each marks some old slabs, moves their blocks into slabs of the new
 * geometry, and commits, which makes the marked slabs empty and new.
 *
 * A full vdev has only its spare slab to start with.  Say that an expansion has raised
 * the slots in a slab from 100 to 120.  The first pass marks one full slab and moves
 * its 100 records into the spare.  That leaves room for 20 + 120 records, the next pass
 * for 160, and after five passes two slabs can be marked at once.
 */
#include "pool/emptying.h"
#include "pool/reserve.h"

static bool must_empty(const struct rz_slabs *slabs, const struct rz_slab *slab)
{
	return slab->nr_used && (slabs->removing || rz_slab_is_old(slabs, slab));
}

/* The emptiest slab that its class can do without. */
static struct rz_slab *find_surplus(const struct rz_space *space, struct rz_slabs *slabs)
{
	struct rz_slab *best = NULL;

	for (struct rz_slab *slab = slabs->slab; slab < slabs->slab + slabs->nr_slabs; slab++)
		if (slab->nr_used && (!best || slab->nr_used < best->nr_used) &&
		    space->accounts[slab->class].capacity >=
		    rz_class_need(space, slab->class) + rz_slab_counted_slots(slabs, slab))
			best = slab;
	return best;
}

bool rz_choose_emptying(struct rz_space *space, u32 vdev_id)
{
	struct rz_slabs *slabs = space->vdevs[vdev_id];
	u64 room[RZ_NR_CLASSES] = { };	/* free slots in the new geometry */
	struct rz_slab *emptiest = NULL;
	u32 nr_unowned;

	spin_lock(&space->lock);
	nr_unowned = slabs->nr_unowned;
	for (u32 i = 0; i < slabs->nr_slabs; i++)
		if (!rz_slab_is_old(slabs, &slabs->slab[i]))
			room[slabs->slab[i].class] += rz_slab_nr_free(&slabs->slab[i]);

	slabs->emptying = false;
	for (u32 i = 0; i < slabs->nr_slabs; i++) {
		struct rz_slab *slab = &slabs->slab[i];

		slab->emptying = false;
		if (!must_empty(slabs, slab))
			continue;

		for (; room[slab->class] < slab->nr_used && nr_unowned; nr_unowned--)
			room[slab->class] += rz_slabs_yield(slabs, slab->class);

		/* A vdev that is being removed has had its space reserved elsewhere. */
		slab->emptying = slabs->removing || room[slab->class] >= slab->nr_used;
		if (slab->emptying)
			room[slab->class] -= min_t(u64, room[slab->class], slab->nr_used);
		slabs->emptying |= slab->emptying;

		if (!emptiest || rz_slab_nr_free(slab) * (u64)emptiest->nr_slots >
				 rz_slab_nr_free(emptiest) * (u64)slab->nr_slots)
			emptiest = slab;
	}

	/*
	 * No slab's blocks fit into new slabs, so they have to go to the free slots of old
	 * ones.  If the vdev lacks its spare slab, the pass wins that back first.
	 */
	if (emptiest && !slabs->emptying) {
		struct rz_slab *surplus = slabs->nr_unowned ? NULL : find_surplus(space, slabs);

		(surplus ?: emptiest)->emptying = true;
		slabs->emptying = true;
	}
	spin_unlock(&space->lock);
	return emptiest;
}

bool rz_cancel_emptying(struct rz_space *space, u32 vdev_id)
{
	struct rz_slabs *slabs = space->vdevs[vdev_id];

	if (!slabs || slabs->table.prune)
		return false;

	spin_lock(&space->lock);
	rz_slabs_count(space, slabs, -1);
	slabs->removing = false;
	slabs->emptying = false;
	for (u32 i = 0; i < slabs->nr_slabs; i++)
		slabs->slab[i].emptying = false;
	rz_slabs_count(space, slabs, 1);
	spin_unlock(&space->lock);
	return true;
}

bool rz_address_is_emptying(struct rz_space *space, u64 address)
{
	const u32 id = rz_address_vdev(address);
	const struct rz_slabs *slabs;
	bool emptying = false;

	spin_lock(&space->lock);
	slabs = id < RZ_MAX_VDEVS ? space->vdevs[id] : NULL;
	if (slabs) {
		const u64 index = div_u64(rz_address_linear(address), slabs->vdev->slab_sectors);

		emptying = index < slabs->nr_slabs && slabs->slab[index].emptying;
	}
	spin_unlock(&space->lock);
	return emptying;
}

bool rz_class_is_emptying(struct rz_space *space, u32 vdev_id, enum rz_class class)
{
	const struct rz_slabs *slabs;
	bool emptying = false;

	spin_lock(&space->lock);
	slabs = space->vdevs[vdev_id];
	for (u32 i = 0; i < slabs->nr_slabs; i++)
		emptying |= slabs->slab[i].emptying && slabs->slab[i].class == class;
	spin_unlock(&space->lock);
	return emptying;
}
