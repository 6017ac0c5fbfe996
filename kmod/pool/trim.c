// SPDX-License-Identifier: GPL-2.0-only
/*
 * A slot that is free in the newest root may still hold a block of an older one, which a
 * rewind goes back to.  The ring has four roots.  So a sector may be discarded if it was
 * free in some transaction group T, has not been allocated since, and the oldest root in the
 * ring is that of T or a later one.  That covers a crash too, which returns to the newest.
 *
 * Nothing records when a slot was freed.  Instead, a window starts with all its sectors as
 * candidates.  The allocator strikes out whatever it hands out from then on, and one pass
 * over the bitmaps strikes out what was in use.  T is the group that is open after that pass.
 *
 * For example, group 7 frees a slot, and a window is opened during group 8.  Root 6 points at
 * the slot, and root 10 overwrites that.  The window waits for root 11, since it cannot tell
 * the slot from one that group 8 frees.  If group 9 reuses the slot, it is not discarded.
 */
#include <linux/errno.h>
#include <linux/sched.h>
#include <linux/slab.h>

#include "pool/pool.h"
#include "pool/trim.h"
#include "pool/usage.h"

#define GRANULE_SHIFT		3
#define WINDOW_SECTORS		(1U << 24)	/* 64 GiB, for which the bitmap has 256 KiB */
#define MAX_DUE_SECTORS		8192		/* 32 MiB */

static u32 nr_granules(const struct rz_trim_window *window)
{
	return (window->end - window->start) >> GRANULE_SHIFT;
}

static u32 granule_below(const struct rz_trim_window *window, u64 linear)
{
	return (clamp(linear, window->start, window->end) - window->start) >> GRANULE_SHIFT;
}

static u32 granule_above(const struct rz_trim_window *window, u64 linear)
{
	return granule_below(window, min(linear, window->end) + BIT(GRANULE_SHIFT) - 1);
}

void rz_trim_exclude(struct rz_space *space, const struct rz_vdev *vdev, u64 start, u64 end)
{
	struct rz_trim_window *window = space->trim_window;
	u32 first;

	lockdep_assert_held(&space->lock);

	if (!window || window->vdev != vdev)
		return;

	first = granule_below(window, start);
	bitmap_clear(window->candidates, first, granule_above(window, end) - first);
}

static bool is_due(const struct rz_slabs *slabs, const struct rz_slab *slab)
{
	const u32 enough = min_t(u32, slabs->vdev->slab_sectors / 16, MAX_DUE_SECTORS);

	return slab->freed_sectors > (slab->nr_used ? enough : 0);
}

/* Nodes do not count, or the commits that a window waits for would call for the next. */
void rz_trim_note_release(struct rz_space *space, struct rz_slabs *slabs, struct rz_slab *slab)
{
	if (slab->class == RZ_CLASS_NODE)
		return;

	if (slab->freed_sectors <= MAX_DUE_SECTORS)
		slab->freed_sectors += slabs->slotting[slab->class].slot_sectors;
	if (is_due(slabs, slab))
		WRITE_ONCE(space->trim_due, true);
}

bool rz_trim_is_due(const struct rz_space *space)
{
	return READ_ONCE(space->trim_due);
}

void rz_trim_clear_due(struct rz_space *space)
{
	WRITE_ONCE(space->trim_due, false);
}

/* Sets the window's bounds; false if no slab is left for it. */
static bool place_window(struct rz_space *space, struct rz_trim_window *window,
			 const struct rz_vdev *vdev, u64 start, bool only_freed)
{
	u32 first = DIV_ROUND_UP_ULL(start, vdev->slab_sectors), end = 0;
	const struct rz_slabs *slabs;

	spin_lock(&space->lock);
	slabs = space->vdevs[vdev->id];
	if (slabs && slabs->vdev == vdev && !slabs->removing) {
		while (only_freed && first < slabs->nr_slabs && !is_due(slabs, &slabs->slab[first]))
			first++;
		end = min(first + max(WINDOW_SECTORS / vdev->slab_sectors, 1U), slabs->nr_slabs);
	}
	spin_unlock(&space->lock);

	window->start = (u64)first * vdev->slab_sectors;
	window->end = (u64)end * vdev->slab_sectors;
	return first < end;
}

static void exclude(struct rz_space *space, const struct rz_vdev *vdev, u64 start, u32 nr_sectors)
{
	spin_lock(&space->lock);
	rz_trim_exclude(space, vdev, start, start + nr_sectors);
	spin_unlock(&space->lock);
}

