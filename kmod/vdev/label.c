// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/string.h>
#include <linux/xxhash.h>

#include "vdev/label.h"

#define NR_ENDS		RZ_NR_LABELS
#define NR_RING_SLOTS	(NR_ENDS * RZ_ROOT_SLOTS)
#define MAX_RING_READS	4

static u64 stamp_checksum(const struct rz_disk_stamp *stamp, u64 magic, size_t bytes)
{
	return xxh64((const u8 *)stamp + sizeof(*stamp), bytes - sizeof(*stamp), magic);
}

void rz_stamp(struct rz_disk_stamp *stamp, u64 magic, size_t bytes)
{
	stamp->magic = cpu_to_le64(magic);
	stamp->checksum = cpu_to_le64(stamp_checksum(stamp, magic, bytes));
}

bool rz_is_stamped(const struct rz_disk_stamp *stamp, u64 magic, size_t bytes)
{
	return le64_to_cpu(stamp->magic) == magic &&
	       le64_to_cpu(stamp->checksum) == stamp_checksum(stamp, magic, bytes);
}

static bool has_end_areas(const struct rz_drive *drive)
{
	return drive->nr_sectors >= NR_ENDS * RZ_END_SECTORS;
}

u64 rz_end_start(const struct rz_drive *drive, u32 end)
{
	return end ? round_down(drive->nr_sectors, RZ_END_SECTORS) - RZ_END_SECTORS : 0;
}

static u64 ring_slot_start(const struct rz_drive *drive, u32 end, u32 slot)
{
	return rz_end_start(drive, end) + RZ_ROOT_START + slot * RZ_ROOT_SECTORS;
}

static void put_bufs(struct rz_buf **bufs, u32 count)
{
	while (count)
		rz_buf_put(bufs[--count]);
}

static bool label_is_good(const struct rz_disk_label *label, const struct rz_store *store,
			  const u8 *uuid)
{
	if (!rz_is_stamped(&label->stamp, RZ_LABEL_MAGIC, RZ_SECTOR_BYTES) ||
	    label->pool_name[RZ_NAME_BYTES - 1])
		return false;

	return !uuid || (!memcmp(label->pool_uuid, store->uuid, RZ_UUID_BYTES) &&
			 !memcmp(label->member_uuid, uuid, RZ_UUID_BYTES));
}

static int try_labels(struct rz_store *store, struct rz_drive *drive,
		      const u8 *uuid, struct rz_disk_label *label, u32 io_flags)
{
	struct rz_buf *bufs[NR_ENDS];
	struct rz_batch batch;
	int results[NR_ENDS];
	int nr_good = 0;

	if (!has_end_areas(drive))
		return 0;

	rz_batch_init(&batch, &store->iosched, RZ_IO_FORCE | io_flags);
	for (u32 end = 0; end < NR_ENDS; end++) {
		bufs[end] = rz_buf_get_now(&store->label_bufs);
		rz_batch_add(&batch, drive, RZ_CMD_READ, rz_end_start(drive, end), bufs[end],
			     &results[end]);
	}
	rz_batch_wait(&batch);

	for (u32 end = 0; end < NR_ENDS; end++)
		if (!results[end] && label_is_good(bufs[end]->data, store, uuid) && !nr_good++)
			memcpy(label, bufs[end]->data, sizeof(*label));

	put_bufs(bufs, NR_ENDS);
	return results[0] && results[1] ? -EIO : nr_good;
}

/* A label that was slow to fail is asked for again only if the other will not do. */
static int read_labels(struct rz_store *store, struct rz_drive *drive,
		       const u8 *uuid, struct rz_disk_label *label)
{
	const int nr_good = try_labels(store, drive, uuid, label, 0);

	return nr_good > 0 ? nr_good : try_labels(store, drive, uuid, label, RZ_IO_PROBE);
}

int rz_label_read(struct rz_store *store, struct rz_drive *drive, struct rz_disk_label *label)
{
	return read_labels(store, drive, NULL, label);
}

int rz_label_check_uuid(struct rz_store *store, struct rz_drive *drive, const u8 *uuid)
{
	struct rz_disk_label label;

	return read_labels(store, drive, uuid, &label);
}

