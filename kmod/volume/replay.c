// SPDX-License-Identifier: GPL-2.0-only
/*
 * The chain is followed twice.  The first time finds how far it is known to
 * have been flushed.  Up to there an entry was acknowledged, so it is applied
 * even if its data cannot be read; reads of that data will fail.  Beyond, an
 * entry is applied only if all that it names is there, and the first that is
 * torn ends the log.
 *
 * An entry that is unreadable need not be torn (see vdev/read.c).  To drop it
 * could pass old data off as new, and to apply it could free good data for the
 * sake of a write that never landed.  So the assembly is refused.  If it is
 * forced, or frees nothing because it only reads, the entry is applied, and its
 * unreadable sectors give errors.  An unreadable header hides the rest of the
 * chain.  Only force drops that, and the pool keeps a note of it.  The same goes
 * for a change below a node of a map that cannot be read.
 *
 * A header that is wrong looks just like the end of the log.  So the rest of its
 * segment is searched for a later one, which would say that it had been flushed.
 */
#include <linux/errno.h>
#include <linux/ktime.h>
#include <linux/printk.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "parity/checksum.h"
#include "pool/assemble.h"
#include "pool/notes.h"
#include "vdev/batch.h"
#include "vdev/label.h"
#include "vdev/place.h"
#include "volume/record.h"
#include "volume/replay.h"
#include "volume/update.h"

#define END_OF_LOG	(-ENODATA)
#define UNAVAILABLE	(-EREMOTEIO)
#define SEARCH_HEADERS	64	/* at a time */

struct replay {
	struct rz_volumes *all;
	const struct rz_disk_root *root;
	u32 flags;		/* RZ_ASSEMBLE_* */
	u32 read_flags;		/* for the blocks of entries that were not flushed */
	struct rz_why cause;	/* of the last UNAVAILABLE */
	u64 flushed_sequence;
	u32 skip_bytes;		/* of the entry in hand */
	struct rz_link link;	/* likewise */
	struct rz_disk_log_header *header;
	struct rz_read read;
	/* For the block being read. */
	u32 crcs[RZ_MAX_RECORD_SECTORS];
};

/* An item, checked. */
struct item {
	enum rz_item_type type;
	struct rz_volume *volume;
	u64 key;
	u32 value;
	const void *entry;	/* of a record, as stored */
};

static bool verify_header(const struct rz_read *read, u32 index, const void *data)
{
	const struct replay *replay = container_of(read, struct replay, read);
	const struct rz_disk_log_header *header = data;

	return header->assembly_id == replay->root->assembly_id &&
	       le64_to_cpu(header->sequence) == replay->link.sequence &&
	       le64_to_cpu(header->previous_checksum) == replay->link.previous_checksum &&
	       rz_is_stamped(&header->stamp, RZ_LOG_MAGIC, RZ_SECTOR_BYTES);
}

static void deliver_header(struct rz_read *read, u32 index, const void *data)
{
	memcpy(container_of(read, struct replay, read)->header, data, RZ_SECTOR_BYTES);
}

static int read_block(struct replay *replay)
{
	int r;

	replay->read.birth_txg = RZ_UNKNOWN_TXG;
	replay->read.flags |= RZ_READ_NO_BLAME;
	replay->read.why = &replay->cause;
	r = rz_block_read(&replay->all->pool->store, &replay->read);
	if (r != -EBADMSG)
		return r;
	return replay->read.torn ? END_OF_LOG : UNAVAILABLE;
}

static int read_header(struct replay *replay)
{
	static const DECLARE_BITMAP(only_header, RZ_MAX_RECORD_SECTORS) = { 1 };

	replay->read = (struct rz_read) {
		.address = replay->link.address,
		.nr_sectors = RZ_LOG_HEAD_SECTORS,
		.flags = RZ_READ_LOG_HEAD,
		.wanted = only_header,
		.verify = verify_header,
		.deliver = deliver_header,
	};
	return read_block(replay);
}

static void rewind_chain(struct replay *replay)
{
	replay->link = rz_log_link(&replay->root->log);
	replay->skip_bytes = le32_to_cpu(replay->root->log.skip_bytes);
}

