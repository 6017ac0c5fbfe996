// SPDX-License-Identifier: GPL-2.0-only
/*
 * A block stays in memory until its members have flushed it, because a member
 * that fails takes with it all that it had only cached.  That makes failures
 * simple.  Nobody looks at the result of a single write: a sync either sees
 * the same members from a block's submission to the end of the flush, or
 * writes the block again.
 */
#include <linux/errno.h>
#include <linux/hash.h>
#include <linux/log2.h>
#include <linux/slab.h>

#include "parity/parity.h"
#include "vdev/batch.h"
#include "vdev/health.h"
#include "vdev/private.h"
#include "vdev/write.h"

#define RESERVED_WRITES	16

static struct hlist_head *bucket(struct rz_unflushed *unflushed, u64 address)
{
	return &unflushed->hash[hash_64(address, RZ_WRITE_HASH_BITS)];
}

static mempool_t *write_pool(struct rz_store *store, u32 nr_sectors)
{
	return &store->unflushed.pools[ilog2(roundup_pow_of_two(nr_sectors))];
}

void rz_store_reclaim(void *context)
{
	struct rz_store *store = context;

	queue_work(store->sync_wq, &store->unflushed.sync_work);
}

struct rz_write *rz_write_alloc(struct rz_store *store, u32 nr_sectors)
{
	mempool_t *pool = write_pool(store, nr_sectors);
	struct rz_write *write = mempool_alloc(pool, GFP_NOWAIT | __GFP_NOWARN);

	if (!write) {
		atomic_inc(&store->unflushed.nr_starved);
		rz_store_reclaim(store);
		write = mempool_alloc(pool, GFP_NOIO);
		atomic_dec(&store->unflushed.nr_starved);
	}

	memset(write, 0, struct_size(write, bufs, nr_sectors));
	write->store = store;
	write->nr_sectors = nr_sectors;
	write->pad = true;
	INIT_LIST_HEAD(&write->parity);
	refcount_set(&write->refs, 1);
	return write;
}

struct rz_write *rz_write_alloc_with_bufs(struct rz_store *store, u32 nr_sectors,
					  struct rz_buf_pool *bufs)
{
	struct rz_write *write;
	LIST_HEAD(list);

	rz_bufs_get(bufs, nr_sectors, &list);
	write = rz_write_alloc(store, nr_sectors);
	for (u32 i = 0; i < nr_sectors; i++)
		write->bufs[i] = rz_buf_pop(&list);
	return write;
}

void rz_write_put(struct rz_write *write)
{
	if (!refcount_dec_and_test(&write->refs))
		return;

	rz_bufs_put_array(write->bufs, write->nr_sectors);
	mempool_free(write, write_pool(write->store, write->nr_sectors));
}

static void count_in_flight(struct rz_unflushed *unflushed, const struct rz_write *write, int sign)
{
	lockdep_assert_held(&unflushed->lock);

	unflushed->nr_in_flight[write->phase] += sign;
	WRITE_ONCE(unflushed->nr_unwritten_sectors,
		   unflushed->nr_unwritten_sectors + sign * write->nr_sectors);
}

void rz_write_register(struct rz_write *write, u64 address, u64 birth_txg)
{
	struct rz_unflushed *unflushed = &write->store->unflushed;

	WARN_ON(rz_block_init(write->store, &write->block, address, write->nr_sectors, birth_txg));

	refcount_inc(&write->refs);
	spin_lock(&unflushed->lock);
	hlist_add_head(&write->hash, bucket(unflushed, address));
	list_add_tail(&write->link, &unflushed->list);
	WRITE_ONCE(unflushed->nr_sectors, unflushed->nr_sectors + write->nr_sectors);
	write->phase = unflushed->phase;
	count_in_flight(unflushed, write, 1);
	spin_unlock(&unflushed->lock);
}

struct rz_write *rz_write_find(struct rz_store *store, u64 address)
{
	struct rz_unflushed *unflushed = &store->unflushed;
	struct hlist_head *head = bucket(unflushed, address);
	struct rz_write *write;

	/* Whoever knows an address learnt it after the block was registered. */
	if (hlist_empty(head))
		return NULL;

