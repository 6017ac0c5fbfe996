// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/ktime.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "pool/feature.h"
#include "pool/logbook.h"
#include "vdev/label.h"

#define BOOK_BYTES	(RZ_LOGBOOK_SECTORS * RZ_SECTOR_BYTES)
#define ENTRY_ALIGNMENT	8
#define MAX_ENTRY_BYTES	(sizeof(struct rz_disk_logbook_entry) + RZ_LOGBOOK_TEXT_BYTES)
/* The descriptions of disks may not crowd the events out. */
#define MAX_DISK_BYTES	(BOOK_BYTES - 32 * MAX_ENTRY_BYTES)

/* The last sectors of a disk are where a GPT has its second copy. */
static_assert(RZ_LOGBOOK_START + RZ_LOGBOOK_SECTORS <= RZ_END_SECTORS - 8);

static u32 book_bytes(const struct rz_disk_logbook *book)
{
	return le32_to_cpu(book->nr_bytes);
}

static u32 book_sectors(const struct rz_disk_logbook *book)
{
	return DIV_ROUND_UP(book_bytes(book), RZ_SECTOR_BYTES);
}

static struct rz_disk_logbook_entry *book_end(struct rz_disk_logbook *book)
{
	return (void *)((u8 *)book + book_bytes(book));
}

static struct rz_disk_logbook_entry *behind(struct rz_disk_logbook_entry *entry)
{
	return (void *)((u8 *)entry + le16_to_cpu(entry->nr_bytes));
}

#define for_each_entry(entry, book) \
	for (entry = (void *)((book) + 1); entry < book_end(book); entry = behind(entry))

static bool is_printable(char letter)
{
	return letter >= ' ' && letter <= '~';
}

static bool entries_are_valid(struct rz_disk_logbook *book)
{
	struct rz_disk_logbook_entry *entry;

	for_each_entry(entry, book) {
		const size_t room = (u8 *)book_end(book) - (u8 *)entry;
		const u32 bytes = le16_to_cpu(entry->nr_bytes);

		if (bytes <= sizeof(*entry) || bytes > min(room, MAX_ENTRY_BYTES) ||
		    bytes % ENTRY_ALIGNMENT || ((char *)entry)[bytes - 1])
			return false;
		for (const char *letter = entry->text; *letter; letter++)
			if (!is_printable(*letter))
				return false;
	}
	return true;
}

static bool is_newer(const struct rz_disk_logbook *a, const struct rz_disk_logbook *b)
{
	if (a->epoch != b->epoch)
		return le64_to_cpu(a->epoch) > le64_to_cpu(b->epoch);
	return le64_to_cpu(a->sequence) > le64_to_cpu(b->sequence);
}

static bool could_be_book(const struct rz_store *store, const struct rz_disk_logbook *book)
{
	return le64_to_cpu(book->stamp.magic) == RZ_LOGBOOK_MAGIC &&
	       !memcmp(book->pool_uuid, store->uuid, RZ_UUID_BYTES) &&
	       book_bytes(book) >= sizeof(*book) && book_bytes(book) <= BOOK_BYTES &&
	       !(book_bytes(book) % ENTRY_ALIGNMENT);
}

/* Reads the sectors of a copy from @first up to @last, to their places in @book. */
static int read_sectors(struct rz_store *store, struct rz_drive *drive, u32 end, u32 first,
			u32 last, struct rz_disk_logbook *book)
{
	const u64 start = rz_end_start(drive, end) + RZ_LOGBOOK_START;
	struct rz_buf *bufs[RZ_LOGBOOK_SECTORS];
	struct rz_batch batch;
	int r;

	rz_batch_init(&batch, &store->iosched, 0);
	for (u32 i = first; i < last; i++) {
		bufs[i] = rz_buf_get_now(&store->label_bufs);
		rz_batch_add(&batch, drive, RZ_CMD_READ, start + i, bufs[i], NULL);
	}
	r = rz_batch_wait(&batch);

	for (u32 i = first; i < last; i++) {
		if (!r)
			memcpy((u8 *)book + (size_t)i * RZ_SECTOR_BYTES, bufs[i]->data,
			       RZ_SECTOR_BYTES);
		rz_buf_put(bufs[i]);
	}
	return r;
}

