// SPDX-License-Identifier: GPL-2.0-only
#include "log/index.h"
#include "pool/pool.h"

#define MAX_SKIPPED	1024	/* positions in one hold of the lock */
#define MAX_DEPTH	64	/* no tree of a ring's positions is deeper */

static_assert(RZ_MAX_LOG_POSITIONS <= 64 * RZ_LIVE_LEAF_BITS);

static struct rz_position *to_position(struct rb_node *node)
{
	return rb_entry_safe(node, struct rz_position, node);
}

const struct rz_position *rz_ring_sibling(const struct rz_log *log, const struct rz_position *at,
					  u32 block_index)
{
	const u32 index = at - log->ring;

	return &log->ring[(index + log->nr_positions - at->block_index + block_index) %
			  log->nr_positions];
}

/* @at is live, so it is less than a ring's length behind the head. */
static bool is_before(const struct rz_log *log, const struct rz_position *at, u64 position)
{
	const u64 head = READ_ONCE(log->head);
	const u32 newest = rz_ring_index(log, head - 1);
	const u32 age = (newest + log->nr_positions - (u32)(at - log->ring)) % log->nr_positions;

	return head - 1 - age < position;
}

void rz_index_init(struct rz_log_index *index, struct rz_log *log, u32 volume, u32 record_shift)
{
	index->log = log;
	index->volume = volume;
	index->record_shift = record_shift;
	seqlock_init(&index->lock);
}

/*
 * This is safe without the lock, though the result may then be wrong: each node lies in
 * the ring, which is never freed, and the limit ends a loop that a change has made.
 */
static struct rz_position *first_in(const struct rz_log_index *index, u64 sector, u64 end)
{
	struct rb_node *node = READ_ONCE(index->positions.rb_node);
	struct rz_position *best = NULL;

	for (u32 depth = 0; node && depth < MAX_DEPTH; depth++) {
		if (to_position(node)->volume_sector >= sector) {
			best = to_position(node);
			node = READ_ONCE(node->rb_left);
		} else {
			node = READ_ONCE(node->rb_right);
		}
	}
	return best && best->volume_sector < end ? best : NULL;
}

static struct rz_position *next_in(struct rz_position *at, u64 end)
{
	at = to_position(rb_next(&at->node));
	return at && at->volume_sector < end ? at : NULL;
}

#define for_each_logged(at, index, sector, end) \
	for (at = first_in(index, sector, end); at; at = next_in(at, end))

bool rz_index_has_any(struct rz_log_index *index, u64 sector, u64 nr_sectors)
{
	const unsigned int sequence = read_seqbegin(&index->lock);
	const bool any = first_in(index, sector, sector + nr_sectors);

	if (!read_seqretry(&index->lock, sequence))
		return any;
	return rz_index_next_logged(index, sector, sector + nr_sectors) < sector + nr_sectors;
}

u64 rz_index_next_logged(struct rz_log_index *index, u64 sector, u64 end)
{
	const struct rz_position *at;

	read_seqlock_excl(&index->lock);
	at = first_in(index, sector, end);
	sector = at ? at->volume_sector : end;
	read_sequnlock_excl(&index->lock);
	return sector;
}

u64 rz_index_next_unlogged(struct rz_log_index *index, u64 *sector, u64 end)
{
	struct rz_position *at;

	read_seqlock_excl(&index->lock);
	at = first_in(index, *sector, end);
	for (; at && at->volume_sector == *sector; at = next_in(at, end))
		++*sector;
	if (at)
		end = at->volume_sector;
	read_sequnlock_excl(&index->lock);
	return end - *sector;
}

bool rz_index_has_before(struct rz_log_index *index, u64 sector, u64 position)
{
	const struct rz_position *at;
	bool found;

	read_seqlock_excl(&index->lock);
	at = first_in(index, sector, sector + 1);
	found = at && is_before(index->log, at, position);
	read_sequnlock_excl(&index->lock);
	return found;
}

u32 rz_index_lookup(struct rz_log_index *index, u64 sector, u32 nr_sectors,
		    const struct rz_position **positions)
{
	struct rz_position *at;
	u32 logged = 0;

	if (!rz_index_has_any(index, sector, nr_sectors))
		return 0;

	read_seqlock_excl(&index->lock);
	for_each_logged(at, index, sector, sector + nr_sectors) {
		positions[at->volume_sector - sector] = at;
		logged |= BIT(at->volume_sector - sector);
	}
	read_sequnlock_excl(&index->lock);
	return logged;
}

void rz_index_list_record(struct rz_log_index *index, u64 record, u64 position,
			  unsigned long *sectors)
{
	const u64 start = record << index->record_shift;
	struct rz_position *at;

	read_seqlock_excl(&index->lock);
	for_each_logged(at, index, start, start + BIT(index->record_shift))
		if (is_before(index->log, at, position))
			__set_bit(at->volume_sector - start, sectors);
	read_sequnlock_excl(&index->lock);
}