	spin_lock(&unflushed->lock);
	hlist_for_each_entry(write, head, hash) {
		if (write->block.address == address) {
			refcount_inc(&write->refs);
			break;
		}
	}
	spin_unlock(&unflushed->lock);
	return write;
}

static void end_io(struct rz_write *write)
{
	struct rz_unflushed *unflushed = &write->store->unflushed;

	if (!atomic_dec_and_test(&write->nr_pending))
		return;

	rz_bufs_put(&write->parity);
	rz_range_leave(&write->block.vdev->ranges, &write->range);

	spin_lock(&unflushed->lock);
	count_in_flight(unflushed, write, -1);
	if (!unflushed->nr_in_flight[write->phase])
		wake_up_all(&unflushed->wait);
	if (unflushed->written && wq_has_sleeper(unflushed->written))
		wake_up_all(unflushed->written);
	spin_unlock(&unflushed->lock);
}

static void run_written(struct rz_io *io, int error)
{
	end_io(io->context);
}

/* A write while it is being queued. */
struct submission {
	struct rz_write *write;
	struct rz_plug *plug;
	/* By row.  NULL if there is one data column, of which each parity is a copy. */
	struct rz_buf **parity;
};

static struct rz_buf *data_buf(const struct rz_write *write, u32 row, u32 column)
{
	const struct rz_stripe *stripe = &write->block.stripe;

	if (column >= rz_stripe_row_columns(stripe, row))
		return write->store->zeros;
	return write->bufs[rz_stripe_data_index(stripe, row, column)];
}

/* What the block has at @offset sectors from its start. */
static struct rz_buf *buf_at(const struct submission *s, u32 offset)
{
	const struct rz_stripe *stripe = &s->write->block.stripe;
	const u32 row = offset / stripe->width;
	u32 column = offset % stripe->width;

	if (offset >= stripe->nr_stored)
		return s->write->store->zeros;
	if (stripe->swapped && column < 2)
		column ^= 1;
	if (column < stripe->parity && s->parity)
		return s->parity[row * stripe->parity + column];
	return data_buf(s->write, row, max_t(u32, column, stripe->parity));
}

/* Queues, on every copy, @count sectors that lie @stride apart from @offset on. */
static void write_run(const struct submission *s, u32 offset, u32 stride, u32 count)
{
	struct rz_write *write = s->write;
	const struct rz_stripe *stripe = &write->block.stripe;
	const u32 row = min(offset / stripe->width, stripe->nr_rows - 1);
	const struct rz_copy *copy;
	struct rz_copies copies;

	rz_for_each_copy(copy, &copies, &write->block, row, stripe->start + offset) {
		struct rz_io *io;

		if (!copy->online)
			continue;

		io = rz_io_alloc(s->plug->iosched);
		io->op = RZ_CMD_WRITE;
		io->flags = RZ_IO_LAZY;
		io->sector = copy->sector;
		io->nr_sectors = count;
		io->done = run_written;
		io->context = write;
		for (u32 i = 0; i < count; i++)
			io->bufs[i] = buf_at(s, offset + i * stride);

		atomic_inc(&write->nr_pending);
		rz_plug_queue(s->plug, copy->drive, io);
	}
}

/* A block covers consecutive linear sectors, so each member has one run of it. */
static void write_runs(const struct submission *s)
{
	const struct rz_block *block = &s->write->block;
	const bool pad = s->write->pad || block->vdev->type == RZ_VDEV_DRAID;
	const u32 end = pad ? block->stripe.nr_allocated : block->stripe.nr_stored;
	const u32 stride = rz_block_stride(block) ?: end;

	for (u32 first = 0; first < min(stride, end); first++)
		for (u32 offset = first; offset < end; offset += RZ_IO_SECTORS * stride)
			write_run(s, offset, stride,
				  min_t(u32, DIV_ROUND_UP(end - offset, stride), RZ_IO_SECTORS));
}

/*
 * @table has room for a pointer to each parity sector and to each column: two data
 * columns with triple parity make the most, 128 rows and so 389 pointers.
 */
static struct rz_buf **compute_parity(struct rz_write *write, void **table)
{
	const struct rz_stripe *stripe = &write->block.stripe;
	struct rz_buf **parity = (struct rz_buf **)(table + stripe->nr_columns), *buf;
	u32 n = 0;