static void take_if_newer(struct rz_logbook *logbook, struct rz_drive *drive, u32 end)
{
	struct rz_store *store = &logbook->pool->store;
	struct rz_disk_logbook *copy = logbook->copy;

	if (read_sectors(store, drive, end, 0, 1, copy) || !could_be_book(store, copy) ||
	    !is_newer(copy, logbook->book) ||
	    read_sectors(store, drive, end, 1, book_sectors(copy), copy) ||
	    !rz_is_stamped(&copy->stamp, RZ_LOGBOOK_MAGIC,
			   (size_t)book_sectors(copy) * RZ_SECTOR_BYTES) ||
	    !entries_are_valid(copy))
		return;

	swap(logbook->book, logbook->copy);
	logbook->next_end = !end;
}

static int allocate(struct rz_logbook *logbook)
{
	struct rz_disk_logbook *book = kvzalloc(BOOK_BYTES, GFP_KERNEL);

	if (!logbook->copy)
		logbook->copy = kvmalloc(BOOK_BYTES, GFP_KERNEL);
	if (!book || !logbook->copy) {
		kvfree(book);
		return -ENOMEM;
	}

	memcpy(book->pool_uuid, logbook->pool->store.uuid, RZ_UUID_BYTES);
	book->nr_bytes = cpu_to_le32(sizeof(*book));
	WRITE_ONCE(logbook->book, book);
	return 0;
}

int rz_logbook_load(struct rz_logbook *logbook)
{
	struct rz_disk_logbook_entry *entry;
	struct rz_member *member;

	if (!(logbook->pool->features & BIT(RZ_FEATURE_LOGBOOK)))
		return 0;
	if (allocate(logbook))
		return -ENOMEM;

	rz_for_each_member(member, &logbook->pool->store) {
		struct rz_drive *drive = rz_member_online_drive(member);

		for (u32 end = 0; drive && end < RZ_NR_LABELS; end++)
			take_if_newer(logbook, drive, end);
	}
	for_each_entry(entry, logbook->book)
		logbook->nr_events += entry->kind != RZ_LOGBOOK_DISK;
	return 0;
}

int rz_logbook_begin(struct rz_logbook *logbook)
{
	struct rz_pool *pool = logbook->pool;
	int r = 0;

	mutex_lock(&logbook->lock);
	if (!logbook->book)
		r = allocate(logbook) ?: 1;
	mutex_unlock(&logbook->lock);
	if (r <= 0)
		return r;

	spin_lock(&pool->state_lock);
	pool->features |= BIT(RZ_FEATURE_LOGBOOK);
	spin_unlock(&pool->state_lock);
	rz_store_request_root(&pool->store);
	return r;
}

static void drop(struct rz_logbook *logbook, struct rz_disk_logbook_entry *entry)
{
	struct rz_disk_logbook *book = logbook->book;
	const u32 bytes = le16_to_cpu(entry->nr_bytes);

	logbook->nr_events -= entry->kind != RZ_LOGBOOK_DISK;
	memmove(entry, behind(entry), (u8 *)book_end(book) - (u8 *)behind(entry));
	book->nr_bytes = cpu_to_le32(book_bytes(book) - bytes);
	logbook->dirty = true;
}

static struct rz_disk_logbook_entry *find_disk(struct rz_logbook *logbook, const u8 *member_uuid)
{
	struct rz_disk_logbook_entry *entry;

	for_each_entry(entry, logbook->book)
		if (entry->kind == RZ_LOGBOOK_DISK &&
		    !memcmp(entry->member_uuid, member_uuid, RZ_UUID_BYTES))
			return entry;
	return NULL;
}

static u32 disk_bytes(struct rz_logbook *logbook)
{
	struct rz_disk_logbook_entry *entry;
	u32 bytes = 0;

	for_each_entry(entry, logbook->book)
		if (entry->kind == RZ_LOGBOOK_DISK)
			bytes += le16_to_cpu(entry->nr_bytes);
	return bytes;
}

