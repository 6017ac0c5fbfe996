// SPDX-License-Identifier: GPL-2.0-only
#include "parity/checksum.h"
#include "volume/index.h"
#include "volume/thin.h"

#define MAX_SKIPPED	1024	/* entries in one hold of a volume's lock */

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
bool rz_index_is_before(const struct rz_log *log, const struct rz_position *at, u64 position)
{
	const u64 head = READ_ONCE(log->head);
	const u32 newest = rz_ring_index(log, head - 1);
	const u32 age = (newest + log->nr_positions - (u32)(at - log->ring)) % log->nr_positions;

	return head - 1 - age < position;
}

struct rz_position *rz_index_first(struct rz_volume *volume, u64 sector, u64 end)
{
	struct rb_node *node = volume->logged.rb_node;
	struct rz_position *best = NULL;

	lockdep_assert_held(&volume->lock);

	while (node) {
		if (to_position(node)->volume_sector >= sector) {
			best = to_position(node);
			node = node->rb_left;
		} else {
			node = node->rb_right;
		}
	}
	return best && best->volume_sector < end ? best : NULL;
}

struct rz_position *rz_index_next(struct rz_position *at, u64 end)
{
	at = to_position(rb_next(&at->node));
	return at && at->volume_sector < end ? at : NULL;
}

bool rz_record_is_logged(struct rz_volume *volume, u64 record)
{
	const u64 start = rz_record_start(volume, record);
	bool logged;

	spin_lock(&volume->lock);
	logged = rz_index_first(volume, start, start + rz_record_sectors(volume));
	spin_unlock(&volume->lock);
	return logged;
}

u32 rz_index_next_record(struct rz_volume *volume, u64 *record, u64 position)
{
	const struct rz_log *log = &volume->all->log;
	u32 nr_old = 0, nr_skipped = 0;
	struct rz_position *at;

	spin_lock(&volume->lock);
	rz_for_each_logged(at, volume, rz_record_start(volume, *record), U64_MAX) {
		if (at->volume_sector >> volume->record_shift != *record) {
			if (nr_old || nr_skipped > MAX_SKIPPED)
				break;
			*record = at->volume_sector >> volume->record_shift;
		}
		nr_old += rz_index_is_before(log, at, position);
		nr_skipped++;
	}
	if (!at && !nr_old)
		*record = volume->map.nr_keys;
	spin_unlock(&volume->lock);
	return nr_old;
}

static void set_live(struct rz_log *log, const struct rz_position *at, bool live)
{
	struct rz_pool *pool = rz_log_volumes(log)->pool;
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

static bool is_alone_in_record(const struct rz_volume *volume, struct rz_position *at)
{
	const struct rz_position *before = to_position(rb_prev(&at->node));
	const struct rz_position *after = to_position(rb_next(&at->node));
	const u32 shift = volume->record_shift;

	return !(before && before->volume_sector >> shift == at->volume_sector >> shift) &&
	       !(after && after->volume_sector >> shift == at->volume_sector >> shift);
}

static void drop(struct rz_volume *volume, struct rz_position *at)
{
	volume->nr_pending -= is_alone_in_record(volume, at);
	rb_erase(&at->node, &volume->logged);
	set_live(&volume->all->log, at, false);
}

static bool sector_less(struct rb_node *a, const struct rb_node *b)
{
	return to_position(a)->volume_sector < rb_entry(b, struct rz_position, node)->volume_sector;
}

void rz_index_insert(struct rz_volume *volume, struct rz_position *at)
{
	struct rz_position *older;

	spin_lock(&volume->lock);
	older = rz_index_first(volume, at->volume_sector, at->volume_sector + 1);
	if (older)
		drop(volume, older);

	rb_add(&at->node, &volume->logged, sector_less);
	set_live(&volume->all->log, at, true);
	if (is_alone_in_record(volume, at)) {
		volume->nr_pending++;
		rz_thin_update(volume);
	}
	spin_unlock(&volume->lock);
}

void rz_index_append(struct rz_log *log, struct rz_volume *volume, const struct rz_position *new)
{
	struct rz_pool *pool = rz_log_volumes(log)->pool;
	struct rz_position *at = rz_ring_at(log, log->head);

	*at = *new;
	WRITE_ONCE(log->head, log->head + 1);

	if ((at - log->ring) % log->position_tree.leaf_entries == 0)
		rz_pool_count_dirty(pool, 1);
	rz_pool_add_replay(pool, 1);

	if (volume) {
		at->volume = volume->id;
		rz_index_insert(volume, at);
		rz_lost_clear(volume, at->volume_sector, 1);
	}
}

bool rz_index_drop(struct rz_volume *volume, u64 sector, u64 nr_sectors, u64 before_position)
{
	const u64 end = sector + nr_sectors;
	struct rz_position *at, *next;
	bool any = false;

	for (at = rz_index_first(volume, sector, end); at; at = next) {
		next = rz_index_next(at, end);
		if (rz_index_is_before(&volume->all->log, at, before_position)) {
			drop(volume, at);
			any = true;
		}
	}
	return any;
}

static bool verify_logged(const struct rz_read *read, u32 index, const void *data)
{
	const struct rz_log_read *log_read = container_of(read, struct rz_log_read, read);

	return rz_crc_sector(data) == rz_ring_sibling(log_read->log, log_read->at, index)->crc;
}

void rz_log_read_init(struct rz_log_read *log_read, const struct rz_log *log,
		      const struct rz_position *at, u32 flags)
{
	*log_read = (struct rz_log_read) {
		.read = {
			.address = at->block_address,
			.birth_txg = RZ_UNKNOWN_TXG,
			.nr_sectors = at->block_sectors,
			.flags = flags,
			.verify = verify_logged,
		},
		.log = log,
		.at = at,
	};
}
