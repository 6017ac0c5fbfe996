// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/string.h>

#include "volume/thin.h"
#include "volume/volume.h"

#define RESERVED_RECORDS	8
#define MAX_SMALL_SECTORS	2048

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

static struct rz_dirty *find(struct rz_volume *volume, u64 record)
{
	struct rz_dirty *dirty = first_from(volume, record);

	return dirty && dirty->record == record ? dirty : NULL;
}

/* Whoever sees that a record has left the buffer sees its content below. */
static void count_in_filter(struct rz_dirty *dirty, int change)
{
	u32 *count = &dirty->volume->dirty_filter[dirty->record % RZ_DIRTY_FILTER];

	/* Pairs with rz_buffer_lookup(). */
	smp_store_release(count, *count + change);
}

u32 rz_buffer_lookup(struct rz_volume *volume, u64 sector, u32 nr_sectors, struct rz_buf **bufs)
{
	const u32 first = sector & (rz_record_sectors(volume) - 1);
	const u64 record = sector >> volume->record_shift;
	const struct rz_dirty *dirty;
	u32 found = 0;

	/* Pairs with count_in_filter(). */
	if (!smp_load_acquire(&volume->dirty_filter[record % RZ_DIRTY_FILTER]))
		return 0;

	spin_lock(&volume->lock);
	dirty = find(volume, record);
	for (u32 i = 0; dirty && i < nr_sectors; i++) {
		if (dirty->bufs[first + i]) {
			bufs[i] = rz_buf_hold(dirty->bufs[first + i]);
			found |= BIT(i);
		}
	}
	spin_unlock(&volume->lock);
	return found;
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

static void count_sectors(struct rz_buffer *buffer, struct rz_dirty *dirty)
{
	const u32 nr_streaming = is_whole(dirty) ? dirty->nr_sectors : 0;
	const u32 nr_small = dirty->nr_sectors - nr_streaming;

	WRITE_ONCE(buffer->nr_small, buffer->nr_small + nr_small - dirty->nr_small);
	WRITE_ONCE(buffer->nr_streaming, buffer->nr_streaming + nr_streaming - dirty->nr_streaming);
	dirty->nr_small = nr_small;
	dirty->nr_streaming = nr_streaming;
}

static void enqueue(struct rz_buffer *buffer, struct rz_dirty *dirty)
{
	if (is_whole(dirty)) {
		list_add_tail(&dirty->link, &buffer->whole);
		WRITE_ONCE(buffer->nr_whole_sectors, buffer->nr_whole_sectors + dirty->nr_sectors);
	} else {
		list_add_tail(&dirty->link, &buffer->small[dirty->phase]);
		WRITE_ONCE(buffer->nr_small_records[dirty->phase],
			   buffer->nr_small_records[dirty->phase] + 1);
	}
	count_sectors(buffer, dirty);
}

static void dequeue(struct rz_buffer *buffer, struct rz_dirty *dirty)
{
	list_del(&dirty->link);
	if (is_whole(dirty))
		WRITE_ONCE(buffer->nr_whole_sectors, buffer->nr_whole_sectors - dirty->nr_sectors);
	else
		WRITE_ONCE(buffer->nr_small_records[dirty->phase],
			   buffer->nr_small_records[dirty->phase] - 1);
}

static mempool_t *record_pool(const struct rz_volume *volume)
{
	return &volume->all->buffer.records[volume->record_shift];
}

static struct rz_dirty *alloc_dirty(struct rz_volume *volume, u64 record)
{
	struct rz_dirty *dirty = mempool_alloc(record_pool(volume), GFP_NOWAIT | __GFP_NOWARN);

	if (dirty) {
		memset(dirty, 0, struct_size(dirty, bufs, rz_record_sectors(volume)));
		dirty->volume = volume;
		dirty->record = record;
	}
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
	dirty = find(volume, sector >> volume->record_shift);
	if (dirty) {
		/* It is counted already. */
		volume->nr_buffered--;
		rz_thin_update_locked(volume);
		if (!dirty->busy)
			dequeue(buffer, dirty);
	} else if (*fresh) {
		swap(dirty, *fresh);
		dirty->phase = buffer->phase;
		buffer->nr_records[dirty->phase]++;
		rb_add(&dirty->node, &volume->dirty, record_less);
		count_in_filter(dirty, 1);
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

bool rz_buffer_insert(struct rz_volume *volume, u64 sector, u32 nr_sectors, struct list_head *bufs)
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
	if (done)
		rz_bufs_put(bufs);
	return done;
}

struct rz_dirty *rz_buffer_take_whole(struct rz_buffer *buffer)
{
	struct rz_dirty *dirty;

	spin_lock(&buffer->lock);
	dirty = list_first_entry_or_null(&buffer->whole, struct rz_dirty, link);
	if (dirty) {
		dequeue(buffer, dirty);
		dirty->busy = true;
	}
	spin_unlock(&buffer->lock);
	return dirty;
}

void rz_dirty_hold_bufs(struct rz_dirty *dirty, struct rz_buf **bufs)
{
	struct rz_volume *volume = dirty->volume;

	spin_lock(&volume->lock);
	for (u32 i = 0; i < rz_record_sectors(volume); i++)
		bufs[i] = rz_buf_hold(dirty->bufs[i]);
	spin_unlock(&volume->lock);
}

static void forget_buf(struct rz_dirty *dirty, u32 index)
{
	lockdep_assert_held(&dirty->volume->lock);

	rz_buf_put(dirty->bufs[index]);
	dirty->bufs[index] = NULL;
	dirty->nr_sectors--;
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
			forget_buf(dirty, i);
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
				writes[count++] =
					(struct rz_small_write){ &volume->logged, start + i,
								 rz_buf_hold(dirty->bufs[i]),
								 dirty };
	}
	spin_unlock(&buffer->lock);
	return count;
}

static void free_dirty(struct rz_dirty *dirty)
{
	struct rz_volume *volume = dirty->volume;

	rb_erase(&dirty->node, &volume->dirty);
	count_in_filter(dirty, -1);
	volume->nr_buffered--;
	rz_thin_update_locked(volume);
	mempool_free(dirty, record_pool(volume));
}

void rz_dirty_forget_bufs(struct rz_dirty *dirty, u32 index, struct rz_buf *const *bufs, u32 count)
{
	spin_lock(&dirty->volume->lock);
	for (u32 i = 0; i < count; i++)
		if (dirty->bufs[index + i] == bufs[i])
			forget_buf(dirty, index + i);
	spin_unlock(&dirty->volume->lock);
}

static void requeue(struct rz_buffer *buffer, struct rz_dirty *dirty, bool for_log)
{
	dirty->busy = false;
	dirty->rewritten = false;
	dirty->for_log = for_log;
	enqueue(buffer, dirty);
}

static void announce(struct rz_buffer *buffer, bool requeued)
{
	if (requeued)
		rz_buffer_kick(buffer);
	if (wq_has_sleeper(&buffer->wait))
		wake_up_all(&buffer->wait);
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
		count_sectors(buffer, dirty);
		free_dirty(dirty);
	}
	spin_unlock(&volume->lock);
	spin_unlock(&buffer->lock);
	announce(buffer, rewritten);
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
	announce(&all->buffer, true);
}

