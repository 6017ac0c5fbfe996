// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "pool/alloc.h"
#include "pool/pool.h"
#include "pool/reserve.h"
#include "pool/table.h"
#include "pool/trim.h"

static u32 slabs_in(struct rz_vdev *vdev)
{
	return min_t(u64, div_u64(rz_vdev_capacity(vdev), vdev->slab_sectors), RZ_MAX_SLABS);
}

static u32 newest_history(const struct rz_vdev *vdev)
{
	/* Pairs with rz_vdev_add_history(). */
	return smp_load_acquire(&vdev->nr_history) - 1;
}

static int grow(struct rz_pool *pool, struct rz_slabs *slabs, u32 nr_slabs)
{
	struct rz_slab *array = kvcalloc(nr_slabs, sizeof(*array), GFP_KERNEL);
	struct rz_space *space = &pool->space;

	if (!array)
		return -ENOMEM;

	rz_tree_grow(&slabs->table, nr_slabs);
	rz_tree_grow(&slabs->bitmap, (u64)nr_slabs * rz_slab_words(slabs->vdev));

	spin_lock(&space->lock);
	if (slabs->nr_slabs)
		memcpy(array, slabs->slab, slabs->nr_slabs * sizeof(*array));
	swap(array, slabs->slab);
	slabs->nr_unowned += nr_slabs - slabs->nr_slabs;
	slabs->nr_slabs = nr_slabs;
	spin_unlock(&space->lock);

	kvfree(array);
	return 0;
}

static int open_slabs(struct rz_pool *pool, struct rz_vdev *vdev, u32 nr_slabs)
{
	struct rz_slabs *slabs = kvzalloc(sizeof(*slabs), GFP_KERNEL);
	int r;

	if (!slabs)
		return -ENOMEM;

	slabs->vdev = vdev;
	slabs->sealed_history = newest_history(vdev);
	slabs->table.entry_bytes = sizeof(struct rz_disk_slab);
	slabs->table.home = &pool->vdev_trees[vdev->id].slabs;
	slabs->bitmap.entry_bytes = sizeof(__le64);
	slabs->bitmap.home = &pool->vdev_trees[vdev->id].bitmap;

	r = rz_txn_begin_failfast(pool);
	if (r) {
		kvfree(slabs);
		return r;
	}

	spin_lock(&pool->space.lock);
	rz_slabs_configure(&pool->space, slabs, slabs->sealed_history,
			   vdev->history[slabs->sealed_history].parity,
			   vdev->flags & RZ_VDEV_REMOVING);
	pool->space.vdevs[vdev->id] = slabs;
	spin_unlock(&pool->space.lock);

	r = rz_tree_open(pool, &slabs->table, nr_slabs) ?:
	    rz_tree_open(pool, &slabs->bitmap, (u64)nr_slabs * rz_slab_words(vdev));
	if (!r && nr_slabs)
		r = grow(pool, slabs, nr_slabs);
	if (!r && slabs->removing)
		rz_space_resume_removal(&pool->space, slabs);
	rz_txn_end(pool);
	return r;
}

int rz_slabs_add(struct rz_pool *pool, struct rz_vdev *vdev)
{
	return open_slabs(pool, vdev, 0);
}

static int load_slab(struct rz_space *space, struct rz_slabs *slabs, u32 index,
		     const struct rz_disk_slab *disk)
{
	const u32 nr_used = le32_to_cpu(disk->nr_used);

	if (disk->class == RZ_CLASS_FREE)
		return nr_used ? -EUCLEAN : 0;
	if (disk->class >= RZ_NR_CLASSES || disk->history > slabs->history)
		return -EUCLEAN;

	rz_slab_assign(space, slabs, index, disk->class, nr_used ? disk->history : slabs->history);
	if (nr_used > slabs->slab[index].nr_slots)
		return -EUCLEAN;

	rz_slab_use(space, slabs, index, nr_used);
	return 0;
}

static int load_table(struct rz_space *space, struct rz_slabs *slabs)
{
	struct rz_walk walk = { .tree = &slabs->table, .end = U64_MAX };
	struct rz_node *leaf;
	int r;

	while (!(r = rz_walk_next(&walk, &leaf)) && leaf) {
		spin_lock(&space->lock);
		for (u64 key = rz_leaf_first(leaf); !r && key < rz_leaf_end(leaf); key++)
			r = load_slab(space, slabs, key, rz_leaf_entry(leaf, key));
		__clear_bit(leaf->index, slabs->dirty_leaves);
		spin_unlock(&space->lock);

		rz_node_put(leaf);
		if (r)
			break;
	}
	return r;
}

int rz_slabs_load(struct rz_pool *pool, struct rz_vdev *vdev, struct rz_why *why)
{
	int r = open_slabs(pool, vdev, slabs_in(vdev));

	if (!r)
		r = load_table(&pool->space, pool->space.vdevs[vdev->id]);

	/* Reading needs no table of slabs. */
	if (r == -EBADMSG) {
		pool->space.untrusted = true;
		return 0;
	}
	return rz_refuse_load(why, r, "a table of slabs");
}

static int drop_tree(struct rz_tree *tree)
{
	struct rz_walk walk = { .tree = tree, .end = U64_MAX };
	struct rz_node *leaf;
	int r;

	rz_txn_join(tree->pool);
	tree->prune = true;
	rz_txn_end(tree->pool);

	while (!(r = rz_walk_next(&walk, &leaf)) && leaf) {
		r = rz_txn_begin(tree->pool);
		if (!r) {
			rz_node_dirty(leaf);
			memset(leaf->data, 0, RZ_SECTOR_BYTES);
			rz_txn_end(tree->pool);
		}
		rz_node_put(leaf);
		if (r)
			break;
	}
	return r;
}

