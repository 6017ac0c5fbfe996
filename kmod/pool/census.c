// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/sched.h>
#include <linux/slab.h>

#include "pool/census.h"
#include "pool/trim.h"
#include "pool/usage.h"

struct rz_census_slab {
	u64 *words;		/* as in the bitmap; NULL while no slot is counted */
	u32 nr_words;
	u32 nr_used;
	u8 class;
	u8 history;
};

struct counting {
	struct rz_census *census;
	int error;
};

int rz_census_begin(struct rz_census *census, struct rz_pool *pool)
{
	const struct rz_slabs *slabs;

	lockdep_assert_held(&pool->lock);

	*census = (struct rz_census) { pool };
	rz_for_each_slabs(slabs, id, &pool->space) {
		census->slabs[id] = kvcalloc(slabs->nr_slabs + 1, sizeof(*census->slabs[id]),
					     GFP_KERNEL);
		if (!census->slabs[id])
			return -ENOMEM;
	}
	return 0;
}

void rz_census_end(struct rz_census *census)
{
	const struct rz_slabs *slabs;

	rz_for_each_slabs(slabs, id, &census->pool->space) {
		for (u32 i = 0; census->slabs[id] && i < slabs->nr_slabs; i++)
			kvfree(census->slabs[id][i].words);
		kvfree(census->slabs[id]);
	}
}

static int count_slot(struct rz_census *census, const struct rz_slot *slot, enum rz_class class,
		      u32 history)
{
	const struct rz_vdev *vdev = slot->slabs->vdev;
	struct rz_census_slab *slab = &census->slabs[vdev->id][slot->slab];
	const u64 bit = BIT_ULL(slot->slot % 64);

	if (!slab->words) {
		slab->class = class;
		slab->history = history;
		slab->nr_words = DIV_ROUND_UP(rz_slotting(vdev, class, history).nr_slots, 64);
		slab->words = kvcalloc(slab->nr_words, sizeof(*slab->words), GFP_KERNEL);
		if (!slab->words)
			return -ENOMEM;
	}
	if (slab->class != class || slab->history != history)
		return -EUCLEAN;

	slab->nr_used += !(slab->words[slot->slot / 64] & bit);
	slab->words[slot->slot / 64] |= bit;
	return 0;
}

int rz_census_count(struct rz_census *census, enum rz_class class, u64 address)
{
	struct rz_slot slot;

	if (!rz_space_find_slot(&census->pool->space, class, address, &slot))
		return -EUCLEAN;
	return count_slot(census, &slot, class, rz_address_history(address));
}

/* The last root still points at what the open group has freed. */
static void count_freed(void *context, const struct rz_slot *slot)
{
	const struct rz_slab *slab = &slot->slabs->slab[slot->slab];
	struct counting *counting = context;

	if (!counting->error)
		counting->error = count_slot(counting->census, slot, slab->class, slab->history);
}

static bool is_counted(const struct rz_census_slab *slab, u32 slot)
{
	return slot / 64 < slab->nr_words && (slab->words[slot / 64] & BIT_ULL(slot % 64));
}

/*
 * The last root may reach, below a node that has been given up, nodes that were
 * not counted.  They are freed the usual way, lest the next commit overwrite them.
 */
static int free_stray_nodes(struct rz_census *census, struct rz_slabs *slabs, u32 index)
{
	const struct rz_census_slab *counted = &census->slabs[slabs->vdev->id][index];
	const struct rz_slab slab = slabs->slab[index];
	struct rz_slot slot = { slabs, index };
	struct rz_slotting slotting;

	if (slab.class != RZ_CLASS_NODE || !slab.nr_used ||
	    (counted->words && (counted->class != slab.class || counted->history != slab.history)))
		return 0;

	slotting = rz_slotting(slabs->vdev, slab.class, slab.history);
	for (;; slot.slot++) {
		int r = rz_bitmap_find_used(slabs, index, slab.nr_slots, RZ_TREE_USER, &slot.slot);

		if (r || slot.slot == slab.nr_slots)
			return r;
		if (is_counted(counted, slot.slot))
			continue;

		r = count_slot(census, &slot, slab.class, slab.history);
		if (r)
			return r;
		rz_space_free(census->pool, slab.class,
			      rz_address(slabs->vdev->id, slab.history,
					 rz_slot_linear(slabs->vdev, &slotting, index, slot.slot)));
	}
}

