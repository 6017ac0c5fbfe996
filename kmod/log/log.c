// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "log/index.h"
#include "parity/checksum.h"
#include "pool/emptying.h"
#include "pool/pool.h"
#include "pool/usage.h"
#include "vdev/label.h"
#include "vdev/write.h"

#define MIN_HEADERS	4

/* The open entry, while it is being closed. */
struct closing {
	const struct rz_small_write *writes;
	u64 carried_before;	/* the position before which the log has them; or 0 */
	u32 nr_sectors;
	u32 head_allocated;
	u32 allocated;
	bool last_in_segment;
	struct rz_write *head;
	struct rz_write *body;
	struct rz_buf *next_header;
};

static struct rz_geometry open_geometry(struct rz_log *log)
{
	const u64 address = READ_ONCE(log->open.address);
	const struct rz_vdev *vdev = rz_store_vdev(&log->pool->store, rz_address_vdev(address));

	return rz_vdev_geometry(vdev, rz_address_history(address));
}

int rz_log_set_open(struct rz_log *log, const struct rz_link *link)
{
	struct rz_geometry geo;
	struct rz_slot slot;

	if (!rz_space_find_slot(&log->pool->space, RZ_CLASS_LOG, link->address, &slot))
		return -EUCLEAN;

	log->open = *link;
	log->item_bytes = 0;
	geo = open_geometry(log);
	WRITE_ONCE(log->segment_sectors, slot.sectors);
	WRITE_ONCE(log->segment_left, slot.sectors - slot.offset);
	/* A quarter of the log goes to headers and padding, if the entries are not tiny. */
	WRITE_ONCE(log->data_per_256, 192 * (geo.width - geo.parity) / geo.width);

	if (geo.full_rows && slot.offset % geo.width)
		return -EUCLEAN;
	return log->segment_left < rz_stripe_allocated(&geo, RZ_LOG_HEAD_SECTORS) ? -EUCLEAN : 0;
}

int rz_log_start(struct rz_log *log)
{
	struct rz_pool *pool = log->pool;
	struct rz_link link = { };
	int r = 0;

	rz_txn_join(pool);
	if (log->tail_segment == RZ_NO_ADDRESS) {
		r = rz_space_alloc(pool, RZ_CLASS_LOG, RZ_CLASS_LOG, &link.address) ?:
		    rz_log_set_open(log, &link);
		log->tail_segment = link.address;
	}
	log->flushed_sequence = log->open.sequence;
	rz_txn_end(pool);
	return r;
}

/* Only a fold that carries sectors forward can free the log's tail, so that may overdraw. */
static u32 nr_free_segments(struct rz_log *log, bool carrying)
{
	const u64 nr_used = rz_space_used_slots(&log->pool->space, RZ_CLASS_LOG);
	const u64 most = (u64)log->nr_segments + carrying;

	return most - min(nr_used, most);
}

static u32 nr_free_positions(const struct rz_log *log, bool carrying)
{
	const u32 most = log->nr_positions - (carrying ? 0 : log->nr_positions / 64);
	const u64 tail = READ_ONCE(log->tail);

	return most - min_t(u64, READ_ONCE(log->head) - tail, most);
}

static u32 small_writes_in(const struct rz_log *log, u64 nr_sectors, u32 nr_positions)
{
	return min_t(u64, nr_sectors * READ_ONCE(log->data_per_256) >> 8, nr_positions);
}

u32 rz_log_capacity(struct rz_log *log)
{
	/* The segment that the tail is in counts as used. */
	return small_writes_in(log, (u64)(log->nr_segments - 1) * READ_ONCE(log->segment_sectors),
			       log->nr_positions);
}

u32 rz_log_room(struct rz_log *log)
{
	const u64 nr_sectors = (u64)nr_free_segments(log, false) * READ_ONCE(log->segment_sectors) +
			       READ_ONCE(log->segment_left);

	return small_writes_in(log, nr_sectors, nr_free_positions(log, false));
}

static u64 segment_end(struct rz_log *log, u64 position)
{
	const u64 address = rz_ring_at(log, position)->block_address;
	struct rz_slot slot = { };

	rz_space_find_slot(&log->pool->space, RZ_CLASS_LOG, address, &slot);
	while (position < log->head &&
	       rz_ring_at(log, position)->block_address - address < slot.sectors - slot.offset)
		position++;
	return position;
}