int rz_slabs_drop_trees(struct rz_pool *pool, u32 vdev_id)
{
	struct rz_slabs *slabs = pool->space.vdevs[vdev_id];

	return drop_tree(&slabs->table) ?: drop_tree(&slabs->bitmap);
}

void rz_slabs_close(struct rz_pool *pool, u32 vdev_id)
{
	struct rz_slabs *slabs = pool->space.vdevs[vdev_id];

	rz_txn_join(pool);
	spin_lock(&pool->space.lock);
	rz_slabs_count(&pool->space, slabs, -1);
	pool->space.accounts[RZ_CLASS_NODE].demand += slabs->excused_slots;
	rz_trim_exclude(&pool->space, slabs->vdev, 0, U64_MAX);
	pool->space.vdevs[vdev_id] = NULL;
	spin_unlock(&pool->space.lock);
	rz_txn_end(pool);

	rz_tree_close(&slabs->table);
	rz_tree_close(&slabs->bitmap);
	kvfree(slabs->slab);
	kvfree(slabs);
}

struct rz_tree *rz_space_tree(struct rz_space *space, u32 number)
{
	struct rz_slabs *slabs = space->vdevs[number / 2];

	if (!slabs)
		return NULL;
	return number % 2 ? &slabs->bitmap : &slabs->table;
}

static bool take_dirty_leaf(struct rz_space *space, struct rz_slabs *slabs, u32 *index)
{
	const u32 nr_leaves = DIV_ROUND_UP(slabs->nr_slabs, RZ_SLABS_PER_LEAF);

	spin_lock(&space->lock);
	*index = find_next_bit(slabs->dirty_leaves, nr_leaves, *index);
	if (*index < nr_leaves)
		__clear_bit(*index, slabs->dirty_leaves);
	spin_unlock(&space->lock);
	return *index < nr_leaves;
}

int rz_tables_dirty(struct rz_pool *pool)
{
	struct rz_space *space = &pool->space;
	struct rz_slabs *slabs;

	lockdep_assert_held(&pool->lock);

	spin_lock(&space->lock);
	WRITE_ONCE(space->dirty, false);
	spin_unlock(&space->lock);

	rz_for_each_slabs(slabs, id, space) {
		for (u32 index = 0; take_dirty_leaf(space, slabs, &index); index++) {
			struct rz_node *leaf;
			int r;

			/* A table that is being dropped stays empty. */
			if (slabs->table.prune)
				continue;

			r = rz_tree_get(&slabs->table, (u64)index * RZ_SLABS_PER_LEAF,
					RZ_TREE_REPLACE | RZ_TREE_USER, &leaf);
			if (r) {
				spin_lock(&space->lock);
				rz_slab_dirty(space, slabs, index * RZ_SLABS_PER_LEAF);
				spin_unlock(&space->lock);
				return r;
			}
			rz_node_dirty(leaf);
			rz_node_put(leaf);
		}
	}
	return 0;
}

static void fill_leaf(struct rz_space *space, const struct rz_slabs *slabs, struct rz_node *leaf)
{
	spin_lock(&space->lock);
	for (u64 key = rz_leaf_first(leaf); key < rz_leaf_end(leaf); key++) {
		const struct rz_slab *slab = &slabs->slab[key];
		struct rz_disk_slab *disk = rz_leaf_entry(leaf, key);

		*disk = (struct rz_disk_slab) {
			.class = slab->class,
			.history = slab->history,
			.nr_used = cpu_to_le32(slab->nr_used - slab->nr_freeing),
		};
	}
	spin_unlock(&space->lock);
}

void rz_tables_fill(struct rz_pool *pool)
{
	struct rz_slabs *slabs;

	lockdep_assert_held(&pool->lock);

	rz_for_each_slabs(slabs, id, &pool->space) {
		/* The root is encoded after this, so it has at least as much. */
		slabs->sealed_history = newest_history(slabs->vdev);
		slabs->sealed_nr_slabs = slabs_in(slabs->vdev);

		for (u32 key = 0; key < slabs->nr_slabs; key += RZ_SLABS_PER_LEAF) {
			struct rz_node *leaf = rz_tree_peek(&slabs->table, key);

			if (leaf && leaf->dirty)
				fill_leaf(&pool->space, slabs, leaf);
			if (leaf)
				rz_node_put(leaf);
		}
	}
}

static void adopt_history(struct rz_space *space, struct rz_slabs *slabs)
{
	spin_lock(&space->lock);
	rz_slabs_configure(space, slabs, slabs->sealed_history, slabs->counted_parity,
			   slabs->removing);

	for (u32 i = 0; i < slabs->nr_slabs; i++)
		if (slabs->slab[i].class != RZ_CLASS_FREE && !slabs->slab[i].nr_used)
			rz_slab_assign(space, slabs, i, slabs->slab[i].class, slabs->history);
	for (u32 stream = 0; stream < RZ_NR_CLASSES; stream++)
		slabs->cursors[stream].slab = RZ_NO_SLAB;
	spin_unlock(&space->lock);
}

/* A new geometry, a new vdev or new space is used only once a root has it. */
void rz_tables_adopt(struct rz_pool *pool)
{
	struct rz_slabs *slabs;

	lockdep_assert_held(&pool->lock);

	rz_for_each_slabs(slabs, id, &pool->space) {
		if (slabs->sealed_history > slabs->history)
			adopt_history(&pool->space, slabs);
		/* Without memory, the next commit tries again. */
		if (slabs->sealed_nr_slabs > slabs->nr_slabs &&
		    grow(pool, slabs, slabs->sealed_nr_slabs))
			rz_pool_touch(pool);
	}
}
