// SPDX-License-Identifier: GPL-2.0-only
#include <linux/completion.h>
#include <linux/errno.h>
#include <linux/jiffies.h>

#include "volume/append.h"
#include "volume/park.h"

/* A flush that no other entry has recorded by then gets an entry of its own. */
#define MARK_JIFFIES	(HZ / 4)

struct own_flush {
	struct rz_request request;
	struct completion done;
	int error;
};

static void serve_flushes(struct work_struct *work)
{
	struct rz_volumes *all = container_of(work, struct rz_volumes, flusher.work);
	const u64 old_sequence = all->log.flushed_sequence;
	struct rz_flusher *flusher = &all->flusher;
	struct rz_request *request, *next;
	LIST_HEAD(served);
	bool any;
	int r;

	spin_lock(&all->lock);
	list_splice_init(&flusher->waiting, &flusher->serving);
	any = !list_empty(&flusher->serving);
	spin_unlock(&all->lock);
	if (!any)
		return;

	r = rz_drain_all(all) ?: rz_append_flush(all);

	spin_lock(&all->lock);
	list_splice_init(&flusher->serving, &served);
	spin_unlock(&all->lock);
	list_for_each_entry_safe(request, next, &served, link)
		request->ops->done(request, r ? -EIO : 0);

	if (!r && all->log.flushed_sequence != old_sequence)
		mod_delayed_work(all->log_wq, &flusher->mark_work, MARK_JIFFIES);
}

static void mark_work(struct work_struct *work)
{
	struct rz_volumes *all = container_of(to_delayed_work(work), struct rz_volumes,
					      flusher.mark_work);

	rz_log_mark_flush(&all->log);
	if (!rz_pool_write_state(all->pool))
		rz_fold_consider(&all->folder);
}

void rz_flush_start(struct rz_volumes *all, struct rz_request *request)
{
	const int r = rz_request_enqueue(all, request, &all->flusher.waiting, &all->flusher.work);

	if (r)
		rz_request_end(all, request, r == -EROFS && request->op == RZ_FLUSH ? 0 : r);
}

void rz_flusher_give_up(struct rz_flusher *flusher, struct list_head *list)
{
	list_splice_tail_init(&flusher->serving, list);
	list_splice_tail_init(&flusher->waiting, list);
}

static void own_flush_done(struct rz_request *request, int error)
{
	struct own_flush *flush = container_of(request, struct own_flush, request);

	flush->error = error;
	complete(&flush->done);
}

int rz_volumes_flush(struct rz_volumes *all)
{
	static const struct rz_request_ops ops = { .done = own_flush_done };
	struct own_flush flush = { .request = { .ops = &ops, .op = RZ_FLUSH } };

	init_completion(&flush.done);
	rz_flush_start(all, &flush.request);
	rz_wait_for_completion(&flush.done);
	return flush.error;
}

void rz_flusher_init(struct rz_flusher *flusher)
{
	INIT_WORK(&flusher->work, serve_flushes);
	INIT_DELAYED_WORK(&flusher->mark_work, mark_work);
	INIT_LIST_HEAD(&flusher->waiting);
	INIT_LIST_HEAD(&flusher->serving);
}
