// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/jiffies.h>
#include <linux/string.h>

#include "parity/checksum.h"
#include "vdev/write.h"
#include "volume/record.h"
#include "volume/thin.h"
#include "volume/volume.h"

#define RESERVED_RECORDS	8
#define MAX_SMALL_SECTORS	2048

static struct rz_volumes *buffer_volumes(struct rz_buffer *buffer)
{
	return container_of(buffer, struct rz_volumes, buffer);
}

static struct rz_dirty *to_dirty(struct rb_node *node)
{
	return rb_entry_safe(node, struct rz_dirty, node);
}

static struct rz_dirty *first_from(struct rz_volume *volume, u64 record)
{
	struct rb_node *node = volume->dirty.rb_node;
	struct rz_dirty *best = NULL;

	lockdep_assert_held(&volume->lock);

	while (node) {
		if (to_dirty(node)->record >= record) {
			best = to_dirty(node);
			node = node->rb_left;
		} else {
			node = node->rb_right;
		}
	}
	return best;
}

struct rz_dirty *rz_dirty_find(struct rz_volume *volume, u64 record)
{
	struct rz_dirty *dirty = first_from(volume, record);

	return dirty && dirty->record == record ? dirty : NULL;
}

bool rz_buffer_has_any(struct rz_volume *volume, u64 record, u64 end)
{
	const struct rz_dirty *dirty;
	bool any;

	spin_lock(&volume->lock);
	dirty = first_from(volume, record);
	any = dirty && dirty->record < end;
	spin_unlock(&volume->lock);
	return any;
}

static bool record_less(struct rb_node *a, const struct rb_node *b)
{
	return to_dirty(a)->record < rb_entry(b, struct rz_dirty, node)->record;
}

static bool is_whole(const struct rz_dirty *dirty)
{
	return dirty->nr_sectors == rz_record_sectors(dirty->volume) && !dirty->for_log;
}

static void count_small(struct rz_buffer *buffer, struct rz_dirty *dirty, u32 nr_sectors)
{
	WRITE_ONCE(buffer->nr_small, buffer->nr_small + nr_sectors - dirty->nr_counted);
	dirty->nr_counted = nr_sectors;
}

static void enqueue(struct rz_buffer *buffer, struct rz_dirty *dirty)
{
	if (is_whole(dirty)) {
		list_add_tail(&dirty->link, &buffer->whole);
		buffer->nr_whole_sectors += dirty->nr_sectors;
	} else {
		list_add_tail(&dirty->link, &buffer->small[dirty->phase]);
		buffer->nr_small_records[dirty->phase]++;
	}
	count_small(buffer, dirty, is_whole(dirty) ? 0 : dirty->nr_sectors);
}

static void dequeue(struct rz_buffer *buffer, struct rz_dirty *dirty)
{
	list_del(&dirty->link);
	if (is_whole(dirty))
		buffer->nr_whole_sectors -= dirty->nr_sectors;
	else
		buffer->nr_small_records[dirty->phase]--;
}

static mempool_t *record_pool(const struct rz_volume *volume)
{
	return &volume->all->buffer.records[volume->record_shift];
}

static struct rz_dirty *try_alloc(const struct rz_volume *volume)
{
	return mempool_alloc(record_pool(volume), GFP_NOWAIT | __GFP_NOWARN);
}

/* NULL if the pool stops taking writes meanwhile. */
static struct rz_dirty *alloc_dirty(struct rz_volume *volume, u64 record)
{
	struct rz_flusher *flusher = &volume->all->flusher;
	struct rz_dirty *dirty;

	while (!(dirty = try_alloc(volume))) {
		if (rz_pool_write_state(volume->pool))
			return NULL;

		rz_writeback_wake(&volume->all->buffer, 0);
		rz_flusher_log_all(flusher);
		wait_event_idle_timeout(flusher->wait, (dirty = try_alloc(volume)), HZ / 10);
		if (dirty)
			break;
	}

	memset(dirty, 0, struct_size(dirty, bufs, rz_record_sectors(volume)));
	dirty->volume = volume;
	dirty->record = record;
	return dirty;
}

/* Leaves the buffers that were replaced in @bufs. */
static void merge(struct rz_dirty *dirty, u32 index, struct list_head *bufs)
{
	LIST_HEAD(replaced);

	for (; !list_empty(bufs); index++) {
		struct rz_buf *buf = rz_buf_pop(bufs);

		swap(buf, dirty->bufs[index]);
		if (buf)
			list_add(&buf->link, &replaced);
		else
			dirty->nr_sectors++;
	}
	list_splice(&replaced, bufs);
}