static int flush(struct rz_batch *batch, struct rz_drive *drive)
{
	rz_batch_add(batch, drive, RZ_CMD_FLUSH, 0, NULL, NULL);
	return rz_batch_wait(batch);
}

/* @ends has a bit for each label that is to be written and flushed. */
static int write_labels(struct rz_store *store, struct rz_batch *batch, struct rz_drive *drive,
			const u8 *member_uuid, u32 ends)
{
	struct rz_buf *buf = rz_buf_get_now(&store->label_bufs);
	struct rz_disk_label *label = buf->data;

	memset(buf->data, 0, RZ_SECTOR_BYTES);
	label->version = cpu_to_le32(RZ_FORMAT_VERSION);
	label->sector_shift = cpu_to_le32(RZ_SECTOR_SHIFT);
	memcpy(label->pool_uuid, store->uuid, RZ_UUID_BYTES);
	memcpy(label->member_uuid, member_uuid, RZ_UUID_BYTES);
	strscpy(label->pool_name, store->name, RZ_NAME_BYTES);
	rz_stamp(&label->stamp, RZ_LABEL_MAGIC, RZ_SECTOR_BYTES);

	for (u32 end = 0; end < NR_ENDS; end++)
		if (ends & BIT(end))
			rz_batch_add(batch, drive, RZ_CMD_WRITE, rz_end_start(drive, end), buf,
				     NULL);
	rz_buf_put(buf);
	return rz_batch_wait(batch) ?: flush(batch, drive);
}

/* A power cut can tear the label that is being written, so the other is always good by then. */
int rz_label_mend(struct rz_store *store, struct rz_drive *drive, const struct rz_member *member)
{
	u32 damaged = 0, misnamed = 0;
	struct rz_batch batch;
	int r;

	rz_batch_init(&batch, &store->iosched, 0);
	for (u32 end = 0; end < NR_ENDS; end++) {
		struct rz_buf *buf = rz_buf_get_now(&store->label_bufs);
		const struct rz_disk_label *label = buf->data;

		rz_batch_add(&batch, drive, RZ_CMD_READ, rz_end_start(drive, end), buf, NULL);
		if (rz_batch_wait(&batch) || !label_is_good(label, store, member->uuid))
			damaged |= BIT(end);
		else if (strcmp(label->pool_name, store->name))
			misnamed |= BIT(end);
		rz_buf_put(buf);
	}

	r = damaged ? write_labels(store, &batch, drive, member->uuid, damaged) : 0;
	for (u32 end = 0; !r && end < NR_ENDS; end++)
		if (misnamed & BIT(end))
			r = write_labels(store, &batch, drive, member->uuid, BIT(end));
	return r;
}

int rz_label_try_write(struct rz_store *store, struct rz_drive *drive)
{
	struct rz_batch batch;

	rz_batch_init(&batch, &store->iosched, RZ_IO_FORCE);
	rz_batch_add(&batch, drive, RZ_CMD_WRITE, RZ_END_SECTORS - 1, store->zeros, NULL);
	return rz_batch_wait(&batch) ?: flush(&batch, drive);
}

static int clear_rings(struct rz_store *store, struct rz_batch *batch, struct rz_drive *drive)
{
	for (u32 end = 0; end < NR_ENDS; end++) {
		rz_batch_add(batch, drive, RZ_CMD_WRITE,
			     rz_end_start(drive, end) + RZ_LOGBOOK_START, store->zeros, NULL);
		for (u32 slot = 0; slot < RZ_ROOT_SLOTS; slot++)
			rz_batch_add(batch, drive, RZ_CMD_WRITE, ring_slot_start(drive, end, slot),
				     store->zeros, NULL);
	}
	return rz_batch_wait(batch) ?: flush(batch, drive);
}

/* Old roots go first: under a new label, they would speak for the new member. */
int rz_label_format(struct rz_store *store, struct rz_drive *drive, const u8 *member_uuid)
{
	struct rz_batch batch;
	int r;

	rz_batch_init(&batch, &store->iosched, RZ_IO_FORCE);
	for (u32 end = 0; end < NR_ENDS; end++)
		rz_batch_add(&batch, drive, RZ_CMD_WRITE, rz_end_start(drive, end), store->zeros,
			     NULL);

	r = clear_rings(store, &batch, drive);
	if (r || !member_uuid)
		return r;
	return write_labels(store, &batch, drive, member_uuid, BIT(NR_ENDS) - 1);
}