/*
 * The slab may change hands meanwhile, and its bits then stand for other slots.  That only
 * strikes out too much: the old blocks are gone, and the allocator deals with the new ones.
 */
static int exclude_used_slots(struct rz_space *space, struct rz_slabs *slabs, u32 index,
			      const struct rz_slab *slab)
{
	const struct rz_slotting slotting = rz_slotting(slabs->vdev, slab->class, slab->history);

	for (u32 slot = 0;; slot++) {
		const int r = rz_bitmap_find_used(slabs, index, slab->nr_slots, RZ_TREE_BACKGROUND,
						  &slot);

		if (r || slot == slab->nr_slots)
			return r;
		exclude(space, slabs->vdev, rz_slot_linear(slabs->vdev, &slotting, index, slot),
			slotting.slot_sectors);
		cond_resched();
	}
}

static int scan_slab(struct rz_space *space, struct rz_slabs *slabs, u32 index, bool only_freed)
{
	const u32 slab_sectors = slabs->vdev->slab_sectors;
	struct rz_slab slab;
	bool wanted;
	int r = 0;

	spin_lock(&space->lock);
	slab = slabs->slab[index];
	wanted = !only_freed || is_due(slabs, &slab);
	if (wanted)
		slabs->slab[index].freed_sectors = 0;
	spin_unlock(&space->lock);

	if (wanted && slab.nr_used) {
		if (rz_slab_nr_free(&slab))
			r = exclude_used_slots(space, slabs, index, &slab);
		/* Without its bitmap, any slot may be in use. */
		wanted = rz_slab_nr_free(&slab) && !r;
	}
	if (!wanted)
		exclude(space, slabs->vdev, (u64)index * slab_sectors, slab_sectors);
	return r == -EBADMSG ? 0 : r;
}

int rz_trim_open(struct rz_pool *pool, struct rz_trim_window *window, struct rz_vdev *vdev,
		 u64 start, bool only_freed)
{
	struct rz_space *space = &pool->space;
	size_t nr_bytes;
	int r = 0;

	if (!place_window(space, window, vdev, start, only_freed))
		return -ENOENT;

	nr_bytes = BITS_TO_LONGS(nr_granules(window) + 1) * sizeof(long);
	window->candidates = kvmalloc(nr_bytes, GFP_KERNEL);
	if (!window->candidates)
		return -ENOMEM;
	memset(window->candidates, 0xff, nr_bytes);
	window->vdev = vdev;

	/* Within a transaction, no allocation is half done, and no repair under way. */
	rz_txn_join(pool);
	if (space->untrusted)
		r = -EBADMSG;
	spin_lock(&space->lock);
	WRITE_ONCE(space->trim_window, window);
	spin_unlock(&space->lock);
	rz_txn_end(pool);

	for (u64 linear = window->start; !r && linear < window->end; linear += vdev->slab_sectors)
		r = scan_slab(space, space->vdevs[vdev->id], div_u64(linear, vdev->slab_sectors),
			      only_freed);

	rz_txn_join(pool);
	window->safe_txg = pool->txg + RZ_ROOT_SLOTS - 1;
	rz_txn_end(pool);

	if (r)
		rz_trim_close(pool, window);
	return r;
}

void rz_trim_close(struct rz_pool *pool, struct rz_trim_window *window)
{
	if (!window->vdev)
		return;

	spin_lock(&pool->space.lock);
	WRITE_ONCE(pool->space.trim_window, NULL);
	spin_unlock(&pool->space.lock);

	kvfree(window->candidates);
	window->vdev = NULL;
}

bool rz_trim_is_safe(const struct rz_pool *pool, const struct rz_trim_window *window)
{
	return READ_ONCE(pool->durable_txg) >= window->safe_txg;
}

bool rz_trim_next_run(struct rz_space *space, const struct rz_trim_window *window, u64 start,
		      u64 end, struct rz_trim_run *run)
{
	const u32 limit = granule_below(window, end);
	u32 first, last;

	spin_lock(&space->lock);
	first = find_next_bit(window->candidates, limit, granule_above(window, start));
	last = find_next_zero_bit(window->candidates, limit, first);
	spin_unlock(&space->lock);

	run->start = window->start + ((u64)first << GRANULE_SHIFT);
	run->end = window->start + ((u64)last << GRANULE_SHIFT);
	return first < limit;
}