/* False if the record is not in the buffer, and there is no @fresh one; else that is used up. */
static bool try_insert(struct rz_volume *volume, u64 sector, struct list_head *bufs,
		       struct rz_dirty **fresh)
{
	struct rz_buffer *buffer = &volume->all->buffer;
	struct rz_dirty *dirty;

	spin_lock(&buffer->lock);
	spin_lock(&volume->lock);
	dirty = rz_dirty_find(volume, sector >> volume->record_shift);
	if (dirty) {
		/* It is counted already. */
		volume->nr_pending--;
		rz_thin_update(volume);
		if (!dirty->busy)
			dequeue(buffer, dirty);
	} else if (*fresh) {
		swap(dirty, *fresh);
		dirty->phase = buffer->phase;
		buffer->nr_records[dirty->phase]++;
		rb_add(&dirty->node, &volume->dirty, record_less);
	}

	if (dirty) {
		merge(dirty, sector & (rz_record_sectors(volume) - 1), bufs);
		if (!dirty->busy)
			enqueue(buffer, dirty);
		else if (!dirty->rewritten)
			dirty->next_phase = buffer->phase;
		dirty->rewritten = dirty->busy;
	}
	spin_unlock(&volume->lock);
	spin_unlock(&buffer->lock);
	return dirty;
}

static bool insert(struct rz_volume *volume, u64 sector, u32 nr_sectors, struct list_head *bufs)
{
	/* A whole record is seldom in the buffer already. */
	struct rz_dirty *fresh = NULL;
	bool done = nr_sectors < rz_record_sectors(volume) &&
		    try_insert(volume, sector, bufs, &fresh);

	if (!done) {
		fresh = alloc_dirty(volume, sector >> volume->record_shift);
		done = try_insert(volume, sector, bufs, &fresh);
	}

	if (fresh)
		mempool_free(fresh, record_pool(volume));
	rz_bufs_put(bufs);
	return done;
}

/* With no room in the log, a write is taken only if its record could be stored at once. */
static int check_record(struct rz_volume *volume, u64 sector, u32 nr_sectors)
{
	struct rz_record_read read = {
		volume, sector >> volume->record_shift, RZ_READ_USER | RZ_READ_FAILFAST
	};

	bitmap_set(read.wanted, 0, rz_record_sectors(volume));
	bitmap_clear(read.wanted, sector & (rz_record_sectors(volume) - 1), nr_sectors);
	return rz_record_read_for_store(&read);
}

static int write_piece(struct rz_request *request, u32 index, u32 nr_sectors)
{
	struct rz_volume *volume = request->volume;
	struct rz_volumes *all = volume->all;
	const u64 sector = request->sector + index;
	struct rz_buf *buf;
	LIST_HEAD(bufs);
	int r = 0;

	if (rz_fold_is_jammed(&all->folder))
		r = check_record(volume, sector, nr_sectors);
	else if (nr_sectors < rz_record_sectors(volume))
		r = rz_fold_throttle(&all->folder);
	if (!r)
		r = rz_thin_admit(volume, sector >> volume->record_shift);
	if (r)
		return r == -EBADMSG ? -EIO : r;

	r = rz_bufs_get(&all->buffer.bufs, nr_sectors, &bufs);
	list_for_each_entry(buf, &bufs, link)
		buf->crc = request->ops->copy_in(request, index++, buf->data);

	if (r || !insert(volume, sector, nr_sectors, &bufs)) {
		rz_thin_withdraw(volume);
		return -ENOLINK;
	}

	rz_lost_clear(volume, sector, nr_sectors);
	return 0;
}

int rz_buffer_write(struct rz_request *request)
{
	struct rz_volume *volume = request->volume;
	struct rz_buffer *buffer = &volume->all->buffer;
	const u32 mask = rz_record_sectors(volume) - 1;
	int r = rz_pool_write_state(volume->pool);

	for (u32 index = 0, n; !r && index < request->nr_sectors; index += n) {
		n = min_t(u32, request->nr_sectors - index,
			  mask + 1 - ((request->sector + index) & mask));
		r = write_piece(request, index, n);
	}

	rz_writeback_wake(buffer, 0);
	rz_flusher_consider(&volume->all->flusher);
	rz_fold_wake_writers(&volume->all->folder);
	return r;
}