u64 rz_log_older_half(struct rz_log *log, u64 min_end, u32 *nr_live)
{
	const __le64 *words = (const void *)log->live;
	struct rz_pool *pool = log->pool;
	u64 end;

	rz_txn_join(pool);
	end = max(segment_end(log, log->tail + (log->head - log->tail) / 2), min_end);
	*nr_live = 0;
	for (u64 position = round_down(log->tail, 64); position < end; position += 64)
		*nr_live += hweight64(le64_to_cpu(words[rz_ring_index(log, position) / 64]));
	rz_txn_end(pool);
	return end;
}

static u32 body_sectors(u32 nr_sectors)
{
	return nr_sectors ? nr_sectors - 1 : 0;
}

/* Takes as many of the writes as the header, the segment and the ring allow. */
static void lay_out(struct rz_log *log, struct closing *c, u32 count)
{
	const struct rz_geometry geo = open_geometry(log);
	u32 n = (RZ_LOG_ITEM_BYTES - log->item_bytes) / sizeof(struct rz_disk_log_item);

	c->head_allocated = rz_stripe_allocated(&geo, RZ_LOG_HEAD_SECTORS);
	for (n = min3(n, count, log->nr_positions / 4);; n--) {
		c->allocated = c->head_allocated;
		if (body_sectors(n))
			c->allocated += rz_stripe_allocated(&geo, body_sectors(n));
		if (c->allocated <= log->segment_left)
			break;
	}

	c->nr_sectors = n;
	c->last_in_segment = log->leave_segment ||
			     log->segment_left - c->allocated < c->head_allocated;
}

static bool has_room(struct rz_log *log, const struct closing *c)
{
	const u32 nr_positions = RZ_LOG_HEAD_SECTORS + body_sectors(c->nr_sectors);

	return nr_free_positions(log, c->carried_before) >= nr_positions &&
	       (!c->last_in_segment || nr_free_segments(log, c->carried_before));
}

static void get_blocks(struct rz_log *log, struct closing *c)
{
	struct rz_store *store = &log->pool->store;
	LIST_HEAD(bufs);

	rz_bufs_get(&log->bufs, 1, &bufs);
	c->next_header = rz_buf_pop(&bufs);

	c->head = rz_write_alloc(store, RZ_LOG_HEAD_SECTORS);
	c->head->bufs[0] = rz_buf_hold(log->header);
	c->head->bufs[1] = rz_buf_hold(c->nr_sectors ? c->writes[0].buf : store->zeros);
	c->head->pad = false;
	if (!body_sectors(c->nr_sectors))
		return;

	c->body = rz_write_alloc(store, body_sectors(c->nr_sectors));
	c->body->pad = false;
	for (u32 i = 1; i < c->nr_sectors; i++)
		c->body->bufs[i - 1] = rz_buf_hold(c->writes[i].buf);
}

static void *add_item(struct rz_log *log, enum rz_item_type type, u32 volume, u64 key, u32 value)
{
	struct rz_disk_log_header *header = log->header->data;
	struct rz_disk_log_item *item = (void *)&header->items[log->item_bytes];

	lockdep_assert_held(&log->lock);
	lockdep_assert_held(&log->pool->lock);

	*item = (struct rz_disk_log_item) {
		.type = cpu_to_le16(type),
		.volume = cpu_to_le16(volume),
		.value = cpu_to_le32(value),
		.key = cpu_to_le64(key),
	};
	log->item_bytes += sizeof(*item);
	return item + 1;
}

void *rz_log_add_record(struct rz_log *log, u32 volume, u64 record, u32 entry_bytes)
{
	void *entry = add_item(log, RZ_ITEM_RECORD, volume, record, 0);

	log->item_bytes += entry_bytes;
	return entry;
}

void rz_log_add_discard(struct rz_log *log, u32 volume, u64 record, u32 count)
{
	add_item(log, RZ_ITEM_DISCARD, volume, record, count);
}

