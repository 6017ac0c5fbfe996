// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/sched.h>

#include "pool/alloc.h"
#include "pool/choose.h"
#include "pool/nearby.h"
#include "pool/pool.h"

struct freed {
	struct rz_slabs *slabs;
	u32 slab;
	u32 slot;
};

#define FREES_PER_PAGE	((u32)(RZ_SECTOR_BYTES / sizeof(struct freed)))

struct frees_iter {
	const struct rz_frees *frees;
	struct list_head *page;
	u32 in_page;
	u64 next;
};

int rz_bitmap_find(struct rz_slabs *slabs, u32 slab, u32 nr_slots, bool used, u32 *slot)
{
	while (*slot < nr_slots) {
		u64 key = rz_bitmap_key(slabs, slab, *slot);
		struct rz_node *leaf;
		int r = rz_tree_get(&slabs->bitmap, key, 0, &leaf);

		if (r)
			return r;

		for (; key < rz_leaf_end(leaf) && *slot < nr_slots; key++) {
			const u64 word =
				le64_to_cpu(READ_ONCE(*(__le64 *)rz_leaf_entry(leaf, key)));
			const u64 hits = (used ? word : ~word) >> (*slot % 64);

			if (hits) {
				*slot = min_t(u32, *slot + __ffs64(hits), nr_slots);
				rz_node_put(leaf);
				return 0;
			}
			*slot = round_down(*slot, 64) + 64;
		}
		rz_node_put(leaf);
	}

	*slot = nr_slots;
	return 0;
}

/* -EUCLEAN if the bit is already so. */
static int flip(struct rz_slabs *slabs, u32 slab, u32 slot, bool used, bool dirty)
{
	const u64 key = rz_bitmap_key(slabs, slab, slot);
	const __le64 bit = cpu_to_le64(BIT_ULL(slot % 64));
	struct rz_node *leaf;
	__le64 *word;
	int r = rz_tree_get(&slabs->bitmap, key, 0, &leaf);

	if (r)
		return r;

	word = rz_leaf_entry(leaf, key);
	if (!!(*word & bit) == used) {
		r = -EUCLEAN;
	} else {
		if (dirty)
			rz_node_dirty(leaf);
		WRITE_ONCE(*word, *word ^ bit);
	}
	rz_node_put(leaf);
	return r;
}

/* The slab's count says that there is one. */
static int find_free_slot(struct rz_slabs *slabs, u32 slab, u32 nr_slots, u32 *slot)
{
	int r = rz_bitmap_find(slabs, slab, nr_slots, false, slot);

	if (!r && *slot == nr_slots) {
		*slot = 0;
		r = rz_bitmap_find(slabs, slab, nr_slots, false, slot);
	}
	return r ?: (*slot == nr_slots ? -EUCLEAN : 0);
}

static void uncount(struct rz_space *space, const struct rz_slot *slot)
{
	spin_lock(&space->lock);
	rz_slab_use(space, slot->slabs, slot->slab, -1);
	spin_unlock(&space->lock);
}

static int alloc(struct rz_pool *pool, enum rz_class class, u32 stream, u64 old, bool desperate,
		 u64 *address)
{
	struct rz_space *space = &pool->space;
	struct rz_slotting slotting;
	struct rz_cursor *cursor;
	struct rz_slabs *slabs;
	struct rz_slot at;
	bool nearby;
	u32 history;
	int r;

	lockdep_assert_held(&pool->lock);

	if (space->untrusted)
		return -EBADMSG;

	spin_lock(&space->lock);
	slabs = rz_choose_slab(space, class, stream, desperate);
	if (!slabs) {
		spin_unlock(&space->lock);
		return -ENOSPC;
	}

	cursor = &slabs->cursors[stream];
	nearby = cursor->crowded && rz_slot_find_nearby(space, class, old, &at);
	if (!nearby)
		at = (struct rz_slot) { slabs, cursor->slab, cursor->slot };

	/* Counted first, the slot keeps its slab from changing hands. */
	slabs = at.slabs;
	history = slabs->slab[at.slab].history;
	rz_slab_use(space, slabs, at.slab, 1);
	rz_slab_dirty(space, slabs, at.slab);
	spin_unlock(&space->lock);

	slotting = rz_slotting(slabs->vdev, class, history);
	r = find_free_slot(slabs, at.slab, slotting.nr_slots, &at.slot) ?:
	    flip(slabs, at.slab, at.slot, true, true);
	if (r == -EBADMSG) {
		uncount(space, &at);
		return r;
	}
	if (r)
		return rz_pool_fail(pool, r, "a bitmap is damaged");

	if (!nearby) {
		spin_lock(&space->lock);
		cursor->slot = at.slot + 1;
		spin_unlock(&space->lock);
	}

	*address = rz_address(slabs->vdev->id, history,
			      rz_slot_linear(slabs->vdev, &slotting, at.slab, at.slot));
	return 0;
}

