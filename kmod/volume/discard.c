// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>

#include "volume/append.h"
#include "volume/park.h"
#include "volume/update.h"

/* Fills in the records that the first discard has yet to clear, and holds the volume. */
static bool take_discard(struct rz_volumes *all, struct rz_clearing *clearing)
{
	struct rz_discarder *discarder = &all->discarder;
	const struct rz_request *request;

	spin_lock(&all->lock);
	request = list_first_entry_or_null(&discarder->requests, struct rz_request, link);
	if (request) {
		struct rz_volume *volume = request->volume;
		const u64 end = request->sector + request->nr_sectors;

		WRITE_ONCE(discarder->cancelled, false);
		volume->nr_holds++;
		clearing->volume = volume;
		clearing->record = request->progress;
		clearing->end = end >> volume->record_shift;
		/* The last record may be a short one. */
		if (end == READ_ONCE(volume->nr_sectors))
			clearing->end = rz_records_for(end, volume->record_shift);
	}
	spin_unlock(&all->lock);
	return request;
}

static int clear_leaf(struct rz_volumes *all, struct rz_clearing *clearing)
{
	struct rz_map_update update;
	int r = rz_map_prepare(&update, &clearing->volume->map, clearing->record, NULL, NULL);

	if (r)
		return r;

	r = rz_append_begin_item(all, 0);
	if (!r) {
		r = rz_update_for_clearing(&update, clearing, true);
		rz_log_end_item(&all->log);
	}
	rz_map_finish(&update);
	return r;
}

static int take_step(struct rz_volumes *all, struct rz_clearing *clearing)
{
	int r = 0;

	if (clearing->record >= clearing->end)
		return 0;

	/* Before each step, since a bypass of the log copies old sectors into the buffer. */
	if (rz_buffer_has_any(clearing->volume, clearing->record, clearing->end))
		r = rz_drain_all(all);
	if (!r)
		r = rz_clearing_seek(clearing);
	return r || clearing->record == clearing->end ? r : clear_leaf(all, clearing);
}

static void serve_discard(struct work_struct *work)
{
	struct rz_volumes *all = container_of(work, struct rz_volumes, discarder.work);
	struct rz_discarder *discarder = &all->discarder;
	struct rz_clearing clearing = { .cancelled = &discarder->cancelled };
	struct rz_request *request, *ended = NULL;
	int r;

	if (!take_discard(all, &clearing))
		return;

	r = take_step(all, &clearing);
	rz_volume_release(clearing.volume);

	spin_lock(&all->lock);
	if (!discarder->cancelled) {
		request = list_first_entry(&discarder->requests, struct rz_request, link);
		request->progress = clearing.record;
		list_del(&request->link);
		if (r || clearing.record >= clearing.end)
			ended = request;
		else
			list_add_tail(&request->link, &discarder->requests);
	}
	if (!list_empty(&discarder->requests))
		queue_work(all->log_wq, work);
	spin_unlock(&all->lock);

	if (ended)
		ended->ops->done(ended, r ? -EIO : 0);
}

void rz_discard_start(struct rz_volumes *all, struct rz_request *request)
{
	int r;

	request->progress = rz_records_for(request->sector, request->volume->record_shift);
	r = rz_request_enqueue(all, request, &all->discarder.requests, &all->discarder.work);
	if (r)
		rz_request_end(all, request, r);
}

void rz_discarder_give_up(struct rz_discarder *discarder, struct list_head *list)
{
	list_splice_tail_init(&discarder->requests, list);
	WRITE_ONCE(discarder->cancelled, true);
}

void rz_discarder_init(struct rz_discarder *discarder)
{
	INIT_WORK(&discarder->work, serve_discard);
	INIT_LIST_HEAD(&discarder->requests);
}
