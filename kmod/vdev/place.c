// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/math64.h>

#include "vdev/place.h"

#define SOURCE_RUN_SHIFT	10	/* one source serves so many linear sectors before the next */

static bool fits_a_group(const struct rz_vdev *vdev, const struct rz_stripe *stripe)
{
	const u32 group_sectors = rz_vdev_chunk_sectors(vdev);
	u32 offset;

	div_u64_rem(stripe->start, group_sectors, &offset);
	return offset % stripe->width == 0 && offset + stripe->nr_allocated <= group_sectors;
}

int rz_block_init(struct rz_store *store, struct rz_block *block, u64 address, u32 nr_sectors,
		  u64 birth_txg)
{
	struct rz_vdev *vdev = rz_store_vdev(store, rz_address_vdev(address));
	const u32 history = rz_address_history(address);
	struct rz_geometry geo;
	u32 nr_sources;
	u64 capacity;

	/* Pairs with rz_vdev_add_history(). */
	if (!vdev || history >= smp_load_acquire(&vdev->nr_history) || !nr_sectors ||
	    nr_sectors > RZ_MAX_RECORD_SECTORS)
		return -EUCLEAN;

	geo = rz_vdev_geometry(vdev, history);
	block->vdev = vdev;
	block->address = address;
	block->birth_txg = birth_txg;
	block->shape = rz_vdev_shape(vdev);
	nr_sources = READ_ONCE(vdev->nr_sources);
	block->source = nr_sources > 1 ? (u32)(address >> SOURCE_RUN_SHIFT) % nr_sources : 0;
	rz_stripe_init(&block->stripe, &geo, rz_address_linear(address), nr_sectors);

	if (geo.full_rows && !fits_a_group(vdev, &block->stripe))
		return -EUCLEAN;

	capacity = rz_vdev_capacity_as(vdev, &block->shape);
	return block->stripe.start + block->stripe.nr_allocated <= capacity ? 0 : -EUCLEAN;
}

void rz_block_enter(struct rz_block *block, struct rz_range *range)
{
	const struct rz_stripe *stripe = &block->stripe;

	rz_range_enter(&block->vdev->ranges, range, stripe->start,
		       stripe->start + stripe->nr_allocated);
	block->shape = rz_vdev_shape(block->vdev);
}

u32 rz_block_stride(const struct rz_block *block)
{
	const struct rz_stripe *stripe = &block->stripe;
	const struct rz_shape *shape = &block->shape;
	const u64 end = stripe->start + max(stripe->nr_rows * stripe->width, stripe->nr_allocated);

	if (block->vdev->type == RZ_VDEV_DRAID)
		return stripe->width;
	if (!shape->old_children)
		return shape->nr_children;
	if (shape->in_scratch)
		return 0;
	if (end <= min(shape->point, shape->copied))
		return shape->nr_children;
	return stripe->start >= max(shape->point, shape->copied) ? shape->old_children : 0;
}

struct rz_place rz_drive_place(u32 nr_children, u64 linear, bool in_scratch)
{
	struct rz_place place = rz_raidz_place(nr_children, linear);

	place.sector += in_scratch ? RZ_SCRATCH_START : RZ_DATA_START;
	return place;
}

static u32 reflow_places(const struct rz_block *block, u32 row, u64 linear, struct rz_place *places)
{
	const struct rz_shape *shape = &block->shape;
	const bool moved = rz_reflow_row_moved(&block->stripe, row, shape->point);
	u32 n = 0;

	if (!moved)
		places[n++] = rz_drive_place(shape->old_children, linear, false);
	if (linear < shape->copied)
		places[n++] = rz_drive_place(shape->nr_children, linear, shape->in_scratch);
	if (shape->in_scratch && linear < shape->unscratched)
		places[n++] = rz_drive_place(shape->nr_children, linear, false);

	/* No place at all is padding, behind a row that has just been moved. */
	return n;
}

static void start_place(struct rz_copies *copies, u32 place)
{
	copies->place = place;
	copies->child = place < copies->nr_places ? copies->places[place].child : 0;
	copies->next_member = 0;
	copies->nr_hops = 0;
	copies->spare = NULL;
	copies->unbuilt = false;
	copies->unverified = false;
}