static u64 stamp_header(struct rz_log *log, const struct closing *c, u64 next_address)
{
	struct rz_disk_log_header *header = log->header->data;

	for (u32 i = 0; i < c->nr_sectors; i++)
		add_item(log, RZ_ITEM_SECTOR, c->writes[i].index->volume, c->writes[i].sector,
			 c->writes[i].buf->crc);
	memset(&header->items[log->item_bytes], 0, RZ_LOG_ITEM_BYTES - log->item_bytes);

	header->assembly_id = cpu_to_le64(log->pool->assembly_id);
	header->sequence = cpu_to_le64(log->open.sequence);
	header->previous_checksum = cpu_to_le64(log->open.previous_checksum);
	WRITE_ONCE(log->flush_is_unmarked, false);
	header->flushed_sequence = cpu_to_le64(READ_ONCE(log->flushed_sequence));
	header->next_address = cpu_to_le64(next_address);
	header->item_bytes = cpu_to_le32(log->item_bytes);
	header->nr_sectors = cpu_to_le32(c->nr_sectors);
	rz_stamp(&header->stamp, RZ_LOG_MAGIC, RZ_SECTOR_BYTES);
	log->header->crc = rz_crc_sector(header);
	return le64_to_cpu(header->stamp.checksum);
}

/* @writes describes the block's sectors from @first_write on, @nr_writes of them. */
static void add_block(struct rz_log *log, struct rz_write *block, u64 address, u32 first_write,
		      const struct rz_small_write *writes, u32 nr_writes)
{
	rz_write_register(block, address, log->pool->txg);

	for (u32 i = 0; i < block->nr_sectors; i++) {
		const bool is_write = i >= first_write && i - first_write < nr_writes;
		const struct rz_position at = {
			.block_address = address,
			.volume_sector = is_write ? writes[i - first_write].sector : 0,
			.crc = block->bufs[i]->crc,
			.block_sectors = block->nr_sectors,
			.block_index = i,
		};

		rz_index_append(log, is_write ? writes[i - first_write].index : NULL, &at);
	}
}

/* A position before @position can only vanish, so if there is one, it is the one that was read. */
static bool is_logged_before(const struct rz_small_write *write, u64 position)
{
	return rz_index_has_before(write->index, write->sector, position);
}

static bool carries_stale_sector(const struct closing *c)
{
	for (u32 i = 0; c->carried_before && i < c->nr_sectors; i++)
		if (!is_logged_before(&c->writes[i], c->carried_before))
			return true;
	return false;
}

static int link_entry(struct rz_log *log, struct closing *c)
{
	struct rz_pool *pool = log->pool;
	const u64 address = log->open.address;
	struct rz_link next = { address + c->allocated, log->open.sequence + 1 };
	int r = c->last_in_segment ?
		rz_txn_begin_with_slot(pool, RZ_CLASS_LOG, RZ_NO_ADDRESS, &next.address) :
		rz_txn_begin(pool);

	if (r == -ENOSPC && !c->carried_before)
		return rz_pool_fail(pool, r, "the log's reserved space is missing");
	if (r)
		return r;

	if (carries_stale_sector(c)) {
		if (c->last_in_segment)
			rz_space_unalloc(pool, RZ_CLASS_LOG, next.address);
		rz_txn_end(pool);
		return -EAGAIN;
	}

	next.previous_checksum = stamp_header(log, c, next.address);
	add_block(log, c->head, address, 1, c->writes, c->nr_sectors);
	if (c->body)
		add_block(log, c->body, address + c->head_allocated, 0, c->writes + 1,
			  c->nr_sectors - 1);

	WARN_ON(rz_log_set_open(log, &next));
	swap(log->header, c->next_header);
	log->leave_segment = false;
	rz_txn_end(pool);
	return 0;
}

static void end_block(struct rz_write *block, bool registered)
{
	if (!block)
		return;

	if (registered)
		rz_write_submit(block);
	rz_write_put(block);
}

/* Returns how many of the writes the entry took, which may be none; or -ENOSPC at once. */
static int close_entry(struct rz_log *log, const struct rz_small_write *writes, u32 count,
		     u64 carried_before)
{
	struct closing c = { .writes = writes, .carried_before = carried_before };
	int r;

	lockdep_assert_held(&log->lock);

	lay_out(log, &c, count);
	if (!has_room(log, &c))
		return -ENOSPC;

	get_blocks(log, &c);
	r = link_entry(log, &c);

	end_block(c.head, !r);
	end_block(c.body, !r);
	rz_buf_put(c.next_header);
	return r ?: c.nr_sectors;
}

/*
 * Whole records and discards need the log only until the next commit, so a commit
 * stands in for an entry that has no room.  The lock keeps the entry from being
 * written until the root is durable that knows it as empty.
 */
