// SPDX-License-Identifier: GPL-2.0-only
/*
 * An unaligned write goes through these steps:
 *
 *  1. It locks its sectors against all other writes and discards.
 *  2. It takes buffers for its edges: its first and its last sector.  Whoever has those
 *     waits for nothing else in here, so a fixed number of them is enough.
 *  3. It reads each edge that it covers only in part.
 *  4. It writes all its sectors in one request, and fills the edges up from the buffers.
 *
 * If the pool is suspended in step 4, the engine repeats the write later.  The buffers are
 * still right then, because the lock has been held all the time.
 */
#include <linux/errno.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "emulation/512e.h"
#include "parity/checksum.h"

#define NR_EDGE_BUFFERS	32

enum edge {
	EDGE_FIRST,
	EDGE_LAST,
	NR_EDGES,
};

struct rz_edges {
	struct list_head link;
	void *sector[NR_EDGES];
};

/* What one sector and the I/O have in common, in bytes. */
struct overlap {
	u32 in_sector;
	u32 in_io;
	u32 length;
};

static struct rz_512e_io *own_io(struct rz_request *request)
{
	return container_of(request, struct rz_512e_io, own_request);
}

static u64 first_sector(const struct rz_512e_io *io)
{
	return io->block / RZ_SECTOR_BLOCKS;
}

static u32 nr_sectors(const struct rz_512e_io *io)
{
	return DIV_ROUND_UP((u32)(io->block % RZ_SECTOR_BLOCKS) + io->nr_blocks, RZ_SECTOR_BLOCKS);
}

static struct overlap overlap_of(const struct rz_512e_io *io, u32 index)
{
	const u32 io_start = (u32)(io->block % RZ_SECTOR_BLOCKS) << RZ_BLOCK_SHIFT;
	const u32 io_end = io_start + (io->nr_blocks << RZ_BLOCK_SHIFT);
	const u32 sector_start = index * RZ_SECTOR_BYTES;
	const u32 start = max(io_start, sector_start);

	return (struct overlap) {
		.in_sector = start - sector_start,
		.in_io = start - io_start,
		.length = min(io_end, sector_start + RZ_SECTOR_BYTES) - start,
	};
}

static void submit_own(struct rz_512e_io *io, const struct rz_request_ops *ops,
		       enum rz_request_op op, u32 index, u32 count)
{
	struct rz_request *request = &io->own_request;

	request->ops = ops;
	request->op = op;
	request->fua = op == RZ_WRITE && io->fua;
	request->sector = first_sector(io) + index;
	request->nr_sectors = count;
	rz_volume_submit(io->emulator->volume, request);
}

static void read_copy_out(struct rz_request *request, u32 index, const void *from)
{
	struct rz_512e_io *io = own_io(request);
	const struct overlap part = overlap_of(io, index);

	io->ops->copy_out(io, part.in_io, (const u8 *)from + part.in_sector, part.length);
}

static void read_done(struct rz_request *request, int error)
{
	struct rz_512e_io *io = own_io(request);

	io->ops->done(io, error);
}

/* If there are none, the I/O's work is queued once it has been given some. */
static bool take_edges(struct rz_512e_io *io)
{
	struct rz_512e *emulator = io->emulator;
	struct rz_edges *edges;

	spin_lock(&emulator->lock);
	edges = list_first_entry_or_null(&emulator->free_edges, struct rz_edges, link);
	io->edges = edges;
	if (edges)
		list_del(&edges->link);
	else
		list_add_tail(&io->edge_link, &emulator->edge_waiters);
	spin_unlock(&emulator->lock);
	return edges;
}

static void put_edges(struct rz_512e *emulator, struct rz_edges *edges)
{
	struct rz_512e_io *waiter;

	spin_lock(&emulator->lock);
	waiter = list_first_entry_or_null(&emulator->edge_waiters, struct rz_512e_io, edge_link);
	if (waiter) {
		list_del(&waiter->edge_link);
		waiter->edges = edges;
		queue_work(emulator->wq, &waiter->work);
	} else {
		list_add(&edges->link, &emulator->free_edges);
	}
	spin_unlock(&emulator->lock);
}

static u32 write_copy_in(struct rz_request *request, u32 index, void *to)
{
	struct rz_512e_io *io = own_io(request);
	const struct overlap part = overlap_of(io, index);

	if (part.length < RZ_SECTOR_BYTES)
		memcpy(to, io->edges->sector[index ? EDGE_LAST : EDGE_FIRST], RZ_SECTOR_BYTES);
	io->ops->copy_in(io, part.in_io, (u8 *)to + part.in_sector, part.length);
	return rz_crc_sector(to);
}

static void write_done(struct rz_request *request, int error)
{
	struct rz_512e_io *io = own_io(request);

	put_edges(io->emulator, io->edges);
	rz_512e_end(io);
	io->ops->done(io, error);
}

static void edge_copy_out(struct rz_request *request, u32 index, const void *from)
{
	struct rz_512e_io *io = own_io(request);

	memcpy(io->edges->sector[io->next_edge], from, RZ_SECTOR_BYTES);
}