int rz_ring_clear(struct rz_store *store, struct rz_drive *drive)
{
	struct rz_batch batch;

	rz_batch_init(&batch, &store->iosched, RZ_IO_FORCE);
	return clear_rings(store, &batch, drive);
}

struct rz_root_age rz_root_age(const struct rz_disk_root *root)
{
	return (struct rz_root_age) {
		.epoch = le64_to_cpu(root->epoch),
		.txg = le64_to_cpu(root->txg),
		.sequence = le64_to_cpu(root->sequence),
	};
}

bool rz_root_is_newer(struct rz_root_age a, struct rz_root_age b)
{
	if (a.epoch != b.epoch)
		return a.epoch > b.epoch;
	return a.txg != b.txg ? a.txg > b.txg : a.sequence > b.sequence;
}

static bool could_be_root(const struct rz_store *store, const struct rz_disk_root *root)
{
	const u32 nr_sectors = le32_to_cpu(root->nr_sectors);

	return le64_to_cpu(root->stamp.magic) == RZ_ROOT_MAGIC && nr_sectors &&
	       nr_sectors <= RZ_ROOT_SECTORS &&
	       !memcmp(root->pool_uuid, store->uuid, RZ_UUID_BYTES);
}

/* Completes the root whose first sector is @first. */
static int read_rest(struct rz_store *store, struct rz_drive *drive, u64 start,
		     const struct rz_disk_root *first, struct rz_disk_root *root)
{
	const u32 nr_more = le32_to_cpu(first->nr_sectors) - 1;
	struct rz_buf *bufs[RZ_ROOT_SECTORS];
	struct rz_batch batch;
	u8 *image = (u8 *)root;
	int r;

	rz_batch_init(&batch, &store->iosched, RZ_IO_FORCE);
	for (u32 i = 0; i < nr_more; i++) {
		bufs[i] = rz_buf_get_now(&store->label_bufs);
		rz_batch_add(&batch, drive, RZ_CMD_READ, start + 1 + i, bufs[i], NULL);
	}
	r = rz_batch_wait(&batch);

	memcpy(image, first, RZ_SECTOR_BYTES);
	for (u32 i = 0; !r && i < nr_more; i++)
		memcpy(image + (size_t)(i + 1) * RZ_SECTOR_BYTES, bufs[i]->data, RZ_SECTOR_BYTES);
	put_bufs(bufs, nr_more);
	return r;
}

/* -EBADMSG if the root is torn, which shows in its being wrong twice in the same way. */
static int read_root(struct rz_store *store, struct rz_drive *drive, u64 start,
		     const struct rz_disk_root *first, struct rz_disk_root *root)
{
	const size_t bytes = (size_t)le32_to_cpu(first->nr_sectors) * RZ_SECTOR_BYTES;
	u64 last_checksum = 0;

	for (u32 i = 0; i < MAX_RING_READS; i++) {
		u64 checksum;

		if (read_rest(store, drive, start, first, root))
			continue;

		checksum = stamp_checksum(&root->stamp, RZ_ROOT_MAGIC, bytes);
		if (checksum == le64_to_cpu(root->stamp.checksum))
			return 0;
		if (checksum == last_checksum)
			return -EBADMSG;
		last_checksum = checksum;
	}
	return -EIO;
}

/* The first sector of each slot of the ring. */
struct ring_heads {
	struct rz_buf *bufs[NR_RING_SLOTS];
	int results[NR_RING_SLOTS];
	u64 starts[NR_RING_SLOTS];
	u64 digests[NR_RING_SLOTS];
	bool sure[NR_RING_SLOTS];	/* two reads have shown the same bytes */
};

/* The same slot in the other ring. */
static u32 twin(u32 i)
{
	return (i + RZ_ROOT_SLOTS) % NR_RING_SLOTS;
}

