// SPDX-License-Identifier: GPL-2.0-only
/*
 * Records are gathered a batch at a time and read in the order of their
 * addresses.  A batch holds no pointer that could keep a slot from being
 * reused: each record is looked up again, under a pin, when its turn comes.
 */
#include <linux/errno.h>
#include <linux/slab.h>
#include <linux/sort.h>
#include <linux/string.h>

#include "maintain/scan.h"
#include "pool/table.h"
#include "vdev/health.h"
#include "vdev/label.h"
#include "volume/index.h"
#include "volume/record.h"

#define BATCH_RECORDS	4096

struct queued_record {
	u64 address;
	u64 record;
};

struct scan_walk {
	struct rz_walk walk;
	struct rz_scan *scan;
};

static u32 raw_sectors(struct rz_scan *scan, u64 address, u32 nr_sectors)
{
	struct rz_block block;

	if (rz_block_init(&scan->m->pool->store, &block, address, nr_sectors, 0))
		return 0;
	return block.stripe.nr_allocated;
}

static u64 without_history(u64 address)
{
	return address & ~rz_address(0, RZ_MAX_HISTORY - 1, 0);
}

static bool is_selected(struct rz_scan *scan, u64 address, u32 nr_sectors)
{
	const u64 start = without_history(address);

	return !scan->end_address || (start < scan->end_address &&
				      start + raw_sectors(scan, address, nr_sectors) >
				      scan->start_address);
}

static int run_task(struct rz_scan *scan, rz_task_fn fn, void *object, u64 number, u32 nr_sectors)
{
	const int r = rz_workgroup_run(&scan->m->workers, fn, scan, object, number);

	scan->done_sectors += nr_sectors;
	return r ?: (scan->read_flags & RZ_READ_BACKGROUND ? rz_pace(scan->m, nr_sectors) : 0);
}

/* A block that was just replayed may be half written, and that is nobody's fault. */
static u32 read_flags(const struct rz_scan *scan, bool uncommitted)
{
	if (!uncommitted || rz_mode_has_started(rz_store_mode(&scan->m->pool->store)))
		return scan->read_flags;
	return scan->read_flags | RZ_READ_NO_BLAME | RZ_READ_SPREAD;
}

static void count_damage(struct rz_scan *scan, u32 flags, u32 nr_damaged)
{
	if (!(flags & RZ_READ_NO_BLAME))
		atomic64_add(nr_damaged, &scan->damaged_sectors);
}

static int scan_node_copies(struct rz_scan *scan, struct rz_node *node)
{
	struct rz_pool *pool = scan->m->pool;
	const u32 pin = rz_pool_pin(pool);
	const struct rz_disk_node_ptr ptr = rz_node_pointer(node);
	/* It may have become a hole.  A newer one is yet to be written, to all that are online. */
	const bool stored = ptr.birth_txg &&
			    le64_to_cpu(ptr.birth_txg) <= READ_ONCE(pool->durable_txg);
	int result = 0;

	for (u32 copy = 0; stored && copy < ARRAY_SIZE(ptr.address); copy++) {
		const u64 address = le64_to_cpu(ptr.address[copy]);
		u32 nr_damaged;
		int r;

		if (address == RZ_NO_ADDRESS || !is_selected(scan, address, 1))
			continue;

		r = rz_node_read(pool, &ptr, copy, scan->read_flags, NULL, &nr_damaged);
		count_damage(scan, scan->read_flags, nr_damaged);
		result = r ?: result;
	}

	rz_pool_unpin(pool, pin);
	return result;
}

static int node_task(void *context, void *object, u64 unused)
{
	struct rz_scan *scan = context;
	struct rz_pool *pool = scan->m->pool;
	struct rz_node *node = object;
	int r = scan_node_copies(scan, node);

	/* One whole copy is gone, but the node is in memory, so it is written anew. */
	if (r == -EBADMSG) {
		r = 0;
		if (!READ_ONCE(node->lost))
			atomic64_inc(&scan->damaged_sectors);
		if (!READ_ONCE(node->lost) && rz_pool_is_running(pool) && !rz_txn_begin(pool)) {
			rz_node_dirty(node);
			rz_txn_end(pool);
		}
	}

	rz_node_put(node);
	return r;
}

static int visit_node(struct rz_walk *walk, struct rz_node *node)
{
	struct rz_scan *scan = container_of(walk, struct scan_walk, walk)->scan;
	const struct rz_disk_node_ptr ptr = rz_node_pointer(node);
	u32 nr_sectors = 0;

	scan->nr_lost_nodes += READ_ONCE(node->lost);
	for (u32 copy = 0; copy < rz_node_copies(node); copy++) {
		const u64 address = le64_to_cpu(ptr.address[copy]);

		nr_sectors += raw_sectors(scan, address, 1);
		if (scan->note)
			scan->note(scan, node->tree, RZ_CLASS_NODE, address);
	}

	rz_cache_hold(&scan->m->pool->cache, node);
	return run_task(scan, node_task, node, 0, nr_sectors);
}

