// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/sched.h>
#include <linux/slab.h>

#include "pool/crosscheck.h"
#include "pool/usage.h"

int rz_crosscheck_begin(struct rz_crosscheck *check, struct rz_pool *pool)
{
	const struct rz_slabs *slabs;

	*check = (struct rz_crosscheck) { .pool = pool, .last_segment = RZ_NO_ADDRESS };
	rz_for_each_slabs(slabs, id, &pool->space) {
		check->marks[id] = kvcalloc(slabs->nr_slabs, sizeof(*check->marks[id]), GFP_KERNEL);
		if (!check->marks[id])
			return -ENOMEM;

		for (u32 i = 0; i < slabs->nr_slabs; i++) {
			if (!slabs->slab[i].nr_used)
				continue;

			check->marks[id][i] = kvcalloc(BITS_TO_LONGS(slabs->slab[i].nr_slots),
						       sizeof(unsigned long), GFP_KERNEL);
			if (!check->marks[id][i])
				return -ENOMEM;
		}
	}
	return 0;
}

void rz_crosscheck_end(struct rz_crosscheck *check)
{
	const struct rz_slabs *slabs;

	rz_for_each_slabs(slabs, id, &check->pool->space) {
		for (u32 i = 0; check->marks[id] && i < slabs->nr_slabs; i++)
			kvfree(check->marks[id][i]);
		kvfree(check->marks[id]);
	}
}

static void mark_slot(void *context, const struct rz_slot *slot)
{
	struct rz_crosscheck *check = context;
	unsigned long *marks = check->marks[slot->slabs->vdev->id][slot->slab];

	if (!marks)
		check->unallocated_slots++;
	else if (__test_and_set_bit(slot->slot, marks))
		check->doubly_used_slots++;
}

void rz_crosscheck_mark(struct rz_crosscheck *check, enum rz_class class, u64 address)
{
	struct rz_space *space = &check->pool->space;
	struct rz_slot slot;

	/* A slab table is unreadable, so there is nothing to compare with. */
	if (space->untrusted)
		return;

	if (!rz_space_find_slot(space, class, address, &slot) ||
	    !rz_slot_matches(&slot, class, address) || (slot.offset && class != RZ_CLASS_LOG)) {
		check->unallocated_slots++;
		return;
	}

	if (class == RZ_CLASS_LOG) {
		if (address - slot.offset == check->last_segment)
			return;
		check->last_segment = address - slot.offset;
	}
	mark_slot(check, &slot);
}

static int compare_slab(struct rz_crosscheck *check, struct rz_slabs *slabs, u32 index)
{
	const unsigned long *marks = check->marks[slabs->vdev->id][index];
	const u32 nr_bits = rz_slab_words(slabs->vdev) * 64;
	const struct rz_slab *slab = &slabs->slab[index];
	u32 nr_set = 0, nr_agreed = 0;

	for (u32 slot = 0;; slot++) {
		int r = rz_bitmap_find_used(slabs, index, nr_bits, 0, &slot);

		if (r)
			return r;
		if (slot == nr_bits)
			break;

		nr_set++;
		nr_agreed += marks && slot < slab->nr_slots && test_bit(slot, marks);
	}

	check->leaked_slots += nr_set - nr_agreed;
	check->unallocated_slots += marks ? bitmap_weight(marks, slab->nr_slots) - nr_agreed : 0;
	check->miscounted_slabs += nr_set != slab->nr_used;
	return 0;
}

int rz_crosscheck_compare(struct rz_crosscheck *check)
{
	struct rz_pool *pool = check->pool;
	struct rz_slabs *slabs;

	/* What the replay has freed stays allocated until a commit. */
	rz_frees_for_each(&pool->frees, mark_slot, check);
	if (pool->space.untrusted)
		return 0;

	rz_for_each_slabs(slabs, id, &pool->space) {
		for (u32 i = 0; i < slabs->nr_slabs; i++) {
			const int r = compare_slab(check, slabs, i);

			/* The caller's scan of the trees has counted the unreadable node. */
			if (r && r != -EBADMSG)
				return r;
			cond_resched();
		}
	}
	return 0;
}
