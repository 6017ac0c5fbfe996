// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/sched.h>

#include "volume/dispatch.h"
#include "volume/record.h"

/* The sectors of a request that lie in one record. */
struct share {
	struct rz_record_read read;
	struct rz_request *request;
};

static void deliver(struct rz_record_read *read, u32 index, const void *data)
{
	struct rz_request *request = container_of(read, struct share, read)->request;

	request->ops->copy_out(request, rz_record_start(read->volume, read->record) + index -
					request->sector, data);
}

static void end_read(struct rz_request *request)
{
	rz_pool_unpin(request->volume->pool, request->pin);
	if (!request->error)
		rz_lost_clear(request->volume, request->sector, request->nr_sectors);
	rz_request_end(request->volume->all, request, request->error);
}

static void wake_another(struct rz_recovery *recovery)
{
	const u32 i = find_first_zero_bit(recovery->running, RZ_RECOVERY_WORKERS);

	lockdep_assert_held(&recovery->lock);

	if (i < RZ_RECOVERY_WORKERS && !list_empty(&recovery->requests)) {
		__set_bit(i, recovery->running);
		queue_work(recovery->wq, &recovery->workers[i].work);
	}
}

/* The list's hold on a request passes to its last share. */
static void cut_share(struct rz_recovery *recovery, struct share *share)
{
	struct rz_request *request = list_first_entry(&recovery->requests, struct rz_request, link);
	struct rz_volume *volume = request->volume;
	const u32 nr_sectors = request->nr_sectors;
	u32 index = find_next_bit(request->fetch.missed, nr_sectors, recovery->next_index);
	const u64 record = (request->sector + index) >> volume->record_shift;

	*share = (struct share) {
		.read = { volume, record, RZ_READ_USER | RZ_READ_FAILFAST, .deliver = deliver },
		.request = request,
	};
	do {
		__set_bit(request->sector + index - rz_record_start(volume, record),
			  share->read.wanted);
		index = find_next_bit(request->fetch.missed, nr_sectors, index + 1);
	} while (index < nr_sectors && (request->sector + index) >> volume->record_shift == record);

	if (index < nr_sectors) {
		atomic_inc(&request->fetch.nr_pending);
		recovery->next_index = index;
	} else {
		list_del(&request->link);
		recovery->next_index = 0;
	}
}

static bool take_share(struct rz_recoverer *worker, struct share *share)
{
	struct rz_recovery *recovery = worker->recovery;
	bool any;

	spin_lock(&recovery->lock);
	any = !list_empty(&recovery->requests);
	if (any) {
		cut_share(recovery, share);
		wake_another(recovery);
	} else {
		__clear_bit(worker - recovery->workers, recovery->running);
	}
	spin_unlock(&recovery->lock);
	return any;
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

	rz_lost_add(read->volume, read->record, read->lost);
	return -EIO;
}

static void recovery_work(struct work_struct *work)
{
	struct rz_recoverer *worker = container_of(work, struct rz_recoverer, work);
	struct share share;

	while (take_share(worker, &share)) {
		const int r = read_share(&share.read);

		/* A request that met a suspension starts over, whatever else it met. */
		spin_lock(&worker->recovery->lock);
		if (r && share.request->error != -ENOLINK)
			share.request->error = r;
		spin_unlock(&worker->recovery->lock);

		if (atomic_dec_and_test(&share.request->fetch.nr_pending))
			end_read(share.request);
		cond_resched();
	}
}

void rz_recover_and_end(struct rz_request *request)
{
	struct rz_recovery *recovery = &request->volume->all->recovery;

	if (request->error || bitmap_empty(request->fetch.missed, RZ_REQUEST_SECTORS)) {
		end_read(request);
		return;
	}

	atomic_set(&request->fetch.nr_pending, 1);
	spin_lock(&recovery->lock);
	list_add_tail(&request->link, &recovery->requests);
	wake_another(recovery);
	spin_unlock(&recovery->lock);
}

void rz_recovery_init(struct rz_recovery *recovery)
{
	spin_lock_init(&recovery->lock);
	INIT_LIST_HEAD(&recovery->requests);
	for (u32 i = 0; i < RZ_RECOVERY_WORKERS; i++) {
		recovery->workers[i].recovery = recovery;
		INIT_WORK(&recovery->workers[i].work, recovery_work);
	}
}