	list_for_each_entry(buf, &write->parity, link)
		parity[n++] = buf;

	for (u32 row = 0; row < stripe->nr_rows; row++) {
		for (u32 i = 0; i < stripe->parity; i++)
			table[i] = parity[row * stripe->parity + i]->data;
		for (u32 i = stripe->parity; i < stripe->nr_columns; i++)
			table[i] = data_buf(write, row, i)->data;
		rz_parity_generate(table, stripe->parity, stripe->nr_columns - stripe->parity,
				   RZ_SECTOR_BYTES);
	}
	return parity;
}

static void submit(struct rz_write *write)
{
	const struct rz_stripe *stripe = &write->block.stripe;
	struct rz_store *store = write->store;
	struct rz_buf *table = NULL;
	struct rz_plug plug;
	struct submission s = { write, &plug };

	if (stripe->parity && stripe->nr_columns > stripe->parity + 1U) {
		/* Only writes that are under way hold these, so the wait is short. */
		rz_bufs_get(&store->parity_bufs, stripe->nr_rows * stripe->parity + 1,
			    &write->parity);
		table = rz_buf_pop(&write->parity);
		s.parity = compute_parity(write, table->data);
	}

	rz_block_enter(&write->block, &write->range);
	write->generation = rz_store_generation(store);
	atomic_set(&write->nr_pending, 1);

	rz_plug_init(&plug, &store->iosched);
	write_runs(&s);
	rz_unplug(&plug);

	if (table)
		rz_buf_put(table);
	rz_iosched_push_soon(&store->iosched);
	end_io(write);
}

/* Whether someone waits for memory that only a sync gives back. */
static bool holds_up_others(const struct rz_write *write)
{
	/* Either that waiter's sync finds the write registered, or this finds the waiter. */
	smp_mb();
	return rz_buf_pool_has_waiters(write->bufs[0]->pool) ||
	       rz_buf_pool_has_waiters(write->bufs[write->nr_sectors - 1]->pool) ||
	       atomic_read(&write->store->unflushed.nr_starved);
}

void rz_write_submit(struct rz_write *write)
{
	struct rz_store *store = write->store;
	struct rz_unflushed *unflushed = &store->unflushed;
	const bool wanted = holds_up_others(write);
	bool awaited;

	submit(write);

	/* A sync that has begun since the write was registered is waiting for it. */
	spin_lock(&unflushed->lock);
	awaited = write->phase != unflushed->phase;
	spin_unlock(&unflushed->lock);
	if (awaited)
		rz_iosched_push(&store->iosched);

	if (wanted || READ_ONCE(unflushed->nr_sectors) > unflushed->max_sectors)
		queue_work(store->sync_wq, &unflushed->sync_work);
}

static bool has_landed(struct rz_unflushed *unflushed, u32 phase)
{
	bool landed;

	spin_lock(&unflushed->lock);
	landed = !unflushed->nr_in_flight[phase];
	spin_unlock(&unflushed->lock);
	return landed;
}

static void wait_for_writes(struct rz_store *store, u32 phase)
{
	if (has_landed(&store->unflushed, phase))
		return;

	rz_iosched_push(&store->iosched);
	rz_wait_event(store->unflushed.wait, has_landed(&store->unflushed, phase));
}

static void write_again(struct rz_store *store, struct list_head *writes, u32 generation)
{
	struct rz_unflushed *unflushed = &store->unflushed;
	struct rz_write *write;

	list_for_each_entry(write, writes, link) {
		if (write->generation == generation)
			continue;

		spin_lock(&unflushed->lock);
		count_in_flight(unflushed, write, 1);
		spin_unlock(&unflushed->lock);
		submit(write);
	}
}

static int flush_members(struct rz_store *store)
{
	struct rz_member *member;
	struct rz_batch batch;

	rz_batch_init(&batch, &store->iosched, 0);
	rz_for_each_member(member, store) {
		struct rz_drive *drive = rz_member_online_drive(member);

		if (drive && READ_ONCE(drive->dirty))
			rz_batch_add(&batch, drive, RZ_CMD_FLUSH, 0, NULL, NULL);
	}
	return rz_batch_wait(&batch);
}