static void follow(struct replay *replay)
{
	replay->link.address = le64_to_cpu(replay->header->next_address);
	replay->link.sequence++;
	replay->link.previous_checksum = le64_to_cpu(replay->header->stamp.checksum);
	replay->skip_bytes = 0;
	cond_resched();
}

static bool item_is_valid(const struct item *item, u32 bytes_left)
{
	const struct rz_volume *volume = item->volume;
	const u64 nr_records = rz_map_nr_records(&volume->map);

	switch (item->type) {
	case RZ_ITEM_SECTOR:
		return item->key < volume->nr_sectors;
	case RZ_ITEM_RECORD:
		return item->key < nr_records &&
		       bytes_left >= rz_entry_bytes(volume->record_shift) &&
		       rz_entry_is_valid(item->entry, volume->record_shift);
	case RZ_ITEM_DISCARD:
		return item->key < nr_records && item->value <= nr_records - item->key;
	}
	return false;
}

/* Returns 1 and moves @offset behind the item, or 0 at the end. */
static int next_item(const struct replay *replay, u32 *offset, struct item *item)
{
	const u32 end = le32_to_cpu(replay->header->item_bytes);
	const struct rz_disk_log_item *disk;
	u32 id;

	if (end > RZ_LOG_ITEM_BYTES || *offset > end || *offset % 8)
		return -EUCLEAN;
	if (*offset == end)
		return 0;
	if (end - *offset < sizeof(*disk))
		return -EUCLEAN;

	disk = (const void *)&replay->header->items[*offset];
	id = le16_to_cpu(disk->volume);
	*offset += sizeof(*disk);
	*item = (struct item) {
		.type = le16_to_cpu(disk->type),
		.volume = id < RZ_MAX_VOLUMES ? replay->all->volume[id] : NULL,
		.key = le64_to_cpu(disk->key),
		.value = le32_to_cpu(disk->value),
		.entry = (const void *)(disk + 1),
	};
	if (!item->volume || (item->volume->flags & RZ_VOLUME_DYING) ||
	    !item_is_valid(item, end - *offset))
		return -EUCLEAN;

	if (item->type == RZ_ITEM_RECORD)
		*offset += rz_entry_bytes(item->volume->record_shift);
	return 1;
}

static bool verify_crc(const struct rz_read *read, u32 index, const void *data)
{
	return rz_crc_sector(data) == container_of(read, struct replay, read)->crcs[index];
}

/* Another block may yet show the entry to be torn, so UNAVAILABLE only sets @unavailable. */
static int check_block(struct replay *replay, u64 address, const u32 *crcs, u32 nr_sectors,
		       bool *unavailable)
{
	int r;

	memmove(replay->crcs, crcs, nr_sectors * sizeof(*crcs));
	replay->read = (struct rz_read) {
		.address = address,
		.nr_sectors = nr_sectors,
		.flags = replay->read_flags,
		.verify = verify_crc,
	};
	r = read_block(replay);
	*unavailable |= r == UNAVAILABLE;
	return r == UNAVAILABLE ? 0 : r;
}

static int check_record(struct replay *replay, const struct item *item, bool *unavailable)
{
	DECLARE_BITMAP(lost, RZ_MAX_RECORD_SECTORS);
	const struct rz_window window = { 0, rz_record_sectors(item->volume), replay->crcs, lost };
	struct rz_ref ref;

	rz_entry_decode(item->entry, item->volume->record_shift, &ref, &window);
	return check_block(replay, ref.address, replay->crcs, ref.nr_sectors, unavailable);
}

static u32 allocated(const struct replay *replay, u32 nr_sectors)
{
	const u64 address = replay->link.address;
	const struct rz_geometry geo =
		rz_vdev_geometry(rz_store_vdev(&replay->all->pool->store, rz_address_vdev(address)),
				 rz_address_history(address));

	return nr_sectors ? rz_stripe_allocated(&geo, nr_sectors) : 0;
}

static u32 body_sectors(const struct replay *replay)
{
	return max(le32_to_cpu(replay->header->nr_sectors), 1U) - 1;
}

