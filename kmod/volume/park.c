// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>

#include "pool/setting.h"
#include "volume/park.h"

/* A repair is no failure, so requests wait for it whatever the failmode. */
static bool queues_in_outage(const struct rz_volumes *all, const struct rz_request *request)
{
	const struct rz_store *store = &all->pool->store;

	if (request->volume->failfast || request->ops->failfast)
		return false;
	return rz_setting(all->pool, RZ_SETTING_FAILMODE) == RZ_FAILMODE_WAIT ||
	       (rz_store_is_stalled_by(store, RZ_STALL_REPAIR) && !rz_store_state(store));
}

void rz_request_end(struct rz_volumes *all, struct rz_request *request, int error)
{
	bool parked;

	if (error != -ENOLINK) {
		request->ops->done(request, error);
		return;
	}

	spin_lock(&all->lock);
	error = request->op == RZ_READ ? rz_store_state(&all->pool->store) :
					 rz_pool_write_state(all->pool);
	parked = error == -ENOLINK && request->volume && queues_in_outage(all, request);
	if (parked)
		list_add_tail(&request->link, &all->parked);
	/* A writer that was refused must not spin until the change has been dealt with. */
	if (!error)
		rz_buf_pool_refuse(&all->buffer.bufs, rz_pool_write_state(all->pool));
	spin_unlock(&all->lock);

	if (!error)
		all->restart(all, request);
	else if (!parked)
		request->ops->done(request, request->volume ? -EIO : error);
}

int rz_request_enqueue(struct rz_volumes *all, struct rz_request *request, struct list_head *list,
		       struct work_struct *work)
{
	int r;

	spin_lock(&all->lock);
	r = rz_pool_write_state(all->pool);
	if (!r) {
		list_add_tail(&request->link, list);
		queue_work(all->log_wq, work);
	}
	spin_unlock(&all->lock);
	return r;
}
