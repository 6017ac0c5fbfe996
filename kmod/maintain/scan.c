// SPDX-License-Identifier: GPL-2.0-only
/*
 * Records are gathered a batch at a time and read in the order of their
 * addresses.  A batch holds no pointer that could keep a slot from being
 * reused: each record is looked up again, under a pin, when its turn comes.
 */
#include <linux/errno.h>
#include <linux/slab.h>
#include <linux/sort.h>

#include "log/read.h"
#include "maintain/scan.h"
#include "map/walk.h"
#include "pool/table.h"
#include "vdev/health.h"
#include "vdev/label.h"

#define BATCH_RECORDS	4096

struct queued_record {
	struct rz_ref ref;
	u64 record;
};

struct scan_walk {
	struct rz_map_walk walk;	/* only its nodes, for a table */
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
	const u32 pin = rz_pin(&pool->pins);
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

	rz_unpin(&pool->pins, pin);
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
	struct rz_scan *scan = container_of(walk, struct scan_walk, walk.nodes)->scan;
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

static void next_stage(struct rz_scan *scan)
{
	scan->stage++;
	scan->key = 0;
}

static int scan_tables(struct rz_scan *scan)
{
	struct rz_tree *tree;
	struct rz_node *leaf;
	u32 cursor = 0;
	int r = 0;

	while (!r && (tree = rz_next_table(scan->m->volumes, &cursor))) {
		struct scan_walk w = {
			.walk.nodes = { tree, 0, U64_MAX, scan->min_txg, .visit = visit_node },
			.scan = scan,
		};

		do {
			r = rz_walk_next(&w.walk.nodes, &leaf);
			if (leaf)
				rz_node_put(leaf);

			/* The pool goes on until it needs that node; a repair makes it anew. */
			scan->nr_lost_nodes += r == -EBADMSG;
			scan->tables_have_gaps |= r == -EBADMSG;
		} while (leaf || r == -EBADMSG);
	}
	if (!r)
		next_stage(scan);
	return r;
}

/* Only a sector that is still the newest of its place can be lost.  Returns whether it is. */
static bool account_logged(struct rz_scan *scan, const struct rz_position *at, bool lost)
{
	struct rz_volume *volume = rz_volume_hold_next(scan->m->volumes, at->volume);
	DECLARE_BITMAP(sectors, RZ_MAX_RECORD_SECTORS) = { 0 };
	const struct rz_position *newest = NULL;
	bool live;

	if (!volume)
		return false;

	rz_index_lookup(&volume->logged, at->volume_sector, 1, &newest);
	live = newest == at;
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
	const u32 pin = rz_pin(&volumes->pool->pins);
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

	rz_unpin(&volumes->pool->pins, pin);
	return r;
}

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
		if (scan->key >= end) {
			next_stage(scan);
			break;
		}

		scan->key -= at.block_index;
		scan->nr_log_blocks++;
		if (is_selected(scan, at.block_address, at.block_sectors))
			r = run_task(scan, log_task, NULL, scan->key,
				     raw_sectors(scan, at.block_address, at.block_sectors));
		scan->key += at.block_sectors;
	}
	return r;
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
static int account_record(struct rz_scan *scan, struct rz_record_read *read,
			  const struct rz_ref *old)
{
	struct rz_volume *volume = rz_map_volume(read->map);
	struct rz_ref ref;
	int r;

	if (READ_ONCE(volume->flags) & RZ_VOLUME_DYING)
		return 0;

	r = rz_map_lookup(read->map, read->record, 0, &ref, NULL);
	if (r || !rz_ref_equal(old, &ref))
		return r;

	rz_lost_update(volume, read->record, read->lost);
	atomic64_add(bitmap_weight(read->lost, ref.nr_sectors), &scan->lost_sectors);
	if (read->unreadable)
		atomic_inc(&scan->nr_unreadable);
	return 0;
}

static int record_task(void *context, void *map, u64 record)
{
	struct rz_record_read read = { map, record };
	struct rz_scan *scan = context;
	struct rz_pool *pool = scan->m->pool;
	const u32 pin = rz_pin(&pool->pins);
	struct rz_entry entry;
	int r = rz_map_lookup_entry(map, record, 0, &entry);

	if (!r) {
		read.flags = read_flags(scan, entry.ref.birth_txg > READ_ONCE(pool->durable_txg));
		bitmap_set(read.wanted, 0, entry.ref.nr_sectors);
		r = rz_entry_read(&read, &entry);
		count_damage(scan, read.flags, read.nr_damaged);
	}
	rz_unpin(&pool->pins, pin);

	r = r ?: account_record(scan, &read, &entry.ref);
	if (r != -EBADMSG)
		return r;

	account_gap(scan, rz_map_volume(map), (struct rz_keys) { record, record + 1 });
	return 0;
}

