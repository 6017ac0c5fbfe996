// SPDX-License-Identifier: GPL-2.0-only
/*
 * Keeping the records of a full pool in order.
 *
 * Once the free slots lie scattered, writes do not merge wherever they go.  If
 * each record then stays close to where it was, neighbours in the volume stay
 * neighbours on the disks.  So whoever overwrites a long range frees a long run
 * of slots, and after one commit is writing in runs again.
 *
 * For example, records 7 to 9 lie in slots 107 to 109, and slots 3, 104 and 900 are
 * free.  Record 8 is overwritten, and goes to slot 104 wherever the cursor is.
 */
#include "pool/alloc.h"
#include "pool/nearby.h"

#define REACH_WORDS	16	/* of the bitmap, to either side */

/* Which of the 64 slots from @first on are free; none, if their bitmap is not cached. */
static u64 free_slots(struct rz_slabs *slabs, enum rz_class class, u32 index, u32 first)
{
	const struct rz_slab *slab = &slabs->slab[index];
	const u64 key = rz_bitmap_key(slabs, index, first);
	struct rz_node *leaf;
	u64 used;

	if (slab->class != class || rz_slab_is_old(slabs, slab) || slab->emptying ||
	    slab->nr_used == slab->nr_slots)
		return 0;

	leaf = rz_tree_peek(&slabs->bitmap, key);
	if (!leaf)
		return 0;

	used = le64_to_cpu(*(__le64 *)rz_leaf_entry(leaf, key));
	rz_node_put(leaf);
	return ~used & (U64_MAX >> (64 - min(slab->nr_slots - first, 64U)));
}

/* The set bit that is nearest to bit @to.  @bits is not 0. */
static u32 nearest_bit(u64 bits, u32 to)
{
	const u64 above = bits >> to, below = bits << (63 - to);
	const u32 up = above ? __ffs64(above) : 64, down = 64 - fls64(below);

	return up <= down ? to + up : to - down;
}

bool rz_slot_find_nearby(struct rz_space *space, enum rz_class class, u64 address,
			 struct rz_slot *slot)
{
	struct rz_slabs *slabs;
	u32 slab_words;
	u64 start, end;

	if (address == RZ_NO_ADDRESS || !rz_slot_find(space, class, address, slot))
		return false;

	slabs = slot->slabs;
	if (slabs->removing || rz_address_history(address) != slabs->history)
		return false;

	slab_words = DIV_ROUND_UP(slabs->slotting[class].nr_slots, 64);
	start = (u64)slot->slab * slab_words + slot->slot / 64;
	end = (u64)slabs->nr_slabs * slab_words;

	/* The offsets are 0, 1, -1, 2, -2 and so on.  Below zero, @word wraps to beyond @end. */
	for (u32 i = 0; i <= 2 * REACH_WORDS; i++) {
		const u64 word = i % 2 ? start + (i + 1) / 2 : start - i / 2;
		const u32 best_bit = !i ? slot->slot % 64 : i % 2 ? 0 : 63;
		u32 index, in_slab;
		u64 free;

		if (word >= end)
			continue;

		index = div_u64_rem(word, slab_words, &in_slab);
		free = free_slots(slabs, class, index, in_slab * 64);
		if (free) {
			slot->slab = index;
			slot->slot = in_slab * 64 + nearest_bit(free, best_bit);
			return true;
		}
	}
	return false;
}
