// SPDX-License-Identifier: GPL-2.0-only
/*
 * Each commit stores the log's index, so that an assembly reads the log itself
 * only from that commit on.  Positions are only ever appended, and whether each
 * is still live is a bit, so a commit writes little however large the log is.
 */
#include <linux/errno.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "log/index.h"
#include "pool/pool.h"
#include "pool/reserve.h"
#include "pool/usage.h"

#define DEFAULT_LOG_SHIFT	5	/* 1/32 of the pool */
#define MIN_POSITIONS		64

void rz_log_design(struct rz_log *log, u64 log_sectors, struct rz_disk_log *disk)
{
	struct rz_pool *pool = log->pool;
	u32 segment_sectors = 1, width = 1, nr_data = 1;
	const struct rz_vdev *vdev;
	u64 size = 0, most;

	rz_for_each_vdev(vdev, &pool->store) {
		const struct rz_geometry geo = rz_vdev_geometry(vdev, 0);
		struct rz_vdev_usage usage;

		rz_space_vdev_usage(&pool->space, vdev->id, &usage);
		size += usage.size_sectors;
		segment_sectors = max(segment_sectors,
				      rz_slotting(vdev, RZ_CLASS_LOG, 0).slot_sectors);
		if (geo.width * nr_data > width * (geo.width - geo.parity)) {
			width = geo.width;
			nr_data = geo.width - geo.parity;
		}
	}

	/* More than the index can describe is of no use. */
	most = div_u64((u64)RZ_MAX_LOG_POSITIONS * width, nr_data);
	log_sectors = log_sectors ?: min(size >> DEFAULT_LOG_SHIFT, most);
	disk->nr_segments = cpu_to_le32(clamp_t(u64, div_u64(log_sectors, segment_sectors),
						RZ_MIN_LOG_SEGMENTS, U32_MAX));
	log_sectors = (u64)le32_to_cpu(disk->nr_segments) * segment_sectors;
	disk->nr_positions = cpu_to_le32(clamp_t(u64, round_up(log_sectors, 64), MIN_POSITIONS,
						 RZ_MAX_LOG_POSITIONS));
	disk->tail_segment = cpu_to_le64(RZ_NO_ADDRESS);
}

/* The start of the oldest block that has a live position. */
static u64 find_tail(const struct rz_log *log)
{
	const u32 start = rz_ring_index(log, log->sealed_tail);
	u64 position;
	u32 index;

	if (!log->nr_live)
		return log->head;

	index = find_next_bit_le(log->live, log->nr_positions, start);
	if (index == log->nr_positions)
		index += find_next_bit_le(log->live, start, 0);

	position = log->sealed_tail + (index - start);
	return position - rz_ring_at(log, position)->block_index;
}

/* Frees the oldest segment if @address lies in another. */
static int pass_segment(struct rz_log *log, u64 address, u64 *segment_end)
{
	struct rz_pool *pool = log->pool;
	struct rz_slot slot;

	if (address >= log->tail_segment && address < *segment_end)
		return 0;
	if (!rz_space_find_slot(&pool->space, RZ_CLASS_LOG, address, &slot))
		return -EUCLEAN;

	address -= slot.offset;
	if (address != log->tail_segment)
		rz_space_free(pool, RZ_CLASS_LOG, log->tail_segment);
	log->tail_segment = address;
	*segment_end = address + slot.sectors;
	return 0;
}

static int advance_tail(struct rz_log *log)
{
	const u64 tail = find_tail(log);
	u64 segment_end = 0;
	int r = 0;

	while (!r && log->sealed_tail < tail) {
		const struct rz_position *at = rz_ring_at(log, log->sealed_tail);

		r = pass_segment(log, at->block_address, &segment_end);
		log->sealed_tail += at->block_sectors;
	}

	return r ?: pass_segment(log, tail == log->head ? log->open.address :
					rz_ring_at(log, tail)->block_address, &segment_end);
}

