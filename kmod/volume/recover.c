// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/slab.h>

#include "volume/park.h"
#include "volume/record.h"
#include "volume/recover.h"

/* The missed sectors of a request that lie in one record. */
struct share {
	struct work_struct work;
	struct rz_record_read read;
	struct rz_request *request;
};

static void deliver(struct rz_record_read *read, u32 index, const void *data)
{
	struct rz_request *request = container_of(read, struct share, read)->request;
	const u64 sector = rz_record_start(request->volume, read->record) + index;

	request->ops->copy_out(request, sector - request->sector, data);
}

static void end_read(struct rz_request *request)
{
	rz_unpin(&request->volume->pool->pins, request->pin);
	if (!request->error)
		rz_lost_clear(request->volume, request->sector, request->nr_sectors);
	rz_request_end(request->volume->all, request, request->error);
}

static void put_request(struct rz_request *request)
{
	if (atomic_dec_and_test(&request->fetch.nr_pending))
		end_read(request);
}

/* Moves on to the next missed sector, and returns whether there is one. */
static bool find_missed(struct rz_request *request)
{
	request->progress = find_next_bit(request->fetch.missed, request->nr_sectors,
					  request->progress);
	return request->progress < request->nr_sectors;
}

static void cut_share(struct rz_request *request, struct share *share)
{
	struct rz_volume *volume = request->volume;
	const u64 record = (request->sector + request->progress) >> volume->record_shift;
	const u64 start = rz_record_start(volume, record);

	share->request = request;
	share->read = (struct rz_record_read) {
		&volume->map, record, RZ_READ_USER | RZ_READ_FAILFAST, .deliver = deliver
	};
	while (find_missed(request) &&
	       request->sector + request->progress < start + rz_record_sectors(volume))
		__set_bit(request->sector + request->progress++ - start, share->read.wanted);
}

/*
 * The buffer is not asked again.  It did not have these sectors when the
 * request had already begun, so what it has gained since is no older than that.
 */
static int read_share(struct rz_record_read *read)
{
	const int r = rz_record_read(read);

	if (r)
		return r == -ENOLINK ? r : -EIO;
	if (bitmap_empty(read->lost, RZ_MAX_RECORD_SECTORS))
		return 0;

	rz_lost_add(rz_map_volume(read->map), read->record, read->lost);
	return -EIO;
}

/* A request that met a suspension starts over, whatever else it met. */
static void serve_share(struct share *share)
{
	const int r = read_share(&share->read);

	if (r == -ENOLINK)
		WRITE_ONCE(share->request->error, r);
	else if (r)
		cmpxchg(&share->request->error, 0, r);
}

static void share_work(struct work_struct *work)
{
	struct share *share = container_of(work, struct share, work);
	struct rz_request *request = share->request;

	serve_share(share);
	kfree(share);
	put_request(request);
}

/* With no memory to be had, the request's own work item takes its records in turn. */
static void rest_work(struct work_struct *work)
{
	struct rz_request *request = container_of(work, struct rz_request, work);
	struct share share;

	while (find_missed(request)) {
		cut_share(request, &share);
		serve_share(&share);
	}
	put_request(request);
}

void rz_recover_and_end(struct rz_request *request)
{
	struct workqueue_struct *wq = request->volume->all->recover_wq;

	request->progress = 0;
	if (request->error || likely(!find_missed(request))) {
		end_read(request);
		return;
	}

	atomic_set(&request->fetch.nr_pending, 1);
	while (find_missed(request)) {
		struct share *share = kmalloc(sizeof(*share), GFP_NOWAIT | __GFP_NOWARN);

		if (!share) {
			INIT_WORK(&request->work, rest_work);
			queue_work(wq, &request->work);
			return;
		}

		cut_share(request, share);
		atomic_inc(&request->fetch.nr_pending);
		INIT_WORK(&share->work, share_work);
		queue_work(wq, &share->work);
	}
	put_request(request);
}