/* Leaves the checksums of the head's sectors, then the body's, in replay->crcs. */
static int check_items(struct replay *replay, u32 *first_sector_item)
{
	u32 offset = replay->skip_bytes, nr_sectors = 0;
	struct item item;
	int r;

	replay->crcs[0] = rz_crc_sector(replay->header);
	replay->crcs[1] = replay->all->pool->store.zeros->crc;
	*first_sector_item = offset;
	while ((r = next_item(replay, &offset, &item)) > 0) {
		if (item.type != RZ_ITEM_SECTOR && nr_sectors)
			return -EUCLEAN;

		if (item.type == RZ_ITEM_SECTOR)
			replay->crcs[++nr_sectors] = item.value;
		else
			*first_sector_item = offset;
	}

	return r || nr_sectors != le32_to_cpu(replay->header->nr_sectors) ? -EUCLEAN : 0;
}

static int check_room(const struct replay *replay)
{
	const struct rz_log *log = &replay->all->log;

	if (allocated(replay, RZ_LOG_HEAD_SECTORS) + allocated(replay, body_sectors(replay)) >
	    log->segment_left ||
	    log->head - log->tail + RZ_LOG_HEAD_SECTORS + body_sectors(replay) > log->nr_positions)
		return -EUCLEAN;
	return 0;
}

static int check_data(struct replay *replay)
{
	const u64 body = replay->link.address + allocated(replay, RZ_LOG_HEAD_SECTORS);
	u32 offset = replay->skip_bytes;
	bool unavailable = false;
	struct item item;
	int r;

	if (replay->link.sequence < replay->flushed_sequence)
		return 0;

	r = check_block(replay, replay->link.address, replay->crcs, RZ_LOG_HEAD_SECTORS,
			&unavailable);
	if (!r && body_sectors(replay))
		r = check_block(replay, body, replay->crcs + RZ_LOG_HEAD_SECTORS,
				body_sectors(replay), &unavailable);

	while (!r && next_item(replay, &offset, &item) > 0)
		if (item.type == RZ_ITEM_RECORD)
			r = check_record(replay, &item, &unavailable);

	if (!r && unavailable && !(replay->flags & (RZ_ASSEMBLE_FORCE | RZ_ASSEMBLE_READ_ONLY)))
		return UNAVAILABLE;
	return r;
}

/* To replace the node would cost all records below it, so only a pool that writes nothing does. */
static int get_leaf(struct replay *replay, const struct item *item, struct rz_node **leaf)
{
	const int r = rz_tree_get(&item->volume->map.tree, item->key, 0, leaf);

	if (r != -EBADMSG)
		return r;

	rz_record_check_leaf(item->volume, item->key, 0);
	if (replay->flags & RZ_ASSEMBLE_READ_ONLY)
		return rz_tree_get(&item->volume->map.tree, item->key, RZ_TREE_MARK_LOST, leaf);
	return rz_refuse(&replay->cause, UNAVAILABLE,
			 "the map of volume %u cannot be read at byte %llu", item->volume->id,
			 rz_record_start(item->volume, item->key) << RZ_SECTOR_SHIFT);
}

static int adopt_record(const struct item *item)
{
	struct rz_map_update update;
	int r = rz_map_prepare(&update, &item->volume->map, item->key, NULL, NULL);

	if (r)
		return r;

	r = rz_update_for_replay(&update, item->entry);
	rz_map_finish(&update);
	return r;
}

/* A discard is logged a leaf at a time. */
static int apply_change(struct replay *replay, const struct item *item)
{
	struct rz_clearing clearing = { item->volume, item->key, item->key + item->value };
	struct rz_node *leaf;
	int r = get_leaf(replay, item, &leaf);

	if (r)
		return r;

	if (item->type == RZ_ITEM_RECORD)
		r = adopt_record(item);
	while (!r && item->type == RZ_ITEM_DISCARD && clearing.record < clearing.end)
		r = rz_clearing_step(&clearing);

	rz_node_put(leaf);
	return r;
}