static void compare_heads(struct ring_heads *heads, const bool *asked)
{
	for (u32 i = 0; i < NR_RING_SLOTS; i++) {
		u64 digest;

		if (!asked[i] || heads->results[i])
			continue;

		digest = xxh64(heads->bufs[i]->data, RZ_SECTOR_BYTES, 0);
		heads->sure[i] = digest == heads->digests[i] || digest == heads->digests[twin(i)];
		heads->digests[i] = digest;
	}
}

/* A newer root must not pass for garbage because a read was garbled, so each slot is read twice. */
static void read_heads(struct rz_store *store, struct rz_drive *drive, struct ring_heads *heads)
{
	struct rz_batch batch;

	*heads = (struct ring_heads) { };
	for (u32 i = 0; i < NR_RING_SLOTS; i++) {
		heads->starts[i] = ring_slot_start(drive, i / RZ_ROOT_SLOTS, i % RZ_ROOT_SLOTS);
		heads->bufs[i] = rz_buf_get_now(&store->label_bufs);
	}

	for (u32 round = 0; round < MAX_RING_READS; round++) {
		bool asked[NR_RING_SLOTS];

		rz_batch_init(&batch, &store->iosched, RZ_IO_FORCE | (round > 1 ? RZ_IO_PROBE : 0));
		for (u32 i = 0; i < NR_RING_SLOTS; i++) {
			asked[i] = !heads->sure[i] && !heads->sure[twin(i)];
			if (asked[i])
				rz_batch_add(&batch, drive, RZ_CMD_READ, heads->starts[i],
					     heads->bufs[i], &heads->results[i]);
		}
		rz_batch_wait(&batch);
		compare_heads(heads, asked);
	}
}

static const struct rz_disk_root *head(const struct rz_store *store, const struct ring_heads *heads,
				       u32 i)
{
	const struct rz_disk_root *root = heads->bufs[i]->data;

	return !heads->results[i] && could_be_root(store, root) ? root : NULL;
}

int rz_label_is_at(struct rz_store *store, struct rz_drive *drive, u64 sector,
		   const struct rz_member *member)
{
	struct rz_buf *buf = rz_buf_get_now(&store->label_bufs);
	struct rz_batch batch;
	int r;

	rz_batch_init(&batch, &store->iosched, RZ_IO_FORCE);
	rz_batch_add(&batch, drive, RZ_CMD_READ, sector, buf, NULL);
	r = rz_batch_wait(&batch) ?: label_is_good(buf->data, store, member->uuid);
	rz_buf_put(buf);
	return r;
}

struct rz_end_area rz_end_area_read(struct rz_store *store, struct rz_drive *drive, u64 sector,
				    const struct rz_member *member)
{
	struct rz_buf *bufs[1 + RZ_ROOT_SLOTS];
	int results[1 + RZ_ROOT_SLOTS];
	const struct rz_disk_label *label;
	struct rz_end_area area = { };
	struct rz_batch batch;

	rz_batch_init(&batch, &store->iosched, RZ_IO_FORCE);
	for (u32 i = 0; i < ARRAY_SIZE(bufs); i++) {
		const u32 offset = i ? RZ_ROOT_START + (i - 1) * RZ_ROOT_SECTORS : 0;

		bufs[i] = rz_buf_get_now(&store->label_bufs);
		rz_batch_add(&batch, drive, RZ_CMD_READ, sector + offset, bufs[i], &results[i]);
	}
	rz_batch_wait(&batch);

	label = bufs[0]->data;
	if (!results[0] && label_is_good(label, store, NULL) &&
	    !memcmp(label->pool_uuid, store->uuid, RZ_UUID_BYTES)) {
		area.has_label = !memcmp(label->member_uuid, member->uuid, RZ_UUID_BYTES);
		area.has_other_label = !area.has_label;
	}
	for (u32 i = 1; i < ARRAY_SIZE(bufs); i++) {
		const struct rz_disk_root *root = bufs[i]->data;

		if (!results[i] && could_be_root(store, root))
			area.root_sequence = max(area.root_sequence, rz_root_age(root).sequence);
	}
	put_bufs(bufs, ARRAY_SIZE(bufs));
	return area;
}

