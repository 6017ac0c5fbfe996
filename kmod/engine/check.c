// SPDX-License-Identifier: GPL-2.0-only
/* A scrub that also marks each slot it meets, and then compares the marks with the bitmaps. */
#include <linux/errno.h>
#include <linux/sched.h>
#include <linux/slab.h>

#include "engine/inspect.h"
#include "engine/private.h"
#include "maintain/scan.h"
#include "volume/index.h"

struct check {
	struct rz_scan scan;
	struct rz_engine *engine;
	struct rz_check_result *result;
	unsigned long **marks[RZ_MAX_VDEVS];	/* for each slab that is in use */

	/* Of the tree that the scan is in. */
	const struct rz_tree *tree;
	u64 nr_node_slots;
	u64 nr_records;
};

static void mark_slot(void *context, const struct rz_slot *slot)
{
	struct check *check = context;
	unsigned long *marks = check->marks[slot->slabs->vdev->id][slot->slab];

	if (!marks)
		check->result->unallocated_slots++;
	else if (__test_and_set_bit(slot->slot, marks))
		check->result->doubly_used_slots++;
}

static bool find_slot(struct check *check, enum rz_class class, u64 address, struct rz_slot *slot)
{
	struct rz_space *space = &check->engine->pool.space;
	bool found;

	/* There is nothing to compare with, and the scan counts the node that is lost. */
	if (space->untrusted)
		return false;

	spin_lock(&space->lock);
	found = rz_slot_find(space, class, address, slot) &&
		slot->slabs->slab[slot->slab].class == class &&
		slot->slabs->slab[slot->slab].history == rz_address_history(address);
	spin_unlock(&space->lock);

	check->result->unallocated_slots += !found;
	return found;
}

static void end_tree(struct check *check)
{
	const struct rz_tree *tree = check->tree;

	if (tree && tree->nr_slots != check->nr_node_slots)
		check->result->wrong_counts++;
	if (tree && tree->mark_lost &&
	    container_of(tree, struct rz_volume, map)->nr_mapped != check->nr_records)
		check->result->wrong_counts++;

	check->nr_node_slots = 0;
	check->nr_records = 0;
}

static void note(struct rz_scan *scan, const struct rz_tree *tree, enum rz_class class, u64 address)
{
	struct check *check = container_of(scan, struct check, scan);
	struct rz_slot slot;

	if (tree != check->tree)
		end_tree(check);
	check->tree = tree;

	if (class == RZ_CLASS_NODE) {
		check->nr_node_slots++;
		check->result->nr_nodes++;
	} else {
		check->nr_records++;
		check->result->nr_records++;
	}

	/* A node that the replay has changed has no block. */
	if (address == RZ_NO_ADDRESS || !find_slot(check, class, address, &slot))
		return;

	if (slot.offset)
		check->result->unallocated_slots++;
	else
		mark_slot(check, &slot);
}

static void mark_segment(struct check *check, u64 address, u64 *last)
{
	struct rz_slot slot;

	if (find_slot(check, RZ_CLASS_LOG, address, &slot) && address - slot.offset != *last) {
		*last = address - slot.offset;
		mark_slot(check, &slot);
	}
}

static void mark_log(struct check *check)
{
	const struct rz_log *log = &check->engine->volumes.log;
	u64 last = RZ_NO_ADDRESS;

	mark_segment(check, log->tail_segment, &last);
	for (u64 position = log->tail; position < log->head; position++)
		mark_segment(check, rz_ring_at(log, position)->block_address, &last);
	mark_segment(check, log->open.address, &last);
}

static int compare_slab(struct check *check, struct rz_slabs *slabs, u32 index)
{
	const unsigned long *marks = check->marks[slabs->vdev->id][index];
	const u32 nr_bits = rz_slab_words(slabs->vdev) * 64;
	const struct rz_slab *slab = &slabs->slab[index];
	u32 nr_set = 0, nr_agreed = 0;

	for (u32 slot = 0;; slot++) {
		int r = rz_bitmap_find(slabs, index, nr_bits, true, &slot);

		if (r)
			return r;
		if (slot == nr_bits)
			break;

		nr_set++;
		nr_agreed += marks && slot < slab->nr_slots && test_bit(slot, marks);
	}

	check->result->leaked_slots += nr_set - nr_agreed;
	check->result->unallocated_slots +=
		marks ? bitmap_weight(marks, slab->nr_slots) - nr_agreed : 0;
	check->result->wrong_counts += nr_set != slab->nr_used;
	return 0;
}

static int compare_all(struct check *check)
{
	struct rz_slabs *slabs;

	rz_for_each_slabs(slabs, id, &check->engine->pool.space) {
		for (u32 i = 0; i < slabs->nr_slabs; i++) {
			const int r = compare_slab(check, slabs, i);

			/* The scan has counted the node that is lost. */
			if (r && r != -EBADMSG)
				return r;
			cond_resched();
		}
	}
	return 0;
}

static int alloc_marks(struct check *check)
{
	const struct rz_slabs *slabs;

	rz_for_each_slabs(slabs, id, &check->engine->pool.space) {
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

static void free_marks(struct check *check)
{
	const struct rz_slabs *slabs;

	rz_for_each_slabs(slabs, id, &check->engine->pool.space) {
		for (u32 i = 0; check->marks[id] && i < slabs->nr_slabs; i++)
			kvfree(check->marks[id][i]);
		kvfree(check->marks[id]);
	}
}

static int run(struct check *check)
{
	struct rz_check_result *result = check->result;
	struct rz_pool *pool = &check->engine->pool;
	int r = alloc_marks(check) ?: rz_scan_run(&check->scan, RZ_NR_STAGES, U64_MAX);

	if (r)
		return r;

	end_tree(check);
	mark_log(check);
	rz_frees_for_each(&pool->frees, mark_slot, check);

	result->nr_log_blocks = check->scan.nr_log_blocks;
	result->lost_nodes = check->scan.nr_lost_nodes;
	result->lost_sectors = atomic64_read(&check->scan.lost_sectors);
	result->damaged_sectors = atomic64_read(&check->scan.damaged_sectors) +
				  rz_repair_labels(&pool->store, true);
	return pool->space.untrusted ? 0 : compare_all(check);
}

int rz_engine_check(struct rz_engine *engine, struct rz_check_result *result, struct rz_why *why)
{
	struct check check = {
		.scan = { .m = &engine->maintenance, .read_flags = RZ_READ_SCRUB, .note = note },
		.engine = engine,
		.result = result,
	};
	int r;

	if (!rz_engine_is_read_only(engine))
		return rz_refuse(why, -EINVAL, "only a pool that is read-only can be checked");

	*result = (struct rz_check_result) { };
	r = run(&check);
	free_marks(&check);
	return rz_refuse_load(why, r, "the pool");
}