static void apply_slab(struct rz_space *space, struct rz_slabs *slabs, u32 index,
		       const struct rz_census_slab *counted)
{
	const struct rz_slab *slab = &slabs->slab[index];

	spin_lock(&space->lock);
	if (counted->nr_used &&
	    (slab->class != counted->class || slab->history != counted->history))
		rz_slab_assign(space, slabs, index, counted->class, counted->history);
	if (slab->nr_used != counted->nr_used)
		rz_slab_use(space, slabs, index, (s64)counted->nr_used - slab->nr_used);
	if (!slab->nr_used && slab->class != RZ_CLASS_FREE)
		rz_slab_assign(space, slabs, index, slab->class, slabs->history);
	rz_slab_dirty(space, slabs, index);
	spin_unlock(&space->lock);
}

static void apply_leaf(const struct rz_census_slab *counted, u32 slab_words, struct rz_node *leaf)
{
	u32 in_slab;

	counted += div_u64_rem(rz_leaf_first(leaf), slab_words, &in_slab);
	for (u64 key = rz_leaf_first(leaf); key < rz_leaf_end(leaf); key++) {
		const __le64 right = cpu_to_le64(in_slab < counted->nr_words ?
						 counted->words[in_slab] : 0);
		__le64 *word = rz_leaf_entry(leaf, key);

		if (*word != right) {
			rz_node_dirty(leaf);
			WRITE_ONCE(*word, right);
		}
		if (++in_slab == slab_words) {
			in_slab = 0;
			counted++;
		}
	}
}

static int apply_bitmap(const struct rz_census_slab *counted, struct rz_slabs *slabs)
{
	struct rz_tree *bitmap = &slabs->bitmap;

	for (u64 key = 0; key < bitmap->nr_keys; key += bitmap->leaf_entries) {
		struct rz_node *leaf;
		const int r = rz_tree_get(bitmap, key, RZ_TREE_USER, &leaf);

		if (r)
			return r;
		apply_leaf(counted, rz_slab_words(slabs->vdev), leaf);
		rz_node_put(leaf);
		cond_resched();
	}
	return 0;
}

void rz_census_distrust(struct rz_census *census)
{
	struct rz_space *space = &census->pool->space;
	const struct rz_slabs *slabs;

	lockdep_assert_held(&census->pool->lock);

	/* A trim has gone by the same bitmaps. */
	spin_lock(&space->lock);
	WRITE_ONCE(space->untrusted, true);
	rz_for_each_slabs(slabs, id, space)
		rz_trim_exclude(space, slabs->vdev, 0, U64_MAX);
	spin_unlock(&space->lock);
}

/* The slabs come first, since a bitmap's leaf that becomes dirty frees its own slots. */
int rz_census_apply(struct rz_census *census)
{
	struct rz_space *space = &census->pool->space;
	struct counting counting = { census };
	struct rz_slabs *slabs;

	rz_census_distrust(census);
	rz_frees_for_each(&census->pool->frees, count_freed, &counting);
	rz_for_each_slabs(slabs, id, space)
		for (u32 i = 0; !counting.error && i < slabs->nr_slabs; i++)
			counting.error = free_stray_nodes(census, slabs, i);
	if (counting.error)
		return counting.error;

	rz_for_each_slabs(slabs, id, space)
		for (u32 i = 0; i < slabs->nr_slabs; i++)
			apply_slab(space, slabs, i, &census->slabs[id][i]);

	rz_for_each_slabs(slabs, id, space) {
		const int r = apply_bitmap(census->slabs[id], slabs);

		if (r)
			return r;
	}

	WRITE_ONCE(space->untrusted, false);
	return 0;
}
