// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/slab.h>

#include "maintain/forfeit.h"
#include "maintain/scan.h"
#include "pool/notes.h"
#include "volume/fold-record.h"
#include "volume/update.h"

typedef int (*records_fn)(struct rz_volume *volume, struct rz_keys records);

static int visit_range(struct rz_volumes *volumes, const struct rz_lost_range *range, records_fn fn)
{
	struct rz_volume *volume = rz_volume_hold_next(volumes, range->volume);
	int r = 0;

	if (!volume)
		return 0;

	if (volume->id == range->volume)
		r = fn(volume, (struct rz_keys) {
			.first = range->sector >> volume->record_shift,
			.end = min(rz_records_for(range->sector + range->nr_sectors,
						  volume->record_shift),
				   rz_map_nr_records(&volume->map)),
		});
	rz_volume_release(volume);
	return r;
}

/* Works on a copy, since the list changes meanwhile.  Goes on after -EBADMSG. */
static int visit_list(struct rz_volumes *volumes, records_fn fn)
{
	struct rz_lost_range *ranges = kvcalloc(RZ_MAX_LOST_RANGES, sizeof(*ranges), GFP_KERNEL);
	u32 nr_ranges = 0;
	int result = 0;

	if (!ranges)
		return -ENOMEM;

	while (rz_lost_get(&volumes->lost, nr_ranges, &ranges[nr_ranges]) &&
	       ++nr_ranges < RZ_MAX_LOST_RANGES)
		;
	for (u32 i = 0; i < nr_ranges && (!result || result == -EBADMSG); i++)
		result = visit_range(volumes, &ranges[i], fn) ?: result;

	kvfree(ranges);
	return result;
}

static int read_leaves(struct rz_tree *tree, struct rz_keys keys, u32 tree_flags)
{
	struct rz_walk walk = { tree, keys.first, keys.end, .flags = tree_flags };
	struct rz_node *leaf;
	int r;

	while (!(r = rz_walk_next(&walk, &leaf)) && leaf)
		rz_node_put(leaf);
	return r;
}

static int read_map(struct rz_volume *volume, struct rz_keys records)
{
	return read_leaves(&volume->map.tree, records, 0);
}

/* The pool's lock keeps a vdev's tables from being closed meanwhile. */
static int read_tables(struct rz_volumes *volumes)
{
	struct rz_keys keys = { };
	u32 cursor = 0;
	int r = 0;

	while (!r) {
		struct rz_tree *tree;
		u32 next = cursor;

		rz_txn_join(volumes->pool);
		tree = rz_next_table_locked(volumes, &next);
		if (tree) {
			keys.end = keys.first + (u64)RZ_FANOUT * tree->leaf_entries;
			r = read_leaves(tree, keys, RZ_TREE_USER);
			if (!r)
				keys.first = keys.end < tree->nr_keys ? keys.end : 0;
		}
		rz_txn_end(volumes->pool);

		if (!tree)
			break;
		if (r == -ENOLINK)
			r = rz_store_wait(&volumes->pool->store);
		else if (!keys.first)
			cursor = next;
	}
	return r;
}

bool rz_forfeit_needs_repair(struct rz_volumes *volumes)
{
	return (rz_notes(volumes->pool) & (RZ_NOTE_LEAK | RZ_NOTE_TABLES)) ||
	       rz_volumes_first_dying(volumes) || visit_list(volumes, read_map) ||
	       read_tables(volumes);
}

/* The seek takes the holes off the list. */
static int give_up(struct rz_volume *volume, struct rz_keys records)
{
	struct rz_clearing cursor = { volume, records.first, records.end };
	int result = 0;

	for (; cursor.record < cursor.end && (!result || result == -EBADMSG); cursor.record++) {
		const int r = rz_clearing_seek(&cursor);

		if (r)
			return r;
		if (cursor.record < cursor.end)
			result = rz_fold_record(volume, cursor.record, RZ_FOLD_TO_GIVE_UP) ?:
											     result;
	}
	return result;
}

int rz_forfeit_records(struct rz_volumes *volumes)
{
	return visit_list(volumes, give_up);
}