static void append_block(struct replay *replay, u64 address, u32 first, u32 nr_sectors, u32 *offset)
{
	struct rz_position at = { .block_address = address, .block_sectors = nr_sectors };

	for (at.block_index = first; at.block_index < nr_sectors; at.block_index++) {
		struct item item = { .value = replay->all->pool->store.zeros->crc };

		next_item(replay, offset, &item);
		at.volume_sector = item.key;
		at.crc = item.value;
		rz_index_append(&replay->all->log, item.volume ? &item.volume->logged : NULL, &at);
		if (item.volume)
			rz_lost_clear(item.volume, item.key, 1);
	}
}

static int apply_sectors(struct replay *replay, u32 offset)
{
	const u64 address = replay->link.address;
	const u64 body = address + allocated(replay, RZ_LOG_HEAD_SECTORS);
	const u64 end = body + allocated(replay, body_sectors(replay));
	struct rz_pool *pool = replay->all->pool;
	struct rz_log *log = &replay->all->log;
	const bool segment_goes_on = end - address < log->segment_left;
	const struct rz_position header = {
		.block_address = address,
		.crc = rz_crc_sector(replay->header),
		.block_sectors = RZ_LOG_HEAD_SECTORS,
	};
	int r = 0;

	rz_txn_join(pool);
	rz_index_append(log, NULL, &header);
	append_block(replay, address, 1, RZ_LOG_HEAD_SECTORS, &offset);
	append_block(replay, body, 0, body_sectors(replay), &offset);

	follow(replay);
	if (replay->link.address != end || !segment_goes_on)
		r = rz_space_mark_used(pool, RZ_CLASS_LOG, replay->link.address);
	if (!r)
		r = rz_log_set_open(log, &replay->link);
	rz_txn_end(pool);
	return r;
}

static int replay_entry(struct replay *replay)
{
	u32 offset = replay->skip_bytes, first_sector_item;
	struct item item;
	int r = read_header(replay) ?: check_items(replay, &first_sector_item) ?:
		check_room(replay) ?: check_data(replay);

	while (!r && offset < first_sector_item && next_item(replay, &offset, &item) > 0)
		r = apply_change(replay, &item);
	return r ?: apply_sectors(replay, offset);
}

static int find_flushed(struct replay *replay)
{
	int r = 0;

	/* An entry takes at least two positions, which bounds a chain. */
	for (u32 i = 0; !r && i < replay->all->log.nr_positions; i++) {
		r = read_header(replay);
		if (!r) {
			replay->flushed_sequence = le64_to_cpu(replay->header->flushed_sequence);
			follow(replay);
		}
	}
	if (r == END_OF_LOG || (r == UNAVAILABLE && (replay->flags & RZ_ASSEMBLE_FORCE)))
		return 0;
	return r ?: -EUCLEAN;
}

static bool vouches_for_link(const struct replay *replay, const struct rz_disk_log_header *header)
{
	return header->assembly_id == replay->root->assembly_id &&
	       le64_to_cpu(header->flushed_sequence) > replay->link.sequence &&
	       rz_is_stamped(&header->stamp, RZ_LOG_MAGIC, RZ_SECTOR_BYTES);
}

static void ask_header(struct rz_store *store, struct rz_batch *batch, u64 address,
		       struct rz_buf *buf, int *result)
{
	struct rz_block block;
	struct rz_copy copy;

	*result = -ENODEV;
	if (!rz_block_init(store, &block, address, RZ_LOG_HEAD_SECTORS, 0) &&
	    rz_block_source(&block, 0, block.stripe.parity, &copy))
		rz_batch_add(batch, copy.drive, RZ_CMD_READ, copy.sector, buf, result);
}

