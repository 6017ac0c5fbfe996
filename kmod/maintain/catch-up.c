// SPDX-License-Identifier: GPL-2.0-only
/*
 * Giving members that were away the blocks that were born meanwhile.
 *
 * One scan serves all members that are online and behind.  It starts at the oldest
 * transaction group that any of them missed, and starts over if another joins them.
 */
#include "maintain/progress.h"
#include "maintain/scrub.h"
#include "vdev/content.h"
#include "vdev/read.h"
#include "vdev/write.h"

static bool is_under_way(const struct rz_maintenance *m)
{
	return le32_to_cpu(m->catch_up.state) == RZ_SCAN_RUNNING;
}

static void catch_up_status(struct rz_maintenance *m, struct rz_job_info *info)
{
	info->pending = rz_store_catch_up_need(&m->pool->store).min_txg;
	if (is_under_way(m))
		rz_progress_status(&m->catch_up, info);
}

/*
 * The commit makes durable both the new start, before any root says that a
 * member is part of it, and all nodes that were written without these members.
 */
static int begin_catch_up(struct rz_maintenance *m, u32 generation, u64 min_txg)
{
	struct rz_store *store = &m->pool->store;
	int r;

	spin_lock(&m->lock);
	rz_progress_restart(m, &m->catch_up, min_txg);
	spin_unlock(&m->lock);

	r = rz_pool_commit(m->pool) ?: rz_store_sync(store);
	if (r)
		return r;

	rz_store_begin_catch_up(store, generation, min_txg);
	rz_pool_touch(m->pool);
	return 0;
}

/* The scan saw the trees in memory.  Only after a commit is that all a crash can return to. */
static int end_catch_up(struct rz_maintenance *m)
{
	struct rz_store *store = &m->pool->store;
	const int r = rz_store_catch_up_need(store).needs_scrub ? rz_scrub_schedule(m) :
								  rz_pool_commit(m->pool);

	if (r)
		return r;

	spin_lock(&m->lock);
	m->catch_up.state = cpu_to_le32(RZ_SCAN_DONE);
	rz_store_end_catch_up(store);
	spin_unlock(&m->lock);

	return rz_pool_commit(m->pool);
}

static int catch_up_step(struct rz_maintenance *m)
{
	struct rz_scan scan = { .m = m, .read_flags = RZ_READ_FILL };
	struct rz_store *store = &m->pool->store;
	const u32 generation = rz_store_generation(store);
	const struct rz_catch_up_need need = rz_store_catch_up_need(store);
	bool counts;
	int r;

	if (!need.min_txg)
		return 0;
	if (need.has_newcomer || !is_under_way(m))
		return begin_catch_up(m, generation, need.min_txg);

	r = rz_progress_step(&m->catch_up, &scan);
	if (r)
		return r;

	spin_lock(&m->lock);
	counts = rz_store_record_catch_up(store, generation, rz_scan_has_gaps(&scan));
	if (counts)
		rz_progress_record(&m->catch_up, &scan);
	spin_unlock(&m->lock);
	rz_pool_touch(m->pool);
	return counts && scan.stage == RZ_NR_STAGES ? end_catch_up(m) : 0;
}

const struct rz_job_ops rz_catch_up_job = { catch_up_status, catch_up_step };