const struct rz_position *rz_index_take_block(struct rz_log_index *index, u64 record,
					      unsigned long *wanted, unsigned long *in_block)
{
	const u64 start = record << index->record_shift;
	const struct rz_position *first = NULL;
	struct rz_position *at;

	bitmap_zero(in_block, RZ_MAX_RECORD_SECTORS);

	read_seqlock_excl(&index->lock);
	for_each_logged(at, index, start, start + BIT(index->record_shift)) {
		if (first && rz_ring_sibling(index->log, first, at->block_index) != at)
			continue;

		if (__test_and_clear_bit(at->volume_sector - start, wanted)) {
			__set_bit(at->block_index, in_block);
			first = first ?: at;
		}
	}
	read_sequnlock_excl(&index->lock);
	return first;
}

u32 rz_index_next_record(struct rz_log_index *index, u64 *record, u64 position)
{
	u32 nr_old = 0, nr_skipped = 0;
	struct rz_position *at;

	read_seqlock_excl(&index->lock);
	for_each_logged(at, index, *record << index->record_shift, U64_MAX) {
		if (at->volume_sector >> index->record_shift != *record) {
			if (nr_old || nr_skipped > MAX_SKIPPED)
				break;
			*record = at->volume_sector >> index->record_shift;
		}
		nr_old += is_before(index->log, at, position);
		nr_skipped++;
	}
	if (!at && !nr_old)
		*record = RZ_MAX_VOLUME_SECTORS;
	read_sequnlock_excl(&index->lock);
	return nr_old;
}

static void set_live(struct rz_log *log, const struct rz_position *at, bool live)
{
	struct rz_pool *pool = log->pool;
	const u32 index = at - log->ring;
	const u64 leaf = BIT_ULL(index / RZ_LIVE_LEAF_BITS);

	lockdep_assert_held(&pool->lock);

	if (live)
		__set_bit_le(index, log->live);
	else
		__clear_bit_le(index, log->live);
	WRITE_ONCE(log->nr_live, log->nr_live + (live ? 1 : -1));

	if (!(log->dirty_live_leaves & leaf))
		rz_pool_count_dirty(pool, 1);
	log->dirty_live_leaves |= leaf;
}

static bool is_alone_in_record(const struct rz_log_index *index, struct rz_position *at)
{
	const struct rz_position *before = to_position(rb_prev(&at->node));
	const struct rz_position *after = to_position(rb_next(&at->node));
	const u32 shift = index->record_shift;

	return !(before && before->volume_sector >> shift == at->volume_sector >> shift) &&
	       !(after && after->volume_sector >> shift == at->volume_sector >> shift);
}

/* Whoever sees that a record has left the log sees the block that the map has got for it. */
static void count_records(struct rz_log_index *index, int change)
{
	/* Pairs with the load in volume/thin.c. */
	smp_store_release(&index->nr_records, index->nr_records + change);
}

static void drop(struct rz_log_index *index, struct rz_position *at)
{
	if (is_alone_in_record(index, at))
		count_records(index, -1);
	rb_erase(&at->node, &index->positions);
	set_live(index->log, at, false);
}

static bool sector_less(struct rb_node *a, const struct rb_node *b)
{
	return to_position(a)->volume_sector < rb_entry(b, struct rz_position, node)->volume_sector;
}

void rz_index_insert(struct rz_log_index *index, struct rz_position *at)
{
	struct rz_position *older;

	write_seqlock(&index->lock);
	older = first_in(index, at->volume_sector, at->volume_sector + 1);
	rb_add(&at->node, &index->positions, sector_less);
	set_live(index->log, at, true);
	if (older)
		drop(index, older);
	else if (is_alone_in_record(index, at))
		count_records(index, 1);
	write_sequnlock(&index->lock);
}

void rz_index_append(struct rz_log *log, struct rz_log_index *index, const struct rz_position *new)
{
	struct rz_position *at = rz_ring_at(log, log->head);

	/* The node is left alone, since a search without the lock may be passing through it. */
	at->block_address = new->block_address;
	at->volume_sector = new->volume_sector;
	at->crc = new->crc;
	at->volume = index ? index->volume : 0;
	at->block_sectors = new->block_sectors;
	at->block_index = new->block_index;
	WRITE_ONCE(log->head, log->head + 1);

	if ((at - log->ring) % log->position_tree.leaf_entries == 0)
		rz_pool_count_dirty(log->pool, 1);
	rz_pool_add_replay(log->pool, 1);
	if (index)
		rz_index_insert(index, at);
}

bool rz_index_drop(struct rz_log_index *index, u64 sector, u64 nr_sectors, u64 position)
{
	const u64 end = sector + nr_sectors;
	struct rz_position *at, *next;
	bool any = false;

	/* The transaction keeps the tree still, so an index that has nothing is not written. */
	lockdep_assert_held(&index->log->pool->lock);
	at = first_in(index, sector, end);
	if (!at)
		return false;

	write_seqlock(&index->lock);
	for (; at; at = next) {
		next = next_in(at, end);
		if (is_before(index->log, at, position)) {
			drop(index, at);
			any = true;
		}
	}
	write_sequnlock(&index->lock);
	return any;
}