static void edge_done(struct rz_request *request, int error)
{
	struct rz_512e_io *io = own_io(request);

	if (error) {
		write_done(request, error);
		return;
	}

	io->next_edge++;
	queue_work(io->emulator->wq, &io->work);
}

/* Does the next of the steps 2 to 4. */
static void advance_write(struct rz_512e_io *io)
{
	static const struct rz_request_ops edge_ops = {
		.copy_out = edge_copy_out,
		.done = edge_done,
	};
	static const struct rz_request_ops write_ops = {
		.copy_in = write_copy_in,
		.done = write_done,
	};
	const u32 count = nr_sectors(io);

	if (!io->edges && !take_edges(io))
		return;

	/* A write within one sector has only a first edge. */
	for (; io->next_edge < min_t(u32, count, NR_EDGES); io->next_edge++) {
		const u32 index = io->next_edge == EDGE_FIRST ? 0 : count - 1;

		if (overlap_of(io, index).length < RZ_SECTOR_BYTES) {
			submit_own(io, &edge_ops, RZ_READ, index, 1);
			return;
		}
	}
	submit_own(io, &write_ops, RZ_WRITE, 0, count);
}

static void proceed(struct rz_512e_io *io)
{
	if (io->request)
		rz_volume_submit(io->emulator->volume, io->request);
	else
		advance_write(io);
}

/* What follows on the end of a request runs here, lest a chain of them overflow the stack. */
static void proceed_work(struct work_struct *work)
{
	proceed(container_of(work, struct rz_512e_io, work));
}

static void lock_granted(struct rz_sector_lock *lock)
{
	struct rz_512e_io *io = container_of(lock, struct rz_512e_io, lock);

	queue_work(io->emulator->wq, &io->work);
}

static void lock_and_proceed(struct rz_512e_io *io, u64 sector, u64 count, bool exclusive)
{
	io->locked = true;
	INIT_WORK(&io->work, proceed_work);
	if (rz_sector_lock(&io->emulator->locks, &io->lock, sector, count, exclusive))
		proceed(io);
}

void rz_512e_end(struct rz_512e_io *io)
{
	if (io->locked)
		rz_sector_unlock(&io->emulator->locks, &io->lock, lock_granted);
}

void rz_512e_submit_aligned(struct rz_512e *emulator, struct rz_512e_io *io,
			    struct rz_request *request)
{
	io->emulator = emulator;
	io->request = request;
	io->locked = false;
	if (request->op == RZ_WRITE || request->op == RZ_DISCARD)
		lock_and_proceed(io, request->sector, request->nr_sectors, false);
	else
		rz_volume_submit(emulator->volume, request);
}

void rz_512e_submit(struct rz_512e *emulator, struct rz_512e_io *io, const struct rz_512e_ops *ops,
		    enum rz_request_op op, bool fua, u64 block, u32 nr_blocks)
{
	static const struct rz_request_ops read_ops = {
		.copy_out = read_copy_out,
		.done = read_done,
	};

	io->emulator = emulator;
	io->request = NULL;
	io->ops = ops;
	io->block = block;
	io->nr_blocks = nr_blocks;
	io->fua = fua;
	io->next_edge = EDGE_FIRST;
	io->edges = NULL;
	if (op == RZ_READ)
		submit_own(io, &read_ops, RZ_READ, 0, nr_sectors(io));
	else
		lock_and_proceed(io, first_sector(io), nr_sectors(io), true);
}

int rz_512e_init(struct rz_512e *emulator, struct rz_volume *volume)
{
	emulator->volume = volume;
	rz_sector_locks_init(&emulator->locks);
	spin_lock_init(&emulator->lock);
	INIT_LIST_HEAD(&emulator->free_edges);
	INIT_LIST_HEAD(&emulator->edge_waiters);

	emulator->wq = alloc_workqueue("raidz-512e", WQ_MEM_RECLAIM | WQ_UNBOUND, 0);
	if (!emulator->wq)
		return -ENOMEM;

	for (u32 i = 0; i < NR_EDGE_BUFFERS; i++) {
		struct rz_edges *edges = kzalloc(sizeof(*edges), GFP_KERNEL);

		if (!edges)
			return -ENOMEM;

		list_add(&edges->link, &emulator->free_edges);
		for (u32 edge = 0; edge < NR_EDGES; edge++) {
			edges->sector[edge] = kmalloc(RZ_SECTOR_BYTES, GFP_KERNEL);
			if (!edges->sector[edge])
				return -ENOMEM;
		}
	}
	return 0;
}

void rz_512e_exit(struct rz_512e *emulator)
{
	struct rz_edges *edges, *next;

	if (emulator->wq)
		destroy_workqueue(emulator->wq);

	list_for_each_entry_safe(edges, next, &emulator->free_edges, link) {
		for (u32 edge = 0; edge < NR_EDGES; edge++)
			kfree(edges->sector[edge]);
		kfree(edges);
	}
}