static struct scan_walk start_walk(struct rz_scan *scan, struct rz_tree *tree, u64 key)
{
	return (struct scan_walk) {
		.walk = {
			.tree = tree,
			.key = key,
			.end = U64_MAX,
			.min_txg = scan->min_txg,
			.visit = visit_node,
		},
		.scan = scan,
	};
}

struct rz_tree *rz_next_table_locked(struct rz_volumes *volumes, u32 *cursor)
{
	struct rz_tree *const tables[] = {
		&volumes->table, &volumes->lost.tree, &volumes->log.position_tree,
		&volumes->log.live_tree,
	};
	struct rz_pool *pool = volumes->pool;
	struct rz_tree *tree = NULL;

	if (*cursor < ARRAY_SIZE(tables))
		return tables[(*cursor)++];

	for (; !tree && *cursor < ARRAY_SIZE(tables) + RZ_NR_SPACE_TREES; (*cursor)++)
		tree = rz_space_tree(&pool->space, *cursor - ARRAY_SIZE(tables));
	return tree;
}

/* A vdev that is being added has its trees open by the time the lock is free. */
struct rz_tree *rz_next_table(struct rz_volumes *volumes, u32 *cursor)
{
	struct rz_tree *tree;

	rz_txn_join(volumes->pool);
	tree = rz_next_table_locked(volumes, cursor);
	rz_txn_end(volumes->pool);
	return tree;
}

static int scan_tables(struct rz_scan *scan)
{
	struct rz_tree *tree;
	struct rz_node *leaf;
	u32 cursor = 0;
	int r = 0;

	while (!r && (tree = rz_next_table(scan->m->volumes, &cursor))) {
		struct scan_walk w = start_walk(scan, tree, 0);

		do {
			r = rz_walk_next(&w.walk, &leaf);
			if (leaf)
				rz_node_put(leaf);

			/* The pool goes on until it needs that node; a repair makes it anew. */
			scan->nr_lost_nodes += r == -EBADMSG;
			scan->tables_have_gaps |= r == -EBADMSG;
		} while (leaf || r == -EBADMSG);
	}
	return r;
}

/* Only a sector that is still the newest of its place can be lost.  Returns whether it is. */
static bool account_logged(struct rz_scan *scan, const struct rz_position *at, bool lost)
{
	struct rz_volume *volume = rz_volume_hold_next(scan->m->volumes, at->volume);
	DECLARE_BITMAP(sectors, RZ_MAX_RECORD_SECTORS) = { 0 };
	bool live;

	if (!volume)
		return false;

	spin_lock(&volume->lock);
	live = rz_index_first(volume, at->volume_sector, at->volume_sector + 1) == at;
	spin_unlock(&volume->lock);

	if (live && lost) {
		__set_bit(at->volume_sector & (rz_record_sectors(volume) - 1), sectors);
		rz_lost_add(volume, at->volume_sector >> volume->record_shift, sectors);
		atomic64_inc(&scan->lost_sectors);
		atomic_inc(&scan->nr_unreadable);
	} else if (live) {
		rz_lost_clear(volume, at->volume_sector, 1);
	}
	rz_volume_release(volume);
	return live;
}

static int log_task(void *context, void *unused, u64 position)
{
	struct rz_scan *scan = context;
	struct rz_volumes *volumes = scan->m->volumes;
	const struct rz_log *log = &volumes->log;
	const struct rz_position *at = rz_ring_at(log, position);
	const u32 pin = rz_pool_pin(volumes->pool);
	struct rz_log_read log_read;
	bool exists, uncommitted;
	int r = 0;

	/* The pin keeps only what no commit has begun to free. */
	rz_txn_join(volumes->pool);
	exists = position >= log->sealed_tail;
	uncommitted = position >= log->sealed_head;
	rz_txn_end(volumes->pool);

	if (exists) {
		rz_log_read_init(&log_read, log, at, read_flags(scan, uncommitted));
		r = rz_block_read(&volumes->pool->store, &log_read.read);
		count_damage(scan, log_read.read.flags, log_read.read.nr_damaged);
	}

	if (r == -EBADMSG || (exists && !r && READ_ONCE(volumes->lost.nr_ranges))) {
		bool live = false;

		for (u32 i = 0; i < at->block_sectors; i++)
			live |= account_logged(scan, rz_ring_sibling(log, at, i),
					       test_bit(i, log_read.read.lost));
		if (r && live)
			atomic_inc(&scan->nr_unsolved);
		r = 0;
	}

	rz_pool_unpin(volumes->pool, pin);
	return r;
}