int rz_ring_check_epoch(struct rz_store *store, struct rz_drive *drive, u64 *newest_txg)
{
	struct ring_heads heads;
	int r = -EIO;

	*newest_txg = 0;
	read_heads(store, drive, &heads);
	for (u32 i = 0; r != -ESTALE && i < NR_RING_SLOTS; i++) {
		const struct rz_disk_root *root = head(store, &heads, i);

		if (!heads.results[i])
			r = 0;
		if (root)
			*newest_txg = max(*newest_txg, le64_to_cpu(root->txg));
		/* A longer root is believed unchecked: that errs on the safe side. */
		if (root && le64_to_cpu(root->promised_epoch) > store->epoch &&
		    (le32_to_cpu(root->nr_sectors) > 1 ||
		     rz_is_stamped(&root->stamp, RZ_ROOT_MAGIC, RZ_SECTOR_BYTES)))
			r = -ESTALE;
	}
	put_bufs(heads.bufs, NR_RING_SLOTS);
	return r;
}

static const struct rz_disk_root *newest_head(const struct rz_store *store,
					      const struct ring_heads *heads, u32 *best)
{
	const struct rz_disk_root *newest = NULL;

	for (u32 i = 0; i < NR_RING_SLOTS; i++) {
		const struct rz_disk_root *other = head(store, heads, i);

		if (other &&
		    (!newest || rz_root_is_newer(rz_root_age(other), rz_root_age(newest)))) {
			newest = other;
			*best = i;
		}
	}
	return newest;
}

static bool is_rewound_past(const struct rz_store *store, const struct rz_disk_root *root)
{
	return store->root_ceiling && !rz_root_is_newer(*store->root_ceiling, rz_root_age(root));
}

int rz_ring_survey(struct rz_store *store, struct rz_drive *drive, struct rz_disk_root *root,
		   struct rz_ring_survey *survey)
{
	const struct rz_disk_root *first;
	struct ring_heads heads;
	u32 best = 0;

	*survey = (struct rz_ring_survey) { };
	if (!has_end_areas(drive))
		return -ENOENT;

	read_heads(store, drive, &heads);
	while ((first = newest_head(store, &heads, &best))) {
		const int r = read_root(store, drive, heads.starts[best], first, root);

		heads.results[best] = -EALREADY;
		if (r != -EBADMSG)
			heads.sure[best] = !r;
		if (r)
			continue;
		if (!is_rewound_past(store, root))
			break;
		survey->max_epoch = max3(survey->max_epoch, le64_to_cpu(root->epoch),
					 le64_to_cpu(root->promised_epoch));
	}

	for (u32 i = 0; i < RZ_ROOT_SLOTS; i++)
		survey->doubtful |= !heads.sure[i] && !heads.sure[twin(i)];
	put_bufs(heads.bufs, NR_RING_SLOTS);
	return first ? 0 : -ENOENT;
}

int rz_ring_read(struct rz_store *store, struct rz_drive *drive, struct rz_disk_root *root)
{
	struct rz_ring_survey survey;

	return rz_ring_survey(store, drive, root, &survey);
}

void rz_ring_write(struct rz_store *store, const struct rz_disk_root *root)
{
	const u32 slot = le64_to_cpu(root->sequence) & (RZ_ROOT_SLOTS - 1);
	const u32 nr_sectors = le32_to_cpu(root->nr_sectors);
	struct rz_member *member;
	struct rz_batch batch;

	rz_batch_init(&batch, &store->iosched, 0);
	for (u32 i = 0; i < nr_sectors; i++) {
		struct rz_buf *buf = rz_buf_get_now(&store->label_bufs);

		memcpy(buf->data, (const u8 *)root + (size_t)i * RZ_SECTOR_BYTES, RZ_SECTOR_BYTES);
		rz_for_each_member(member, store) {
			struct rz_drive *drive = rz_member_online_drive(member);

			for (u32 end = 0; drive && end < NR_ENDS; end++)
				rz_batch_add(&batch, drive, RZ_CMD_WRITE,
					     ring_slot_start(drive, end, slot) + i, buf, NULL);
		}
		rz_buf_put(buf);
	}

	/* A member that fails this is faulted, which the caller sees in the generation. */
	rz_batch_wait(&batch);
}