static void drop_former_disks(struct rz_logbook *logbook)
{
	struct rz_disk_logbook_entry *entry = (void *)(logbook->book + 1);

	while (entry < book_end(logbook->book)) {
		if (entry->kind == RZ_LOGBOOK_DISK &&
		    !rz_store_find_member(&logbook->pool->store, entry->member_uuid))
			drop(logbook, entry);
		else
			entry = behind(entry);
	}
}

/* An old description is dropped even if the new one does not fit, since it is wrong. */
static int make_room_for_disk(struct rz_logbook *logbook, const u8 *member_uuid, u32 bytes)
{
	struct rz_disk_logbook_entry *old = find_disk(logbook, member_uuid);

	if (old)
		drop(logbook, old);
	if (disk_bytes(logbook) + bytes > MAX_DISK_BYTES)
		drop_former_disks(logbook);
	return disk_bytes(logbook) + bytes > MAX_DISK_BYTES ? -ENOSPC : 0;
}

static int make_room(struct rz_logbook *logbook, u32 max_events, u32 bytes)
{
	struct rz_disk_logbook_entry *entry = (void *)(logbook->book + 1);

	while (logbook->nr_events > max_events || book_bytes(logbook->book) + bytes > BOOK_BYTES) {
		if (entry == book_end(logbook->book))
			return -ENOSPC;
		if (entry->kind == RZ_LOGBOOK_DISK)
			entry = behind(entry);
		else
			drop(logbook, entry);
	}
	return 0;
}

static int add(struct rz_logbook *logbook, enum rz_logbook_kind kind, const u8 *member_uuid,
	       const char *text)
{
	const size_t length = strnlen(text, RZ_LOGBOOK_TEXT_BYTES - 1);
	const bool is_event = kind != RZ_LOGBOOK_DISK;
	struct rz_disk_logbook_entry *entry;
	const u32 bytes = round_up(sizeof(*entry) + length + 1, ENTRY_ALIGNMENT);
	const int r = (is_event ? 0 : make_room_for_disk(logbook, member_uuid, bytes)) ?:
		      make_room(logbook, RZ_MAX_EVENTS - is_event, bytes);

	if (r)
		return r;

	entry = book_end(logbook->book);
	memset((u8 *)logbook->book + book_bytes(logbook->book), 0, bytes);
	entry->nr_bytes = cpu_to_le16(bytes);
	entry->kind = kind;
	entry->seconds = cpu_to_le64(ktime_get_real_seconds());
	if (member_uuid)
		memcpy(entry->member_uuid, member_uuid, RZ_UUID_BYTES);
	for (size_t i = 0; i < length; i++)
		entry->text[i] = is_printable(text[i]) ? text[i] : '?';

	logbook->book->nr_bytes = cpu_to_le32(book_bytes(logbook->book) + bytes);
	logbook->nr_events += is_event;
	logbook->dirty = true;
	return 0;
}

int rz_logbook_add(struct rz_logbook *logbook, enum rz_logbook_kind kind, const u8 *member_uuid,
		   const char *text)
{
	int r;

	mutex_lock(&logbook->lock);
	r = logbook->book ? add(logbook, kind, member_uuid, text) : 0;
	mutex_unlock(&logbook->lock);
	return r;
}

void rz_logbook_find_disk(struct rz_logbook *logbook, const u8 *member_uuid, char *text)
{
	const struct rz_disk_logbook_entry *entry;

	mutex_lock(&logbook->lock);
	entry = logbook->book ? find_disk(logbook, member_uuid) : NULL;
	strscpy(text, entry ? entry->text : "", RZ_LOGBOOK_TEXT_BYTES);
	mutex_unlock(&logbook->lock);
}

void rz_logbook_visit_events(struct rz_logbook *logbook, rz_event_fn visit, void *context)
{
	struct rz_disk_logbook_entry *entry;

	mutex_lock(&logbook->lock);
	if (logbook->book) {
		for_each_entry(entry, logbook->book)
			if (entry->kind != RZ_LOGBOOK_DISK)
				visit(context, entry);
	}
	mutex_unlock(&logbook->lock);
}

