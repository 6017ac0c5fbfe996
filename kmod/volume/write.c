// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/jiffies.h>

#include "volume/admit.h"
#include "volume/record.h"
#include "volume/thin.h"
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

/* Takes the first @nr_sectors of @bufs, which lie within one record, unless it fails. */
static int add_piece(struct rz_volume *volume, u64 sector, u32 nr_sectors, struct list_head *bufs)
{
	LIST_HEAD(piece);
	int r = 0;

	if (rz_fold_is_jammed(&volume->all->folder))
		r = check_record(volume, sector, nr_sectors);
	if (!r)
		r = rz_admit_write(volume, sector >> volume->record_shift);
	if (r)
		return r == -EBADMSG ? -EIO : r;

	for (u32 i = 0; i < nr_sectors; i++)
		list_move_tail(bufs->next, &piece);
	if (!insert(volume, sector, nr_sectors, &piece)) {
		list_splice(&piece, bufs);
		rz_thin_withdraw(volume);
		return -ENOLINK;
	}

	rz_lost_clear(volume, sector, nr_sectors);
	return 0;
}

/*
 * A run is a part of one record, or several whole ones.  Those are all copied before the
 * first is added, so that they get adjacent slots even while other requests are being copied.
 */
static int write_run(struct rz_request *request, u32 index, u32 nr_sectors)
{
	struct rz_volume *volume = request->volume;
	const u32 piece_sectors = min(nr_sectors, rz_record_sectors(volume));
	const u64 sector = request->sector + index;
	struct rz_buf *buf;
	LIST_HEAD(bufs);
	int r = rz_bufs_get(&volume->all->buffer.bufs, nr_sectors, &bufs) ? -ENOLINK : 0;

	list_for_each_entry(buf, &bufs, link)
		buf->crc = request->ops->copy_in(request, index++, buf->data);
	for (u32 done = 0; !r && done < nr_sectors; done += piece_sectors)
		r = add_piece(volume, sector + done, piece_sectors, &bufs);
	rz_bufs_put(&bufs);
	return r;
}

static int write_part_of_record(struct rz_request *request, u32 index, u32 nr_sectors)
{
	struct rz_volumes *all = request->volume->all;
	const int r = rz_fold_is_jammed(&all->folder) ? 0 : rz_throttle_small_write(all);

	return r ?: write_run(request, index, nr_sectors);
}

/* Writes some of the @nr_sectors, and cuts that down to how many. */
static int write_records(struct rz_request *request, u32 index, u32 *nr_sectors)
{
	struct rz_volume *volume = request->volume;
	const u32 record_sectors = rz_record_sectors(volume);
	const u32 window = rz_stream_window(volume);
	const u32 most = min_not_zero(volume->all->buffer.bufs.capacity / 4, window / 2);
	int r;

	*nr_sectors = max(round_down(min(*nr_sectors, most), record_sectors), record_sectors);
	if (!window)
		return write_run(request, index, *nr_sectors);

	r = rz_stream_enter(volume->all, *nr_sectors, window);
	if (r)
		return r;

	r = write_run(request, index, *nr_sectors);
	rz_stream_leave(volume->all, *nr_sectors);
	return r;
}

int rz_write_to_buffer(struct rz_request *request)
{
	struct rz_volume *volume = request->volume;
	const u32 record_sectors = rz_record_sectors(volume);
	int r = rz_pool_write_state(volume->pool);

	for (u32 index = 0, n; !r && index < request->nr_sectors; index += n) {
		const u32 offset = (request->sector + index) & (record_sectors - 1);

		n = request->nr_sectors - index;
		if (offset || n < record_sectors) {
			n = min(n, record_sectors - offset);
			r = write_part_of_record(request, index, n);
		} else {
			r = write_records(request, index, &n);
		}
	}

	rz_buffer_kick(&volume->all->buffer);
	rz_fold_wake_writers(&volume->all->folder);
	return r;
}
