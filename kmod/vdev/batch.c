// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>

#include "vdev/batch.h"

void rz_batch_init(struct rz_batch *batch, struct rz_iosched *iosched, u32 flags)
{
	rz_plug_init(&batch->plug, iosched);
	batch->flags = flags;
	batch->error = 0;
	batch->timed_out = false;
	atomic_set(&batch->nr_pending, 1);
	init_completion(&batch->done);
}

static void batch_io_done(struct rz_io *io, int error)
{
	struct rz_batch *batch = io->context;
	int *result = (int *)io->cookie;

	rz_bufs_put_array(io->bufs, io->nr_sectors);
	if (result)
		*result = error;
	if (error)
		WRITE_ONCE(batch->error, error);
	if (error == -ETIMEDOUT)
		WRITE_ONCE(batch->timed_out, true);
	if (atomic_dec_and_test(&batch->nr_pending))
		complete(&batch->done);
}

static void add_io(struct rz_batch *batch, struct rz_drive *drive, struct rz_io *io, int *result)
{
	io->done = batch_io_done;
	io->context = batch;
	io->cookie = (unsigned long)result;

	atomic_inc(&batch->nr_pending);
	rz_plug_queue(&batch->plug, drive, io);
}

void rz_batch_add(struct rz_batch *batch, struct rz_drive *drive, enum rz_command_op op,
		  u64 sector, struct rz_buf *buf, int *result)
{
	struct rz_io *io = rz_io_alloc(batch->plug.iosched);

	io->op = op;
	io->flags = batch->flags & (op == RZ_CMD_READ ? ~0U : ~RZ_IO_STREAM);
	io->sector = sector;
	io->nr_sectors = !!buf;
	io->bufs[0] = buf ? rz_buf_hold(buf) : NULL;
	add_io(batch, drive, io, result);
}

void rz_batch_add_discard(struct rz_batch *batch, struct rz_drive *drive, u64 sector,
			  u32 nr_sectors)
{
	struct rz_io *io = rz_io_alloc(batch->plug.iosched);

	io->op = RZ_CMD_DISCARD;
	io->flags = batch->flags;
	io->sector = sector;
	io->nr_sectors = 0;
	io->discard_sectors = nr_sectors;
	add_io(batch, drive, io, NULL);
}

int rz_batch_wait(struct rz_batch *batch)
{
	int r;

	if (!atomic_dec_and_test(&batch->nr_pending)) {
		rz_unplug(&batch->plug);
		rz_wait_for_completion(&batch->done);
	}

	r = batch->timed_out ? -ETIMEDOUT : batch->error;
	batch->error = 0;
	batch->timed_out = false;
	atomic_set(&batch->nr_pending, 1);
	return r;
}