/* Whether a header in the rest of the segment says that the entry in hand was flushed. */
static bool find_witness(struct replay *replay)
{
	struct rz_store *store = &replay->all->pool->store;
	const u64 end = replay->link.address + replay->all->log.segment_left;
	const u32 head_sectors = allocated(replay, RZ_LOG_HEAD_SECTORS);
	/* All blocks of a geometry are multiples of its smallest. */
	const u32 stride = allocated(replay, 1);
	u64 address = replay->link.address + head_sectors;
	bool found = false;

	while (!found && stride && address + head_sectors <= end) {
		int results[SEARCH_HEADERS], *result = results;
		struct rz_batch batch;
		struct rz_buf *buf;
		LIST_HEAD(bufs);

		rz_bufs_get(&store->recovery_bufs,
			    min_t(u32, SEARCH_HEADERS, div_u64(end - address, stride)), &bufs);
		rz_batch_init(&batch, &store->iosched, RZ_IO_STREAM);
		list_for_each_entry(buf, &bufs, link) {
			ask_header(store, &batch, address, buf, result++);
			address += stride;
		}
		rz_batch_wait(&batch);

		result = results;
		list_for_each_entry(buf, &bufs, link)
			found |= !*result++ && vouches_for_link(replay, buf->data);
		rz_bufs_put(&bufs);
	}
	return found;
}

static int replay_chain(struct replay *replay)
{
	struct rz_pool *pool = replay->all->pool;
	int r;

	do {
		r = replay_entry(replay);
	} while (!r);

	/* A header that was there a moment ago must not pass for a torn tail. */
	if (r == END_OF_LOG && replay->link.sequence < replay->flushed_sequence)
		r = rz_refuse(&replay->cause, UNAVAILABLE, "an entry reads differently each time");
	else if (r == END_OF_LOG && find_witness(replay))
		r = rz_refuse(&replay->cause, UNAVAILABLE,
			      "the header of an entry is wrong, and the members that are there cannot mend it");

	if (r == UNAVAILABLE && (replay->flags & RZ_ASSEMBLE_FORCE)) {
		pr_warn("raidz: %s: the end of the log is given up: %s\n", pool->store.name,
			replay->cause.text);
		rz_notes_add_loss(pool, RZ_NOTE_DROPPED, le64_to_cpu(replay->root->written_seconds),
				  ktime_get_real_seconds());
	} else if (r != END_OF_LOG) {
		return r;
	}
	return READ_ONCE(pool->error) ? -EUCLEAN : 0;
}

static int recheck_chain(struct replay *replay)
{
	u32 first_sector_item;
	int r = 0;

	replay->read_flags = RZ_READ_SCRUB | RZ_READ_FILL | RZ_READ_SPREAD;
	while (!r && replay->link.sequence < replay->all->log.open.sequence) {
		r = read_header(replay) ?: check_items(replay, &first_sector_item) ?:
		    check_data(replay);
		follow(replay);
	}
	return r;
}

static int follow_twice(struct rz_volumes *all, const struct rz_disk_root *root, u32 flags,
			int (*second_time)(struct replay *replay), struct rz_why *why)
{
	struct replay *replay = kzalloc(sizeof(*replay), GFP_KERNEL);
	int r;

	if (!replay)
		return -ENOMEM;

	replay->all = all;
	replay->root = root;
	replay->flags = flags;
	replay->header = kmalloc(RZ_SECTOR_BYTES, GFP_KERNEL);
	rewind_chain(replay);
	r = replay->header ? find_flushed(replay) : -ENOMEM;
	if (!r) {
		rewind_chain(replay);
		r = second_time(replay);
	}

	if (r == UNAVAILABLE && why)
		rz_refuse(why, r, "the log may hold flushed writes that cannot be read now: %s",
			  replay->cause.text);
	kfree(replay->header);
	kfree(replay);
	return r;
}

int rz_replay(struct rz_volumes *all, const struct rz_disk_root *root, u32 flags,
	      struct rz_why *why)
{
	int r;

	if (!root->txg || (flags & RZ_ASSEMBLE_NO_REPLAY))
		return 0;

	r = follow_twice(all, root, flags, replay_chain, why);
	return r == UNAVAILABLE ? r : rz_refuse_load(why, r, "the log");
}

int rz_replay_recheck(struct rz_volumes *all, const struct rz_disk_root *root, u32 flags)
{
	const int r = follow_twice(all, root, flags, recheck_chain, NULL);

	return r == END_OF_LOG || r == UNAVAILABLE ? -EAGAIN : r;
}