static int store_positions(struct rz_log *log)
{
	for (u64 position = max(log->stored_head, log->sealed_tail); position < log->head;) {
		const u32 index = rz_ring_index(log, position);
		struct rz_node *leaf;
		int r = rz_tree_get(&log->position_tree, index, RZ_TREE_REPLACE | RZ_TREE_USER,
				    &leaf);

		if (r)
			return r;

		rz_node_dirty(leaf);
		for (u64 key = rz_leaf_first(leaf); key < rz_leaf_end(leaf); key++) {
			const struct rz_position *at = &log->ring[key];
			struct rz_disk_log_position *disk = rz_leaf_entry(leaf, key);

			*disk = (struct rz_disk_log_position) {
				.block_address = cpu_to_le64(at->block_address),
				.volume_sector = cpu_to_le64(at->volume_sector),
				.crc = cpu_to_le32(at->crc),
				.volume = cpu_to_le16(at->volume),
				.block_sectors = at->block_sectors,
				.block_index = at->block_index,
			};
		}
		position += rz_leaf_end(leaf) - index;
		rz_node_put(leaf);
	}

	log->stored_head = log->head;
	return 0;
}

static int store_live(struct rz_log *log)
{
	for (; log->dirty_live_leaves; log->dirty_live_leaves &= log->dirty_live_leaves - 1) {
		const u64 key = __ffs64(log->dirty_live_leaves) * log->live_tree.leaf_entries;
		struct rz_node *leaf;
		int r = rz_tree_get(&log->live_tree, key, RZ_TREE_REPLACE | RZ_TREE_USER, &leaf);

		if (r)
			return r;

		rz_node_dirty(leaf);
		memcpy(leaf->data, (u8 *)log->live + key * sizeof(__le64),
		       (rz_leaf_end(leaf) - key) * sizeof(__le64));
		rz_node_put(leaf);
	}
	return 0;
}

/*
 * The open entry is left open: closing it could need room in the log, which
 * may be waiting for this very commit.  The root says how much of it to skip.
 */
int rz_log_seal(struct rz_log *log, struct rz_disk_log *disk)
{
	int r = advance_tail(log) ?: store_positions(log) ?: store_live(log);

	if (READ_ONCE(log->forget_items))
		log->item_bytes = 0;
	log->sealed_head = log->head;
	WRITE_ONCE(log->flush_is_unmarked, false);

	disk->tail = cpu_to_le64(log->sealed_tail);
	disk->head = cpu_to_le64(log->head);
	disk->tail_segment = cpu_to_le64(log->tail_segment);
	disk->address = cpu_to_le64(log->open.address);
	disk->sequence = cpu_to_le64(log->open.sequence);
	disk->previous_checksum = cpu_to_le64(log->open.previous_checksum);
	disk->skip_bytes = cpu_to_le32(log->item_bytes);
	return r;
}

void rz_log_store_afresh(struct rz_log *log)
{
	log->stored_head = 0;
	log->dirty_live_leaves = U64_MAX >> (64 - DIV_ROUND_UP(log->nr_positions,
							       RZ_LIVE_LEAF_BITS));
}

void rz_log_committed(struct rz_log *log)
{
	WRITE_ONCE(log->tail, log->sealed_tail);
}

/* Blocks must follow each other whole, so that any position's siblings are there. */
static bool continues(const struct rz_log *log, u64 position, const struct rz_position *at)
{
	const struct rz_position *before = position > log->tail ? rz_ring_at(log, position - 1) :
								  NULL;

	if (at->block_index >= at->block_sectors ||
	    log->head - position < (u32)(at->block_sectors - at->block_index))
		return false;
	if (!before || before->block_index + 1 == before->block_sectors)
		return !at->block_index;
	return at->block_index == before->block_index + 1 &&
	       at->block_sectors == before->block_sectors &&
	       at->block_address == before->block_address;
}

static int load_position(struct rz_log *log, u64 position, const struct rz_disk_log_position *disk,
			 const __le64 *live, rz_index_finder find)
{
	struct rz_position *at = rz_ring_at(log, position);
	struct rz_log_index *index;

	at->block_address = le64_to_cpu(disk->block_address);
	at->volume_sector = le64_to_cpu(disk->volume_sector);
	at->crc = le32_to_cpu(disk->crc);
	at->volume = le16_to_cpu(disk->volume);
	at->block_sectors = disk->block_sectors;
	at->block_index = disk->block_index;
	if (!continues(log, position, at))
		return -EUCLEAN;
	if (!(le64_to_cpu(*live) & BIT_ULL((at - log->ring) % 64)))
		return 0;

	index = find(log, at->volume, at->volume_sector);
	if (!index)
		return -EUCLEAN;

	rz_index_insert(index, at);
	return 0;
}