struct rz_dirty *rz_buffer_take_whole(struct rz_writeback *worker)
{
	struct rz_buffer *buffer = worker->buffer;
	struct rz_dirty *dirty;

	spin_lock(&buffer->lock);
	dirty = list_first_entry_or_null(&buffer->whole, struct rz_dirty, link);
	if (dirty) {
		dequeue(buffer, dirty);
		dirty->busy = true;
	} else {
		__clear_bit(worker - buffer->workers, &buffer->running);
	}
	spin_unlock(&buffer->lock);
	return dirty;
}

/* Filling the gaps of a short last record adds sectors that no log entry may name. */
static void forget_beyond_end(struct rz_dirty *dirty)
{
	struct rz_volume *volume = dirty->volume;
	const u64 start = rz_record_start(volume, dirty->record);

	if (start + rz_record_sectors(volume) <= READ_ONCE(volume->nr_sectors))
		return;

	spin_lock(&volume->lock);
	for (u64 i = READ_ONCE(volume->nr_sectors) - start; i < rz_record_sectors(volume); i++)
		if (dirty->bufs[i])
			rz_dirty_forget_buf(dirty, i, dirty->bufs[i]);
	spin_unlock(&volume->lock);
}

u32 rz_buffer_take_small(struct rz_buffer *buffer, u32 phase, struct rz_small_write *writes,
			 struct list_head *taken)
{
	struct rz_dirty *dirty, *next;
	u32 count = 0;

	spin_lock(&buffer->lock);
	list_for_each_entry_safe(dirty, next, &buffer->small[phase], link) {
		struct rz_volume *volume = dirty->volume;
		const u64 start = rz_record_start(volume, dirty->record);

		if (count && count + dirty->nr_sectors > RZ_LOG_ENTRY_SECTORS)
			break;

		dequeue(buffer, dirty);
		dirty->busy = true;
		list_add_tail(&dirty->link, taken);
		forget_beyond_end(dirty);
		for (u32 i = 0; i < rz_record_sectors(volume); i++)
			if (dirty->bufs[i])
				writes[count++] = (struct rz_small_write) {
					volume, start + i, rz_buf_hold(dirty->bufs[i]), dirty
				};
	}
	spin_unlock(&buffer->lock);
	return count;
}

static void free_dirty(struct rz_dirty *dirty)
{
	struct rz_volume *volume = dirty->volume;

	rb_erase(&dirty->node, &volume->dirty);
	volume->nr_pending--;
	rz_thin_update(volume);
	mempool_free(dirty, record_pool(volume));
}

void rz_dirty_forget_buf(struct rz_dirty *dirty, u32 index, struct rz_buf *buf)
{
	lockdep_assert_held(&dirty->volume->lock);

	if (dirty->bufs[index] == buf) {
		dirty->bufs[index] = NULL;
		dirty->nr_sectors--;
		rz_buf_put(buf);
	}
}

static void requeue(struct rz_buffer *buffer, struct rz_dirty *dirty, bool for_log)
{
	dirty->busy = false;
	dirty->rewritten = false;
	dirty->for_log = for_log;
	enqueue(buffer, dirty);
}

static void wake_workers(struct rz_volumes *all, bool requeued)
{
	if (requeued) {
		rz_writeback_wake(&all->buffer, 0);
		rz_flusher_consider(&all->flusher);
	}
	if (wq_has_sleeper(&all->flusher.wait))
		wake_up_all(&all->flusher.wait);
}

void rz_dirty_finish(struct rz_dirty *dirty)
{
	struct rz_volume *volume = dirty->volume;
	struct rz_volumes *all = volume->all;
	struct rz_buffer *buffer = &all->buffer;
	bool rewritten;

	spin_lock(&buffer->lock);
	spin_lock(&volume->lock);
	buffer->nr_records[dirty->phase]--;
	rewritten = dirty->nr_sectors;
	if (rewritten) {
		dirty->phase = dirty->next_phase;
		buffer->nr_records[dirty->phase]++;
		requeue(buffer, dirty, false);
	} else {
		count_small(buffer, dirty, 0);
		free_dirty(dirty);
	}
	spin_unlock(&volume->lock);
	spin_unlock(&buffer->lock);
	wake_workers(all, rewritten);
}

