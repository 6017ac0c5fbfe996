// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/jiffies.h>

#include "volume/admit.h"
#include "volume/record.h"
#include "volume/thin.h"
#include "volume/throttle.h"
#include "volume/write.h"

/* With no room in the log, a write is taken only if its record could be stored at once. */
static int check_record(struct rz_volume *volume, u64 sector, u32 nr_sectors)
{
	struct rz_record_read read = {
		&volume->map, sector >> volume->record_shift, RZ_READ_USER | RZ_READ_FAILFAST
	};

	bitmap_set(read.wanted, 0, rz_record_sectors(volume));
	bitmap_clear(read.wanted, sector & (rz_record_sectors(volume) - 1), nr_sectors);
	return rz_record_read_for_store(&read);
}

/* False if the pool stops taking writes before the buffer has memory for another record. */
static bool insert(struct rz_volume *volume, u64 sector, u32 nr_sectors, struct list_head *bufs)
{
	struct rz_volumes *all = volume->all;
	bool done = rz_buffer_insert(volume, sector, nr_sectors, bufs);

	while (!done && !rz_pool_write_state(all->pool)) {
		rz_writeback_wake(all);
		rz_drain_all_soon(all);
		wait_event_timeout(all->buffer.wait,
				   (done = rz_buffer_insert(volume, sector, nr_sectors, bufs)),
				   HZ / 10);
	}
	return done;
}

/* A piece lies within one record. */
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
		r = rz_throttle_small_write(all);
	if (!r)
		r = rz_admit_write(volume, sector >> volume->record_shift);
	if (r)
		return r == -EBADMSG ? -EIO : r;

	r = rz_bufs_get(&all->buffer.bufs, nr_sectors, &bufs);
	list_for_each_entry(buf, &bufs, link)
		buf->crc = request->ops->copy_in(request, index++, buf->data);

	if (r || !insert(volume, sector, nr_sectors, &bufs)) {
		rz_bufs_put(&bufs);
		rz_thin_withdraw(volume);
		return -ENOLINK;
	}

	rz_lost_clear(volume, sector, nr_sectors);
	return 0;
}

int rz_write_to_buffer(struct rz_request *request)
{
	struct rz_volume *volume = request->volume;
	const u32 mask = rz_record_sectors(volume) - 1;
	int r = rz_pool_write_state(volume->pool);

	for (u32 index = 0, n; !r && index < request->nr_sectors; index += n) {
		n = min_t(u32, request->nr_sectors - index,
			  mask + 1 - ((request->sector + index) & mask));
		r = write_piece(request, index, n);
	}

	rz_buffer_kick(&volume->all->buffer);
	rz_fold_wake_writers(&volume->all->folder);
	return r;
}