/* Returns 1 at the end. */
static int scan_log(struct rz_scan *scan, u64 max_sectors)
{
	const struct rz_log *log = &scan->m->volumes->log;
	struct rz_pool *pool = scan->m->pool;
	const u64 end = min(READ_ONCE(log->head), scan->end_position ?: U64_MAX);
	int r = 0;

	while (!r && scan->done_sectors < max_sectors) {
		struct rz_position at = { };

		rz_txn_join(pool);
		scan->key = max3(scan->key, scan->min_position, log->sealed_tail);
		if (scan->key < end)
			at = *rz_ring_at(log, scan->key);
		rz_txn_end(pool);
		if (scan->key >= end)
			return 1;

		scan->key -= at.block_index;
		scan->nr_log_blocks++;
		if (is_selected(scan, at.block_address, at.block_sectors))
			r = run_task(scan, log_task, NULL, scan->key,
				     raw_sectors(scan, at.block_address, at.block_sectors));
		scan->key += at.block_sectors;
	}
	return r;
}

static bool is_same_block(const struct rz_disk_record *a, const struct rz_disk_record *b)
{
	return a->address == b->address && a->birth_txg == b->birth_txg;
}

/* The map's nodes above @records cannot be read. */
static void account_gap(struct rz_scan *scan, struct rz_volume *volume, struct rz_keys records)
{
	if (READ_ONCE(volume->flags) & RZ_VOLUME_DYING)
		return;

	rz_lost_add_records(volume, records);
	atomic64_add(rz_record_start(volume, records.end - records.first), &scan->lost_sectors);
	atomic_inc(&scan->nr_unreadable);
}

/* What was overwritten meanwhile is not lost. */
static int account_record(struct rz_scan *scan, struct rz_record_read *read, union rz_entry *entry)
{
	const struct rz_disk_record old = entry->record;
	struct rz_volume *volume = read->volume;
	int r;

	if (READ_ONCE(volume->flags) & RZ_VOLUME_DYING)
		return 0;

	r = rz_map_lookup(volume, read->record, 0, entry);
	if (r || !is_same_block(&old, &entry->record))
		return r;

	rz_lost_update(volume, read->record, read->lost);
	atomic64_add(bitmap_weight(read->lost, rz_record_sectors(volume)), &scan->lost_sectors);
	if (read->unreadable)
		atomic_inc(&scan->nr_unreadable);
	return 0;
}

static int record_task(void *context, void *volume, u64 record)
{
	struct rz_record_read read = { .volume = volume, .record = record };
	struct rz_scan *scan = context;
	struct rz_pool *pool = scan->m->pool;
	const u32 pin = rz_pool_pin(pool);
	union rz_entry entry;
	int r = rz_map_lookup(volume, record, 0, &entry);

	if (!r) {
		read.flags = read_flags(scan, le64_to_cpu(entry.record.birth_txg) >
					      READ_ONCE(pool->durable_txg));
		bitmap_set(read.wanted, 0, rz_record_sectors(volume));
		r = rz_record_read_block(&read, &entry.record);
		count_damage(scan, read.flags, read.nr_damaged);
	}
	rz_pool_unpin(pool, pin);

	r = r ?: account_record(scan, &read, &entry);
	if (r != -EBADMSG)
		return r;

	account_gap(scan, volume, (struct rz_keys) { record, record + 1 });
	return 0;
}

/* Such a scan also takes holes off the list of losses. */
static bool sees_all(const struct rz_scan *scan)
{
	return !scan->min_txg && !scan->end_address;
}

static bool is_of_interest(struct rz_scan *scan, const struct rz_volume *volume,
			   const struct rz_disk_record *entry)
{
	if (entry->birth_txg)
		return le64_to_cpu(entry->birth_txg) >= scan->min_txg;

	/* A hole may have sectors that are marked as lost, or be listed without cause. */
	return memchr_inv(entry, 0, volume->map.entry_bytes) ||
	       (sees_all(scan) && READ_ONCE(volume->all->lost.nr_ranges));
}

static u32 gather_leaf(struct rz_scan *scan, struct rz_node *leaf, struct queued_record *batch)
{
	struct rz_volume *volume = container_of(leaf->tree, struct rz_volume, map);
	u32 count = 0;

	spin_lock(&leaf->lock);
	for (u64 record = rz_leaf_first(leaf); record < rz_leaf_end(leaf); record++) {
		const struct rz_disk_record *entry = rz_leaf_entry(leaf, record);

		if (is_of_interest(scan, volume, entry))
			batch[count++] = (struct queued_record) {
				entry->birth_txg ? le64_to_cpu(entry->address) : RZ_NO_ADDRESS,
				record
			};
	}
	spin_unlock(&leaf->lock);
	return count;
}

