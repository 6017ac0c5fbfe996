// SPDX-License-Identifier: GPL-2.0-only
/*
 * A node is one sector, its parity is a copy of it, and its parent has its
 * checksum.  So a single read shows whether a drive has that node in its place,
 * and with that whether the member's sectors count from the drive's start.
 *
 * This walks the trees breadth first, and reads a node from the other members
 * only to learn its children.  It takes the drive's own root, because a member
 * that has been away still holds the trees of that time.  Nothing is repaired
 * and nobody is blamed, which is why it does not use rz_block_read().
 *
 * A majority decides.  A bad sector must not disprove a member; and a drive that
 * is off by some distance may show one copy of a node where the other belongs.
 */
#include <linux/slab.h>
#include <linux/xxhash.h>

#include "vdev/batch.h"
#include "vdev/config.h"
#include "vdev/landmarks.h"
#include "vdev/place.h"

#define MAX_NODES	2048
#define ENOUGH_VOTES	32

struct landmark {
	struct rz_disk_node_ptr ptr;
	u32 level;
	bool of_volume_table;
};

struct walk {
	struct rz_store *store;
	struct rz_drive *drive;
	const struct rz_member *member;
	u32 nr_matches;
	u32 nr_mismatches;
	u32 nr_nodes;
	struct landmark nodes[MAX_NODES];
};

static void add_node(struct walk *w, const struct rz_disk_node_ptr *ptr, u32 level,
		     bool of_volume_table)
{
	if (ptr->birth_txg && level <= RZ_MAX_LEVEL && w->nr_nodes < MAX_NODES)
		w->nodes[w->nr_nodes++] = (struct landmark) { *ptr, level, of_volume_table };
}

static void add_tree(struct walk *w, const struct rz_disk_tree *tree, bool is_volume_table)
{
	add_node(w, &tree->top, le32_to_cpu(tree->top_level), is_volume_table);
}

static void add_children(struct walk *w, const struct landmark *node, const void *data)
{
	const struct rz_disk_node_ptr *ptrs = data;
	const struct rz_disk_volume *volumes = data;

	if (node->level) {
		for (u32 i = 0; i < RZ_FANOUT; i++)
			add_node(w, &ptrs[i], node->level - 1, node->of_volume_table);
	} else {
		for (u32 i = 0; i < RZ_SECTOR_BYTES / sizeof(*volumes); i++)
			add_tree(w, &volumes[i].map, false);
	}
}

/* The member itself is not online yet, so copy->trusted cannot say this. */
static bool was_given(const struct rz_copy *copy, const struct landmark *node)
{
	const u64 missed_txg = READ_ONCE(copy->member->missed_txg);

	return !copy->unbuilt && (!missed_txg || le64_to_cpu(node->ptr.birth_txg) < missed_txg);
}

/* *@wanted says whether the node's children are yet to be added. */
static void visit_copy(struct walk *w, const struct landmark *node, const struct rz_copy *copy,
		       bool *wanted)
{
	const bool votes = copy->member == w->member;
	struct rz_batch batch;
	struct rz_buf *buf;

	if (!copy->primary || !(votes ? was_given(copy, node) : *wanted && copy->trusted))
		return;

	buf = rz_buf_get_now(&w->store->label_bufs);
	rz_batch_init(&batch, &w->store->iosched, RZ_IO_FORCE);
	rz_batch_add(&batch, votes ? w->drive : copy->drive, RZ_CMD_READ, copy->sector, buf, NULL);
	if (!rz_batch_wait(&batch)) {
		const bool good = xxh64(buf->data, RZ_SECTOR_BYTES, 0) ==
				  le64_to_cpu(node->ptr.checksum);

		w->nr_matches += votes && good;
		w->nr_mismatches += votes && !good;
		if (good && *wanted) {
			add_children(w, node, buf->data);
			*wanted = false;
		}
	}
	rz_buf_put(buf);
}

static void visit(struct walk *w, const struct landmark *node)
{
	bool wanted = (node->level || node->of_volume_table) && w->nr_nodes < MAX_NODES;
	const struct rz_copy *copy;
	struct rz_copies copies;
	struct rz_block block;

	for (u32 i = 0; i < ARRAY_SIZE(node->ptr.address); i++) {
		if (rz_block_init(w->store, &block, le64_to_cpu(node->ptr.address[i]), 1,
				  le64_to_cpu(node->ptr.birth_txg)))
			continue;

		for (u32 column = 0; column <= block.stripe.parity; column++) {
			/* On dRAID the zeros that pad the row make Q and R differ from the data. */
			if (block.vdev->type == RZ_VDEV_DRAID && column &&
			    column < block.stripe.parity)
				continue;

			rz_for_each_copy(copy, &copies, &block, 0,
					 rz_stripe_linear(&block.stripe, 0, column))
				visit_copy(w, node, copy, &wanted);
		}
	}
}

bool rz_landmarks_agree(struct rz_store *store, struct rz_drive *drive,
			const struct rz_member *member, const struct rz_disk_root *root)
{
	struct walk *w = kvzalloc(sizeof(*w), GFP_KERNEL);
	bool agree;

	if (!w)
		return false;

	w->store = store;
	w->drive = drive;
	w->member = member;
	add_tree(w, &root->volumes, true);
	add_tree(w, &root->log.positions, false);
	add_tree(w, &root->log.live, false);
	for (u32 id = 0; id < RZ_MAX_VDEVS; id++) {
		const struct rz_disk_vdev *vdev = rz_config_find_vdev(root, id);

		if (vdev) {
			add_tree(w, &vdev->slabs, false);
			add_tree(w, &vdev->bitmap, false);
		}
	}

	for (u32 i = 0; i < w->nr_nodes && w->nr_matches + w->nr_mismatches < ENOUGH_VOTES; i++)
		visit(w, &w->nodes[i]);

	agree = w->nr_matches > w->nr_mismatches;
	kvfree(w);
	return agree;
}