void rz_copies_start(struct rz_copies *copies, const struct rz_block *block, u32 row, u64 linear)
{
	struct rz_vdev *vdev = block->vdev;

	copies->vdev = vdev;
	copies->linear = linear;
	copies->birth_txg = block->birth_txg;
	copies->nr_places = 1;
	if (vdev->type == RZ_VDEV_DRAID) {
		copies->places[0] = rz_draid_place(&vdev->draid, linear);
		copies->places[0].sector += RZ_DATA_START;
	} else if (block->shape.old_children) {
		copies->nr_places = reflow_places(block, row, linear, copies->places);
	} else {
		copies->places[0] = rz_drive_place(block->shape.nr_children, linear, false);
	}
	start_place(copies, 0);
}

void rz_copies_start_at(struct rz_copies *copies, struct rz_vdev *vdev, struct rz_place place)
{
	copies->vdev = vdev;
	copies->linear = U64_MAX;
	copies->birth_txg = RZ_UNKNOWN_TXG;
	copies->nr_places = 1;
	copies->places[0] = place;
	start_place(copies, 0);
}

static bool is_unbuilt(const struct rz_member *member, u64 linear)
{
	return (READ_ONCE(member->flags) & RZ_MEMBER_REBUILDING) &&
	       linear >= READ_ONCE(member->rebuilt_to);
}

static const struct rz_copy *describe(struct rz_copies *copies, struct rz_member *member)
{
	const u64 missed_txg = READ_ONCE(member->missed_txg);
	struct rz_copy *copy = &copies->copy;

	copy->member = member;
	copy->drive = READ_ONCE(member->drive);
	copy->sector = copies->places[copies->place].sector;
	copy->primary = copies->place == 0;
	copy->online = copy->drive && READ_ONCE(member->state) == RZ_MEMBER_ONLINE;
	copy->unbuilt = copies->unbuilt || is_unbuilt(member, copies->linear);
	copy->trusted = copy->online && !copy->unbuilt &&
			(!missed_txg || copies->birth_txg < missed_txg);
	copy->unverified = copies->unverified || (READ_ONCE(member->flags) & RZ_MEMBER_UNVERIFIED);
	return copy;
}

static void follow_spare(struct rz_copies *copies)
{
	const struct rz_member *spare = copies->spare;
	const u64 sector = copies->places[copies->place].sector - RZ_DATA_START;

	copies->child = rz_draid_spare_child(&copies->vdev->draid, sector, spare->spare);
	copies->unbuilt |= is_unbuilt(spare, copies->linear);
	copies->unverified |= !!(READ_ONCE(spare->flags) & RZ_MEMBER_UNVERIFIED);
	copies->next_member = 0;
	copies->spare = NULL;
	copies->nr_hops++;
}

/* An attached side repeats the column of the child that is one width before it. */
static bool next_side(struct rz_copies *copies)
{
	const u32 width = copies->vdev->history[0].width;

	if (likely(!READ_ONCE(copies->vdev->has_extra_sides)) ||
	    copies->child + width >= RZ_MAX_SIDES)
		return false;

	copies->child += width;
	copies->next_member = 0;
	return true;
}

const struct rz_copy *rz_copies_next(struct rz_copies *copies)
{
	while (copies->place < copies->nr_places) {
		const struct rz_child *child = &copies->vdev->children[copies->child];

		while (copies->next_member < RZ_CHILD_MEMBERS) {
			struct rz_member *member = READ_ONCE(child->members[copies->next_member++]);

			if (member && (READ_ONCE(member->flags) & RZ_MEMBER_SPARE))
				copies->spare = member;
			else if (member)
				return describe(copies, member);
		}

		if (copies->spare && copies->nr_hops < copies->vdev->draid.nr_spares)
			follow_spare(copies);
		else if (!next_side(copies))
			start_place(copies, copies->place + 1);
	}
	return NULL;
}

bool rz_block_source(const struct rz_block *block, u32 row, u32 column, struct rz_copy *source)
{
	const u64 linear = rz_stripe_linear(&block->stripe, row, column);
	const struct rz_copy *copy;
	struct rz_copies copies;
	u32 nr_to_skip = block->source;
	bool found = false;

	rz_for_each_copy(copy, &copies, block, row, linear) {
		bool leaving;

		if (!copy->primary || !copy->trusted)
			continue;

		/* A member that is being replaced is read only if no other can be. */
		leaving = rz_member_is_being_replaced(copy->member);
		if (!leaving || !found)
			*source = *copy;
		found = true;
		if (!leaving && !nr_to_skip--)
			break;
	}
	return found;
}