int rz_space_alloc(struct rz_pool *pool, enum rz_class class, u32 stream, u64 *address)
{
	return alloc(pool, class, stream, RZ_NO_ADDRESS, true, address);
}

int rz_space_alloc_record(struct rz_pool *pool, enum rz_class class, u64 old, bool desperate,
			  u64 *address)
{
	return alloc(pool, class, class, old, desperate, address);
}

void rz_space_unalloc(struct rz_pool *pool, enum rz_class class, u64 address)
{
	struct rz_space *space = &pool->space;
	struct rz_slot slot;
	bool found;

	lockdep_assert_held(&pool->lock);

	spin_lock(&space->lock);
	found = rz_slot_find(space, class, address, &slot);
	spin_unlock(&space->lock);

	/* The allocation has made the bitmap's leaf dirty, so that is in memory. */
	if (!WARN_ON(!found || flip(slot.slabs, slot.slab, slot.slot, false, true)))
		uncount(space, &slot);
}

int rz_space_mark_used(struct rz_pool *pool, enum rz_class class, u64 address)
{
	struct rz_space *space = &pool->space;
	struct rz_slot slot;
	bool ok;
	int r;

	lockdep_assert_held(&pool->lock);

	if (space->untrusted)
		return 0;

	spin_lock(&space->lock);
	ok = rz_slot_find(space, class, address, &slot) && !slot.offset;
	if (ok) {
		const struct rz_slab *slab = &slot.slabs->slab[slot.slab];

		/* An empty slab may have changed hands since the last commit. */
		if (!slab->nr_used)
			rz_slab_assign(space, slot.slabs, slot.slab, class,
				       rz_address_history(address));
		ok = rz_slot_matches(&slot, class, address) && slab->nr_used < slab->nr_slots;
	}
	if (ok) {
		rz_slab_use(space, slot.slabs, slot.slab, 1);
		rz_slab_dirty(space, slot.slabs, slot.slab);
	}
	spin_unlock(&space->lock);

	/* Reading needs no bitmap, so the replay goes on without. */
	r = ok ? flip(slot.slabs, slot.slab, slot.slot, true, true) : -EUCLEAN;
	space->untrusted = r == -EBADMSG;
	return space->untrusted ? 0 : r;
}

/* Where the slab table is not known, a block is its own proof that its slot is in use. */
static void assume_used(struct rz_space *space, const struct rz_slot *slot, enum rz_class class,
			u64 address)
{
	const struct rz_slab *slab = &slot->slabs->slab[slot->slab];

	if (!rz_slot_matches(slot, class, address) && !slab->nr_freeing)
		rz_slab_assign(space, slot->slabs, slot->slab, class, rz_address_history(address));
	if (slab->nr_freeing == slab->nr_used && slab->nr_used < slab->nr_slots)
		rz_slab_use(space, slot->slabs, slot->slab, 1);
}

static bool count_as_freeing(struct rz_space *space, enum rz_class class, u64 address,
			     struct rz_slot *slot, bool *running_low)
{
	struct rz_account *account = &space->accounts[class];
	struct rz_slab *slab = NULL;

	spin_lock(&space->lock);
	if (rz_slot_find(space, class, address, slot) && !slot->offset) {
		if (space->untrusted)
			assume_used(space, slot, class, address);
		if (rz_slot_matches(slot, class, address))
			slab = &slot->slabs->slab[slot->slab];
	}
	if (slab && slab->nr_freeing == slab->nr_used)
		slab = NULL;
	if (slab) {
		slab->nr_freeing++;
		account->nr_freeing++;
		rz_slab_dirty(space, slot->slabs, slot->slab);
		*running_low = account->nr_used + account->nr_freeing > account->capacity;
	}
	spin_unlock(&space->lock);
	return slab;
}