void rz_dirty_list_gaps(struct rz_dirty *dirty, unsigned long *gaps)
{
	spin_lock(&dirty->volume->lock);
	for (u32 i = 0; i < rz_record_sectors(dirty->volume); i++)
		if (!dirty->bufs[i])
			__set_bit(i, gaps);
	spin_unlock(&dirty->volume->lock);
}

void rz_dirty_fill_gap(struct rz_dirty *dirty, u32 index, struct rz_buf *buf)
{
	spin_lock(&dirty->volume->lock);
	if (!dirty->bufs[index]) {
		swap(dirty->bufs[index], buf);
		dirty->nr_sectors++;
	}
	spin_unlock(&dirty->volume->lock);
	if (buf)
		rz_buf_put(buf);
}

int rz_buffer_small_records_left(struct rz_buffer *buffer, u32 phase)
{
	int r;

	spin_lock(&buffer->lock);
	r = buffer->nr_records[phase];
	if (buffer->nr_records[phase] != buffer->nr_small_records[phase])
		r = -EAGAIN;
	spin_unlock(&buffer->lock);
	return r;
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
		rz_bufs_put_array(dirty->bufs, rz_record_sectors(volume));
		free_dirty(dirty);
	}
	spin_unlock(&volume->lock);
}

void rz_buffer_init(struct rz_buffer *buffer)
{
	spin_lock_init(&buffer->lock);
	INIT_LIST_HEAD(&buffer->whole);
	INIT_LIST_HEAD(&buffer->small[0]);
	INIT_LIST_HEAD(&buffer->small[1]);
	/* An assembly that fails before the pool has a size still locks it. */
	rz_buf_pool_init(&buffer->bufs, 0);
	init_waitqueue_head(&buffer->wait);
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