/* In an outage another machine may have taken the disks over. */
static bool may_write(const struct rz_store *store)
{
	const union rz_mode mode = rz_store_mode(store);

	return rz_mode_has_started(mode) && !mode.outage && mode.pause != RZ_PAUSE_FULL;
}

/* Returns false if there is nothing new. */
static bool take_copy(struct rz_logbook *logbook)
{
	struct rz_disk_logbook *book = logbook->book;
	bool dirty;

	mutex_lock(&logbook->lock);
	dirty = logbook->dirty;
	if (dirty) {
		const size_t bytes = (size_t)book_sectors(book) * RZ_SECTOR_BYTES;
		u8 *copy = (u8 *)logbook->copy;

		book->epoch = cpu_to_le64(logbook->pool->store.epoch);
		le64_add_cpu(&book->sequence, 1);
		memcpy(copy, book, book_bytes(book));
		memset(copy + book_bytes(book), 0, bytes - book_bytes(book));
		rz_stamp(&logbook->copy->stamp, RZ_LOGBOOK_MAGIC, bytes);
		logbook->dirty = false;
	}
	mutex_unlock(&logbook->lock);
	return dirty;
}

/* Sends the same request to each member that is online; a flush ignores the place. */
static void send_to_all(struct rz_logbook *logbook, struct rz_batch *batch, enum rz_command_op op,
			u32 sector, struct rz_buf *buf)
{
	struct rz_store *store = &logbook->pool->store;
	struct rz_member *member;

	rz_for_each_member(member, store) {
		struct rz_drive *drive = rz_member_online_drive(member);

		if (!drive || rz_store_mode(store).outage)
			continue;
		rz_batch_add(batch, drive, op,
			     buf ? rz_end_start(drive, logbook->next_end) + sector : 0, buf, NULL);
	}
}

/*
 * A member that fails a write is faulted, and whoever sees that asks for another
 * save.  That one goes to the same end, since this one may be whole on no member.
 */
static void save_work(struct work_struct *work)
{
	struct rz_logbook *logbook = container_of(work, struct rz_logbook, save_work);
	struct rz_store *store = &logbook->pool->store;
	const u32 generation = rz_store_generation(store);
	struct rz_batch batch;

	if (!may_write(store) || !take_copy(logbook))
		return;

	rz_batch_init(&batch, &store->iosched, 0);
	for (u32 i = 0; i < book_sectors(logbook->copy); i++) {
		struct rz_buf *buf = rz_buf_get_now(&store->label_bufs);

		memcpy(buf->data, (u8 *)logbook->copy + (size_t)i * RZ_SECTOR_BYTES,
		       RZ_SECTOR_BYTES);
		send_to_all(logbook, &batch, RZ_CMD_WRITE, RZ_LOGBOOK_START + i, buf);
		rz_buf_put(buf);
	}
	rz_batch_wait(&batch);
	send_to_all(logbook, &batch, RZ_CMD_FLUSH, 0, NULL);
	rz_batch_wait(&batch);

	if (rz_store_generation(store) == generation)
		logbook->next_end = !logbook->next_end;
}

void rz_logbook_save(struct rz_logbook *logbook, bool anyway)
{
	mutex_lock(&logbook->lock);
	logbook->dirty |= anyway && logbook->book;
	if (logbook->dirty)
		queue_work(logbook->wq, &logbook->save_work);
	mutex_unlock(&logbook->lock);
}

void rz_logbook_sync(struct rz_logbook *logbook)
{
	rz_logbook_save(logbook, false);
	flush_work(&logbook->save_work);
}

int rz_logbook_init(struct rz_logbook *logbook, struct rz_pool *pool)
{
	logbook->pool = pool;
	mutex_init(&logbook->lock);
	INIT_WORK(&logbook->save_work, save_work);
	logbook->wq = alloc_ordered_workqueue("raidz-logbook", WQ_MEM_RECLAIM);
	return logbook->wq ? 0 : -ENOMEM;
}

void rz_logbook_exit(struct rz_logbook *logbook)
{
	if (logbook->wq)
		destroy_workqueue(logbook->wq);
	kvfree(logbook->book);
	kvfree(logbook->copy);
	mutex_destroy(&logbook->lock);
}