void rz_space_free(struct rz_pool *pool, enum rz_class class, u64 address)
{
	struct rz_frees *frees = &pool->frees;
	bool running_low = false;
	struct freed *page;
	struct rz_slot slot;
	u32 in_page;
	u64 leaf;

	lockdep_assert_held(&pool->lock);

	if (!count_as_freeing(&pool->space, class, address, &slot, &running_low)) {
		rz_pool_fail(pool, -EUCLEAN, "a block lies where none was allocated");
		return;
	}

	div_u64_rem(frees->count++, FREES_PER_PAGE, &in_page);
	if (!in_page) {
		list_add_tail(&rz_buf_get_now(&pool->commit_bufs)->link, &frees->pages);
		rz_pool_count_dirty(pool, 1);
	}
	page = list_last_entry(&frees->pages, struct rz_buf, link)->data;
	page[in_page] = (struct freed) { slot.slabs, slot.slab, slot.slot };

	/* Nodes lie close together, and come between the records of a run. */
	leaf = div_u64(rz_bitmap_key(slot.slabs, slot.slab, slot.slot),
		       slot.slabs->bitmap.leaf_entries);
	leaf = leaf * RZ_MAX_VDEVS + rz_address_vdev(address);
	if (class == RZ_CLASS_NODE)
		return;

	if (leaf != frees->last_leaf)
		rz_pool_count_dirty(pool, 1);
	frees->last_leaf = leaf;
	if (running_low)
		rz_pool_kick(pool);
}

/* Frees may be added behind it meanwhile. */
static const struct freed *next_freed(struct frees_iter *iter, u64 end)
{
	if (iter->next == end)
		return NULL;

	if (!iter->next || iter->in_page == FREES_PER_PAGE) {
		iter->page = iter->next ? iter->page->next : iter->frees->pages.next;
		iter->in_page = 0;
		cond_resched();
	}
	iter->next++;
	return (struct freed *)list_entry(iter->page, struct rz_buf, link)->data + iter->in_page++;
}

static int touch_bitmaps(const struct rz_frees *frees, u64 first, u64 end, bool dirty)
{
	struct frees_iter iter = { .frees = frees };
	const struct freed *freed;

	while ((freed = next_freed(&iter, end))) {
		struct rz_node *leaf;
		int r;

		if (iter.next <= first)
			continue;

		r = rz_tree_get(&freed->slabs->bitmap,
				rz_bitmap_key(freed->slabs, freed->slab, freed->slot), 0, &leaf);
		if (r)
			return r;
		if (dirty)
			rz_node_dirty(leaf);
		rz_node_put(leaf);
	}
	return 0;
}

int rz_frees_dirty_bitmaps(struct rz_pool *pool, const struct rz_frees *frees, u64 first)
{
	lockdep_assert_held(&pool->lock);

	return touch_bitmaps(frees, first, frees->count, true);
}

void rz_frees_prefetch(struct rz_pool *pool)
{
	u64 count;

	rz_mutex_lock(&pool->lock);
	count = pool->frees.count;
	mutex_unlock(&pool->lock);

	/* A failure will come again when it matters. */
	touch_bitmaps(&pool->frees, 0, count, false);
}

int rz_frees_mark(struct rz_pool *pool, const struct rz_frees *frees, bool used)
{
	struct frees_iter iter = { .frees = frees };
	const struct freed *freed;
	int r = 0;

	lockdep_assert_held(&pool->lock);

	while (!r && (freed = next_freed(&iter, frees->count)))
		r = flip(freed->slabs, freed->slab, freed->slot, used, false);
	return r;
}

/* The bitmaps on disk have these bits clear already, so nothing becomes dirty. */
void rz_frees_release(struct rz_pool *pool, struct rz_frees *frees)
{
	struct frees_iter iter = { .frees = frees };
	struct rz_space *space = &pool->space;
	const struct freed *freed;

	WARN_ON(rz_frees_mark(pool, frees, false));

	while ((freed = next_freed(&iter, frees->count))) {
		struct rz_slabs *slabs = freed->slabs;
		struct rz_slab *slab;

		spin_lock(&space->lock);
		slab = &slabs->slab[freed->slab];
		slab->nr_freeing--;
		space->accounts[slab->class].nr_freeing--;
		rz_slab_use(space, slabs, freed->slab, -1);
		if (!slab->nr_used && (slab->history != slabs->history || slab->emptying))
			rz_slab_assign(space, slabs, freed->slab, slab->class, slabs->history);
		spin_unlock(&space->lock);
	}
	rz_frees_drop(frees);
	rz_choose_afresh(space);
}

void rz_frees_for_each(const struct rz_frees *frees,
		       void (*fn)(void *context, const struct rz_slot *slot), void *context)
{
	struct frees_iter iter = { .frees = frees };
	const struct freed *freed;

	while ((freed = next_freed(&iter, frees->count)))
		fn(context, &(struct rz_slot) { freed->slabs, freed->slab, freed->slot });
}

void rz_frees_drop(struct rz_frees *frees)
{
	rz_bufs_put(&frees->pages);
	frees->count = 0;
}