void rz_dirty_put_back(struct rz_dirty *dirty, bool for_log)
{
	struct rz_volume *volume = dirty->volume;
	struct rz_volumes *all = volume->all;

	spin_lock(&all->buffer.lock);
	spin_lock(&volume->lock);
	requeue(&all->buffer, dirty, for_log);
	spin_unlock(&volume->lock);
	spin_unlock(&all->buffer.lock);
	wake_workers(all, true);
}

struct gap_read {
	struct rz_record_read read;
	struct rz_dirty *dirty;
};

/* Newer content comes only through the buffer, or after a drain, so a gap that is left is right. */
static void fill_gap(struct rz_record_read *read, u32 index, const void *data)
{
	struct rz_dirty *dirty = container_of(read, struct gap_read, read)->dirty;
	struct rz_buf *buf = rz_buf_get_now(&read->volume->all->buffer.bufs);

	buf->crc = rz_copy_crc_sector(buf->data, data);
	spin_lock(&read->volume->lock);
	if (!dirty->bufs[index]) {
		swap(dirty->bufs[index], buf);
		dirty->nr_sectors++;
	}
	spin_unlock(&read->volume->lock);
	if (buf)
		rz_buf_put(buf);
}

int rz_dirty_fill_gaps(struct rz_dirty *dirty)
{
	struct rz_volume *volume = dirty->volume;
	struct gap_read gaps = { { volume, dirty->record, .deliver = fill_gap }, dirty };

	spin_lock(&volume->lock);
	for (u32 i = 0; i < rz_record_sectors(volume); i++)
		if (!dirty->bufs[i])
			__set_bit(i, gaps.read.wanted);
	spin_unlock(&volume->lock);
	return rz_record_read_for_store(&gaps.read);
}

u32 rz_buffer_new_phase(struct rz_buffer *buffer)
{
	u32 old;

	spin_lock(&buffer->lock);
	old = buffer->phase;
	buffer->phase = !old;
	spin_unlock(&buffer->lock);
	return old;
}

void rz_buffer_forget(struct rz_volume *volume)
{
	struct rz_dirty *dirty;

	spin_lock(&volume->lock);
	while ((dirty = first_from(volume, 0))) {
		for (u32 i = 0; i < rz_record_sectors(volume); i++)
			if (dirty->bufs[i])
				rz_buf_put(dirty->bufs[i]);
		free_dirty(dirty);
	}
	spin_unlock(&volume->lock);
}

static void starved(void *context)
{
	struct rz_buffer *buffer = context;

	rz_writeback_wake(buffer, 0);
	rz_flusher_consider(&buffer_volumes(buffer)->flusher);
	rz_store_reclaim(&buffer_volumes(buffer)->pool->store);
}

void rz_buffer_init(struct rz_buffer *buffer)
{
	spin_lock_init(&buffer->lock);
	INIT_LIST_HEAD(&buffer->whole);
	INIT_LIST_HEAD(&buffer->small[0]);
	INIT_LIST_HEAD(&buffer->small[1]);
	/* An assembly that fails before the pool has a size still locks it. */
	rz_buf_pool_init(&buffer->bufs, 0);
	buffer->bufs.starved = starved;
	buffer->bufs.context = buffer;
	for (u32 i = 0; i < RZ_WRITEBACK_WORKERS; i++) {
		buffer->workers[i].buffer = buffer;
		INIT_WORK(&buffer->workers[i].work, rz_writeback_work);
	}
}

int rz_buffer_prealloc(struct rz_buffer *buffer, u32 nr_sectors)
{
	const struct rz_dirty *dirty = NULL;
	int r = rz_buf_pool_init(&buffer->bufs, nr_sectors);

	buffer->max_small = min_t(u32, nr_sectors / 4, MAX_SMALL_SECTORS);
	for (u32 shift = RZ_MIN_RECORD_SHIFT; !r && shift <= RZ_MAX_RECORD_SHIFT; shift++)
		r = mempool_init_kmalloc_pool(&buffer->records[shift], RESERVED_RECORDS,
					      struct_size(dirty, bufs, 1U << shift));
	return r;
}

void rz_buffer_exit(struct rz_buffer *buffer)
{
	for (u32 shift = RZ_MIN_RECORD_SHIFT; shift <= RZ_MAX_RECORD_SHIFT; shift++)
		mempool_exit(&buffer->records[shift]);
	rz_buf_pool_exit(&buffer->bufs);
}