/* If the members are still those of @generation, the others have now missed these blocks. */
static bool record_missed(struct rz_store *store, const struct list_head *writes, u32 generation)
{
	const struct rz_write *write;
	struct rz_vdev *vdev;
	bool unchanged;

	list_for_each_entry(write, writes, link) {
		vdev = write->block.vdev;
		if (!vdev->oldest_unflushed_txg ||
		    write->block.birth_txg < vdev->oldest_unflushed_txg)
			vdev->oldest_unflushed_txg = write->block.birth_txg;
	}

	spin_lock(&store->lock);
	unchanged = store->generation == generation && !rz_store_state(store);
	rz_for_each_vdev(vdev, store) {
		if (unchanged && vdev->oldest_unflushed_txg)
			rz_vdev_note_missed(store, vdev, vdev->oldest_unflushed_txg);
		vdev->oldest_unflushed_txg = 0;
	}
	spin_unlock(&store->lock);
	return unchanged;
}

static int make_durable(struct rz_store *store, struct list_head *writes, u32 phase)
{
	for (;;) {
		u32 generation;
		int r;

		wait_for_writes(store, phase);
		r = rz_store_wait(store);
		if (r)
			return r;

		generation = rz_store_generation(store);
		write_again(store, writes, generation);
		wait_for_writes(store, phase);

		if (!flush_members(store) && record_missed(store, writes, generation))
			return 0;
	}
}

int rz_store_sync(struct rz_store *store)
{
	struct rz_unflushed *unflushed = &store->unflushed;
	struct rz_write *write, *next;
	LIST_HEAD(writes);
	u32 phase;
	int r;

	rz_mutex_lock(&unflushed->sync_lock);

	spin_lock(&unflushed->lock);
	list_splice_init(&unflushed->list, &writes);
	WRITE_ONCE(unflushed->nr_sectors, 0);
	phase = unflushed->phase;
	unflushed->phase = !phase;
	spin_unlock(&unflushed->lock);

	/* After a failure the store is dead, and no block will be read again. */
	r = make_durable(store, &writes, phase);

	list_for_each_entry_safe(write, next, &writes, link) {
		spin_lock(&unflushed->lock);
		hlist_del(&write->hash);
		spin_unlock(&unflushed->lock);
		rz_write_put(write);
	}

	mutex_unlock(&unflushed->sync_lock);
	return r;
}

static void sync_work(struct work_struct *work)
{
	struct rz_store *store = container_of(work, struct rz_store, unflushed.sync_work);

	if (READ_ONCE(store->unflushed.nr_sectors))
		rz_store_sync(store);
}

static void push(void *iosched)
{
	rz_iosched_push(iosched);
}

void rz_unflushed_init(struct rz_store *store)
{
	struct rz_unflushed *unflushed = &store->unflushed;

	spin_lock_init(&unflushed->lock);
	mutex_init(&unflushed->sync_lock);
	INIT_LIST_HEAD(&unflushed->list);
	init_waitqueue_head(&unflushed->wait);
	INIT_WORK(&unflushed->sync_work, sync_work);

	store->parity_bufs.starved = push;
	store->parity_bufs.context = &store->iosched;
}

int rz_unflushed_prealloc(struct rz_store *store, u32 max_sectors)
{
	struct rz_unflushed *unflushed = &store->unflushed;
	const struct rz_write *write = NULL;
	int r = 0;

	unflushed->max_sectors = max_sectors;
	for (u32 shift = 0; !r && shift < ARRAY_SIZE(unflushed->pools); shift++)
		r = mempool_init_kmalloc_pool(&unflushed->pools[shift], RESERVED_WRITES,
					      struct_size(write, bufs, 1U << shift));
	return r;
}

/* The store is killed, so this only waits for what is in flight, and frees. */
void rz_unflushed_drop(struct rz_store *store)
{
	flush_work(&store->unflushed.sync_work);
	rz_store_sync(store);
}

void rz_unflushed_exit(struct rz_store *store)
{
	for (u32 shift = 0; shift < ARRAY_SIZE(store->unflushed.pools); shift++)
		mempool_exit(&store->unflushed.pools[shift]);
}