/* Such a scan also takes holes off the list of losses. */
static bool sees_all(const struct rz_scan *scan)
{
	return !scan->min_txg && !scan->end_address;
}

static int compare_addresses(const void *a, const void *b)
{
	const u64 x = without_history(((const struct queued_record *)a)->ref.address);
	const u64 y = without_history(((const struct queued_record *)b)->ref.address);

	return (x > y) - (x < y);
}

static int run_batch(struct rz_scan *scan, struct rz_volume *volume, struct queued_record *batch,
		     u32 count)
{
	int r = 0;

	sort(batch, count, sizeof(*batch), compare_addresses, NULL);
	for (u32 i = 0; !r && i < count; i++) {
		const struct rz_ref *ref = &batch[i].ref;

		if (!is_selected(scan, ref->address, ref->nr_sectors))
			continue;
		if (scan->note && rz_ref_has_block(ref))
			scan->note(scan, &volume->map.tree, ref->class, ref->address);
		r = run_task(scan, record_task, &volume->map, batch[i].record,
			     raw_sectors(scan, ref->address, ref->nr_sectors));
	}
	return r;
}

/* Takes one step of the walk, which may add a record to the batch. */
static int gather(struct scan_walk *w, struct queued_record *batch, u32 *count)
{
	struct rz_map_walk *walk = &w->walk;
	struct rz_volume *volume = rz_map_volume(walk->map);
	const int r = rz_map_walk_next(walk);

	if (r == -EBADMSG) {
		w->scan->nr_lost_nodes++;
		account_gap(w->scan, volume, walk->records);
		return 0;
	}

	if (!r && !rz_ref_is_empty(&walk->ref))
		batch[(*count)++] = (struct queued_record) { walk->ref, walk->records.first };
	else if (!r && sees_all(w->scan))
		rz_lost_clear_holes(volume, walk->records.first, walk->records.end);
	return r;
}

static int scan_volume(struct rz_scan *scan, struct rz_volume *volume, u64 max_sectors)
{
	struct queued_record *batch = kvmalloc_array(BATCH_RECORDS, sizeof(*batch), GFP_KERNEL);
	struct scan_walk w = { .scan = scan };
	struct rz_map_walk *walk = &w.walk;
	bool enough = false;
	u32 count = 0;
	int r = 0;

	if (!batch)
		return -ENOMEM;

	rz_map_walk_begin(walk, &volume->map, scan->key, U64_MAX);
	walk->nodes.min_txg = scan->min_txg;
	walk->nodes.visit = visit_node;
	while (!r && !enough && !rz_map_walk_is_over(walk)) {
		r = gather(&w, batch, &count);
		enough = rz_map_walk_is_between_leaves(walk) &&
			 scan->done_sectors + rz_record_start(volume, count) >= max_sectors;
		if (!r && (enough || count == BATCH_RECORDS || rz_map_walk_is_over(walk))) {
			r = run_batch(scan, volume, batch, count);
			count = 0;
		}
	}
	rz_map_walk_end(walk);

	scan->key = walk->next;
	if (!r && rz_map_walk_is_over(walk))
		next_stage(scan);
	kvfree(batch);
	return r;
}

static int scan_stage(struct rz_scan *scan, u64 max_sectors)
{
	struct rz_volumes *volumes = scan->m->volumes;
	struct rz_volume *volume;

	if (scan->stage == RZ_STAGE_TABLES)
		return scan_tables(scan);
	if (scan->stage == RZ_STAGE_LOG)
		return scan_log(scan, max_sectors);

	/* Only this thread takes volumes out of the table, so it needs no hold. */
	volume = rz_volume_with_id(volumes, scan->stage - RZ_STAGE_VOLUMES);
	if (volume)
		return scan_volume(scan, volume, max_sectors);

	next_stage(scan);
	return 0;
}

int rz_scan_run(struct rz_scan *scan, u32 end_stage, u64 max_sectors)
{
	int r = 0;

	while (!r && scan->stage < end_stage && scan->done_sectors < max_sectors)
		r = scan_stage(scan, max_sectors);
	return rz_workgroup_wait(&scan->m->workers) ?: r;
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
		if (nr_good < 0 || (nr_good == RZ_NR_LABELS && !READ_ONCE(store->renamed)))
			continue;

		nr_damaged += RZ_NR_LABELS - nr_good;
		if (blame && nr_good < RZ_NR_LABELS)
			rz_member_blame(store, member);
		if (rz_mode_is_writable(rz_store_mode(store)))
			rz_label_mend(store, drive, member);
	}
	return nr_damaged;
}
