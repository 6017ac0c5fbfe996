// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/jiffies.h>

#include "pool/setting.h"
#include "volume/full.h"
#include "volume/park.h"

/* Notes the refusal, and returns whether the volume's writes have waited long enough. */
static bool has_timed_out(struct rz_volume *volume)
{
	const unsigned long timeout = rz_setting(volume->pool, RZ_SETTING_NO_SPACE_TIMEOUT) * HZ;
	bool first, timed_out;

	spin_lock(&volume->lock);
	first = !volume->full;
	if (first) {
		WRITE_ONCE(volume->full, true);
		volume->full_jiffies = jiffies;
	}
	timed_out = jiffies - volume->full_jiffies >= timeout;
	spin_unlock(&volume->lock);

	if (first)
		rz_store_announce(&volume->pool->store);
	return timed_out;
}

void rz_full_wait(struct rz_volumes *all, struct rz_request *request)
{
	int error = -ENOSPC;

	if (!has_timed_out(request->volume)) {
		spin_lock(&all->lock);
		error = request->volume->failfast ? -EIO : 0;
		if (!error) {
			list_add_tail(&request->link, &all->awaiting_space);
			queue_delayed_work(all->write_wq, &all->space_work, HZ);
		}
		spin_unlock(&all->lock);
	}
	if (error)
		rz_request_end(all, request, error);
}

static void retry_work(struct work_struct *work)
{
	struct rz_volumes *all = container_of(to_delayed_work(work), struct rz_volumes, space_work);
	struct rz_request *request, *next;
	LIST_HEAD(requests);

	spin_lock(&all->lock);
	list_splice_init(&all->awaiting_space, &requests);
	spin_unlock(&all->lock);

	list_for_each_entry_safe(request, next, &requests, link)
		all->restart(all, request);
}

bool rz_volumes_are_out_of_space(struct rz_volumes *all)
{
	bool any = false;

	spin_lock(&all->lock);
	for (u32 id = 0; !any && id < RZ_MAX_VOLUMES; id++)
		any = all->volume[id] && READ_ONCE(all->volume[id]->full);
	spin_unlock(&all->lock);
	return any;
}

void rz_full_init(struct rz_volumes *all)
{
	INIT_LIST_HEAD(&all->awaiting_space);
	INIT_DELAYED_WORK(&all->space_work, retry_work);
}