static int empty_entry(struct rz_log *log, bool may_commit)
{
	int r = close_entry(log, NULL, 0, 0);

	if (r != -ENOSPC || !may_commit)
		return r;

	WRITE_ONCE(log->forget_items, true);
	r = rz_pool_commit(log->pool);
	WRITE_ONCE(log->forget_items, false);
	return r;
}

int rz_log_begin_item(struct rz_log *log, u32 extra_bytes, bool may_commit)
{
	int r = 0;

	rz_mutex_lock(&log->lock);
	if (log->item_bytes + sizeof(struct rz_disk_log_item) + extra_bytes > RZ_LOG_ITEM_BYTES)
		r = empty_entry(log, may_commit);
	if (r)
		mutex_unlock(&log->lock);
	return r;
}

void rz_log_end_item(struct rz_log *log)
{
	mutex_unlock(&log->lock);
}

int rz_log_write(struct rz_log *log, const struct rz_small_write *writes, u32 count)
{
	int r;

	rz_mutex_lock(&log->lock);
	r = close_entry(log, writes, count, 0);
	mutex_unlock(&log->lock);
	return r;
}

int rz_log_carry(struct rz_log *log, struct rz_small_write *writes, u32 count, u64 position)
{
	int r = 0;

	rz_mutex_lock(&log->lock);
	for (u32 done = 0; r >= 0 || r == -EAGAIN; done += max(r, 0)) {
		for (u32 i = count; i-- > done;)
			if (!is_logged_before(&writes[i], position) && i != --count)
				swap(writes[i], writes[count]);

		r = done < count ? close_entry(log, writes + done, count - done, position) :
				   -ENOENT;
	}
	mutex_unlock(&log->lock);
	return r == -ENOENT ? 0 : r;
}

int rz_log_flush(struct rz_log *log, bool may_commit)
{
	struct rz_pool *pool = log->pool;
	u64 sequence;
	int r;

	rz_mutex_lock(&log->lock);
	r = log->item_bytes ? empty_entry(log, may_commit) : 0;
	sequence = log->open.sequence;
	mutex_unlock(&log->lock);

	/* A commit that was to stand in for the entry may have emptied it, and then failed. */
	if (!r && rz_pool_write_state(pool) == -EIO)
		r = -EIO;
	if (r || sequence == log->flushed_sequence)
		return r;

	r = rz_store_sync(&pool->store);
	if (r)
		return r;

	/*
	 * If a member has just fallen behind, the root must say so first.  Else a
	 * later assembly could count on it, and take these entries for torn.
	 */
	if (rz_store_root_overcounts(&pool->store))
		r = rz_pool_commit(pool);
	if (!r) {
		WRITE_ONCE(log->flushed_sequence, sequence);
		WRITE_ONCE(log->flush_is_unmarked, true);
	}
	return r;
}

void rz_log_mark_flush(struct rz_log *log)
{
	struct rz_pool *pool = log->pool;
	int r;

	if (!READ_ONCE(log->flush_is_unmarked) || rz_pool_write_state(pool))
		return;

	rz_mutex_lock(&log->lock);
	r = close_entry(log, NULL, 0, 0);
	mutex_unlock(&log->lock);
	if (!r)
		rz_store_sync(&pool->store);
}

int rz_log_evacuate(struct rz_log *log)
{
	int r = 0;

	rz_mutex_lock(&log->lock);
	log->leave_segment = rz_address_is_emptying(&log->pool->space, log->open.address);
	if (log->leave_segment)
		r = close_entry(log, NULL, 0, 0);
	mutex_unlock(&log->lock);
	return r;
}

void rz_log_init(struct rz_log *log, struct rz_pool *pool)
{
	log->pool = pool;
	mutex_init(&log->lock);
	log->position_tree.entry_bytes = sizeof(struct rz_disk_log_position);
	log->live_tree.entry_bytes = sizeof(__le64);
	log->bufs.starved = rz_store_reclaim;
	log->bufs.context = &log->pool->store;
}

int rz_log_prealloc(struct rz_log *log, u32 work_sectors)
{
	int r = rz_buf_pool_init(&log->bufs, max_t(u32, work_sectors / 16, MIN_HEADERS));

	if (!r)
		log->header = rz_buf_get_now(&log->bufs);
	return r;
}

void rz_log_exit(struct rz_log *log)
{
	if (log->header)
		rz_buf_put(log->header);
	rz_tree_close(&log->position_tree);
	rz_tree_close(&log->live_tree);
	kvfree(log->ring);
	kvfree(log->live);
}