/* As far as one leaf of each tree reaches. */
static int load_some(struct rz_log *log, u64 *position, rz_index_finder find)
{
	struct rz_pool *pool = log->pool;
	u32 index = rz_ring_index(log, *position);
	struct rz_node *positions, *live;
	int r;

	rz_tree_prefetch(&log->position_tree, index + log->position_tree.leaf_entries);
	r = rz_tree_get(&log->position_tree, index, 0, &positions);
	if (r)
		return r;

	r = rz_tree_get(&log->live_tree, index / 64, 0, &live);
	if (!r) {
		const u64 end = min(rz_leaf_end(positions), rz_leaf_end(live) * 64);

		rz_txn_join(pool);
		for (; !r && index < end && *position < log->head; index++, (*position)++)
			r = load_position(log, *position, rz_leaf_entry(positions, index),
					  rz_leaf_entry(live, index / 64), find);
		rz_txn_end(pool);
		rz_node_put(live);
	}
	rz_node_put(positions);
	return r;
}

static int open_log(struct rz_log *log, struct rz_disk_log *disk)
{
	struct rz_pool *pool = log->pool;
	const struct rz_link link = rz_log_link(disk);
	int r;

	log->position_tree.home = &disk->positions;
	log->live_tree.home = &disk->live;

	rz_txn_join(pool);
	r = rz_tree_open(pool, &log->position_tree, log->nr_positions) ?:
	    rz_tree_open(pool, &log->live_tree, log->nr_positions / 64);
	if (!r && pool->durable_txg)
		r = log->tail_segment == RZ_NO_ADDRESS ? -EUCLEAN : rz_log_set_open(log, &link);
	rz_txn_end(pool);

	rz_space_adjust(&pool->space, RZ_CLASS_LOG, log->nr_segments);
	return r;
}

int rz_log_load(struct rz_log *log, struct rz_disk_log *disk, rz_index_finder find)
{
	int r;

	log->nr_positions = le32_to_cpu(disk->nr_positions);
	log->nr_segments = le32_to_cpu(disk->nr_segments);
	log->tail = le64_to_cpu(disk->tail);
	log->head = le64_to_cpu(disk->head);
	log->sealed_tail = log->tail;
	log->sealed_head = log->head;
	log->stored_head = log->tail;
	log->tail_segment = le64_to_cpu(disk->tail_segment);
	if (log->nr_positions < MIN_POSITIONS || log->nr_positions > RZ_MAX_LOG_POSITIONS ||
	    log->nr_positions % 64 || log->nr_segments < RZ_MIN_LOG_SEGMENTS ||
	    log->head > S64_MAX || log->tail > log->head ||
	    log->head - log->tail > log->nr_positions)
		return -EUCLEAN;

	log->ring = kvcalloc(log->nr_positions, sizeof(*log->ring),
			     GFP_KERNEL | __GFP_RETRY_MAYFAIL | __GFP_NOWARN);
	log->live = kvzalloc(log->nr_positions / 8, GFP_KERNEL);
	if (!log->ring || !log->live)
		return -ENOMEM;

	r = open_log(log, disk);
	for (; !r && log->stored_head < log->head; cond_resched())
		r = load_some(log, &log->stored_head, find);
	return r;
}

/* The positions that have been loaded end with a whole block, or its first few go too. */
void rz_log_cut_index(struct rz_log *log, rz_index_finder find)
{
	u64 head = log->stored_head;
	const struct rz_position *last = rz_ring_at(log, head - 1);

	if (head > log->tail && last->block_index + 1 < last->block_sectors)
		head -= last->block_index + 1;

	rz_txn_join(log->pool);
	for (u64 position = head; position < log->stored_head; position++) {
		const struct rz_position *at = rz_ring_at(log, position);

		if (test_bit_le(at - log->ring, log->live))
			rz_index_drop(find(log, at->volume, at->volume_sector), at->volume_sector,
				      1, RZ_ALL_POSITIONS);
	}
	log->head = head;
	log->sealed_head = head;
	rz_log_store_afresh(log);
	rz_txn_end(log->pool);
}