static int compare_addresses(const void *a, const void *b)
{
	const u64 x = without_history(((const struct queued_record *)a)->address);
	const u64 y = without_history(((const struct queued_record *)b)->address);

	return (x > y) - (x < y);
}

static int run_batch(struct rz_scan *scan, struct rz_volume *volume, struct queued_record *batch,
		     u32 count)
{
	int r = 0;

	sort(batch, count, sizeof(*batch), compare_addresses, NULL);
	for (u32 i = 0; !r && i < count; i++) {
		if (!is_selected(scan, batch[i].address, rz_record_sectors(volume)))
			continue;
		if (scan->note && batch[i].address != RZ_NO_ADDRESS)
			scan->note(scan, &volume->map, rz_volume_class(volume), batch[i].address);
		r = run_task(scan, record_task, volume, batch[i].record,
			     raw_sectors(scan, batch[i].address, rz_record_sectors(volume)));
	}
	return r;
}

static int next_leaf(struct scan_walk *w, struct rz_volume *volume, struct rz_node **leaf)
{
	for (;;) {
		const u64 start = w->walk.key;
		const int r = rz_walk_next(&w->walk, leaf);

		if (r && r != -EBADMSG)
			return r;

		if (sees_all(w->scan))
			rz_lost_clear_holes(volume, start, r ? w->walk.gap.first :
					    *leaf ? rz_leaf_first(*leaf) : volume->map.nr_keys);
		if (!r)
			return 0;

		w->scan->nr_lost_nodes++;
		account_gap(w->scan, volume, w->walk.gap);
	}
}

/* Returns 1 at the end. */
static int scan_volume(struct rz_scan *scan, struct rz_volume *volume, u64 max_sectors)
{
	struct queued_record *batch = kvmalloc_array(BATCH_RECORDS, sizeof(*batch), GFP_KERNEL);
	struct scan_walk w = start_walk(scan, &volume->map, scan->key);
	struct rz_node *leaf;
	u32 count = 0;
	int r;

	if (!batch)
		return -ENOMEM;

	do {
		r = next_leaf(&w, volume, &leaf);
		if (leaf) {
			rz_tree_prefetch(&volume->map, w.walk.key);
			count += gather_leaf(scan, leaf, batch + count);
			rz_node_put(leaf);
		}

		if (!r && (!leaf || count + volume->map.leaf_entries > BATCH_RECORDS ||
			   scan->done_sectors + rz_record_start(volume, count) >= max_sectors)) {
			r = run_batch(scan, volume, batch, count);
			count = 0;
		}
	} while (!r && leaf && (count || scan->done_sectors < max_sectors));

	scan->key = w.walk.key;
	kvfree(batch);
	return r ?: !leaf;
}

/* Returns 1 at the end of the stage. */
static int scan_stage(struct rz_scan *scan, u64 max_sectors)
{
	struct rz_volumes *volumes = scan->m->volumes;
	struct rz_volume *volume;

	if (scan->stage == RZ_STAGE_TABLES)
		return scan_tables(scan) ?: 1;
	if (scan->stage == RZ_STAGE_LOG)
		return scan_log(scan, max_sectors);

	/* Only this thread takes volumes out of the table, so it needs no hold. */
	spin_lock(&volumes->lock);
	volume = volumes->volume[scan->stage - RZ_STAGE_VOLUMES];
	spin_unlock(&volumes->lock);
	return volume ? scan_volume(scan, volume, max_sectors) : 1;
}

int rz_scan_run(struct rz_scan *scan, u32 end_stage, u64 max_sectors)
{
	int r = 0;

	while (r >= 0 && scan->stage < end_stage && scan->done_sectors < max_sectors) {
		r = scan_stage(scan, max_sectors);
		if (r > 0) {
			scan->stage++;
			scan->key = 0;
		}
	}
	return rz_workgroup_wait(&scan->m->workers) ?: min(r, 0);
}

u32 rz_repair_labels(struct rz_store *store, bool blame)
{
	struct rz_member *member;
	u32 nr_damaged = 0;

	rz_for_each_member(member, store) {
		struct rz_drive *drive = rz_member_online_drive(member);
		const int nr_good = drive ? rz_label_check(store, drive, member) : -ENODEV;

		if (nr_good == -EIO)
			rz_member_probe(store, member);
		if (nr_good < 0 || nr_good == RZ_NR_LABELS)
			continue;

		nr_damaged += RZ_NR_LABELS - nr_good;
		if (blame)
			rz_member_blame(store, member);
		if (rz_mode_is_writable(rz_store_mode(store)))
			rz_label_write(store, drive, member->uuid);
	}
	return nr_damaged;
}
