// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/sched.h>

#include "pool/alloc.h"
#include "pool/choose.h"
#include "pool/nearby.h"
#include "pool/pool.h"
#include "pool/trim.h"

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

/*
 * Advances @slot to the first that is @used, and gives the leaf that has its bit, held.
 * If there is none before @end, @slot becomes @end and @leaf NULL.
 */
static int find_bit(struct rz_slabs *slabs, u32 slab, u32 end, bool used, u32 tree_flags,
		    u32 *slot, struct rz_node **leaf)
{
	while (*slot < end) {
		u64 key = rz_bitmap_key(slabs, slab, *slot);
		int r = rz_tree_get(&slabs->bitmap, key, tree_flags, leaf);

		if (r)
			return r;

		for (; key < rz_leaf_end(*leaf) && *slot < end; key++) {
			const u64 word =
				le64_to_cpu(READ_ONCE(*(__le64 *)rz_leaf_entry(*leaf, key)));
			const u64 hits = (used ? word : ~word) >> (*slot % 64);

			*slot += hits ? __ffs64(hits) : 64 - *slot % 64;
			if (hits && *slot < end)
				return 0;
		}
		rz_node_put(*leaf);
	}

	*slot = end;
	*leaf = NULL;
	return 0;
}

int rz_bitmap_find_used(struct rz_slabs *slabs, u32 slab, u32 end, u32 tree_flags, u32 *slot)
{
	struct rz_node *leaf;
	const int r = find_bit(slabs, slab, end, true, tree_flags, slot, &leaf);

	if (!r && leaf)
		rz_node_put(leaf);
	return r;
}

/* Sets or clears the bit of a slot.  -EUCLEAN if it already has that value. */
static int flip(struct rz_slabs *slabs, u32 slab, u32 slot, bool used, bool dirty)
{
	const u64 key = rz_bitmap_key(slabs, slab, slot);
	const __le64 bit = cpu_to_le64(BIT_ULL(slot % 64));
	struct rz_node *leaf;
	__le64 *word;
	int r = rz_tree_get(&slabs->bitmap, key, RZ_TREE_USER, &leaf);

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

/* Takes the first free slot from @at->slot on, wrapping around.  The slab has one. */
static int take_free_slot(struct rz_slot *at, u32 nr_slots)
{
	struct rz_node *leaf;
	__le64 *word;
	int r = find_bit(at->slabs, at->slab, nr_slots, false, RZ_TREE_USER, &at->slot, &leaf);

	if (!r && !leaf) {
		at->slot = 0;
		r = find_bit(at->slabs, at->slab, nr_slots, false, RZ_TREE_USER, &at->slot, &leaf);
	}
	if (r || !leaf)
		return r ?: -EUCLEAN;

	rz_node_dirty(leaf);
	word = rz_leaf_entry(leaf, rz_bitmap_key(at->slabs, at->slab, at->slot));
	WRITE_ONCE(*word, *word | cpu_to_le64(BIT_ULL(at->slot % 64)));
	rz_node_put(leaf);
	return 0;
}

static void uncount(struct rz_space *space, const struct rz_slot *slot)
{
	spin_lock(&space->lock);
	rz_slab_use(space, slot->slabs, slot->slab, -1);
	spin_unlock(&space->lock);
}

static int alloc(struct rz_pool *pool, enum rz_class class, u32 stream, u64 old, u64 *address)
{
	struct rz_space *space = &pool->space;
	struct rz_slotting slotting;
	struct rz_cursor *cursor;
	struct rz_slabs *slabs;
	struct rz_slot at;
	bool nearby;
	u32 history;
	u64 linear;
	int r;

	lockdep_assert_held(&pool->lock);

	if (space->untrusted)
		return -EBADMSG;

	spin_lock(&space->lock);
	r = rz_choose_slab(space, class, stream, &slabs);
	if (r) {
		spin_unlock(&space->lock);
		return r;
	}

	cursor = &slabs->cursors[stream];
	nearby = cursor->fragmented && rz_slot_find_nearby(space, class, old, &at);
	if (!nearby)
		at = (struct rz_slot) { slabs, cursor->slab, cursor->slot };

	/* The slot is counted before it is known, so that no other class can take the slab. */
	history = at.slabs->slab[at.slab].history;
	slotting = rz_slabs_slotting(at.slabs, class, history);
	rz_slab_use(space, at.slabs, at.slab, 1);
	rz_slab_dirty(space, at.slabs, at.slab);
	spin_unlock(&space->lock);

	r = take_free_slot(&at, slotting.nr_slots);
	if (rz_is_unreadable(r)) {
		uncount(space, &at);
		return r;
	}
	if (r)
		return rz_pool_fail(pool, r, "a bitmap is damaged");

	if (!nearby)
		cursor->slot = at.slot + 1;
	linear = rz_slot_linear(at.slabs->vdev, &slotting, at.slab, at.slot);
	*address = rz_address(at.slabs->vdev->id, history, linear);

	/* A window is opened in a transaction, so none can be missed here. */
	if (unlikely(READ_ONCE(space->trim_window))) {
		spin_lock(&space->lock);
		rz_trim_exclude(space, at.slabs->vdev, linear, linear + slotting.slot_sectors);
		spin_unlock(&space->lock);
	}
	return 0;
}

int rz_space_alloc(struct rz_pool *pool, enum rz_class class, u32 stream, u64 *address)
{
	return alloc(pool, class, stream, RZ_NO_ADDRESS, address);
}

int rz_space_alloc_near(struct rz_pool *pool, enum rz_class class, u64 old, u64 *address)
{
	return alloc(pool, class, class, old, address);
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

	/* If the bitmap is unreadable, the replay goes on: the data can be read without it. */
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

	/*
	 * Count the bitmap's leaves that the commit will have to dirty.  Nodes are left out:
	 * they share a few leaves, and would make each record between them look like a new one.
	 */
	if (class == RZ_CLASS_NODE)
		return;

	leaf = div_u64(rz_bitmap_key(slot.slabs, slot.slab, slot.slot),
		       slot.slabs->bitmap.leaf_entries);
	leaf = leaf * RZ_MAX_VDEVS + rz_address_vdev(address);
	if (leaf != frees->last_leaf)
		rz_pool_count_dirty(pool, 1);
	frees->last_leaf = leaf;
	if (running_low)
		rz_pool_kick(pool);
}

/* The list may grow at its end between two calls. */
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
				rz_bitmap_key(freed->slabs, freed->slab, freed->slot),
				RZ_TREE_USER, &leaf);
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

	rz_txn_join(pool);
	count = pool->frees.count;
	rz_txn_end(pool);

	/* An error can be ignored, since the commit reads the same leaves again. */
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
		rz_trim_note_release(space, slabs, slab);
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
