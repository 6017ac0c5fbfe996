// SPDX-License-Identifier: GPL-2.0-only
/* Giving members that were away the blocks that were born meanwhile. */
#include "maintain/progress.h"
#include "maintain/scrub.h"
#include "vdev/read.h"
#include "vdev/write.h"

static bool is_behind(const struct rz_member *member)
{
	return member->state == RZ_MEMBER_ONLINE && member->missed_txg;
}

static void catch_up_status(struct rz_maintenance *m, struct rz_job_info *info)
{
	const struct rz_member *member;

	rz_for_each_member(member, &m->pool->store)
		info->pending |= is_behind(member);
	if (le32_to_cpu(m->catch_up.state) == RZ_SCAN_RUNNING)
		rz_progress_status(&m->catch_up, info);
}

/* A member that was not there from the start needs a scan from the start. */
static bool enrol(struct rz_maintenance *m)
{
	bool anew = le32_to_cpu(m->catch_up.state) != RZ_SCAN_RUNNING;
	struct rz_member *member;
	u64 min_txg = U64_MAX;

	rz_for_each_member(member, &m->pool->store) {
		if (is_behind(member)) {
			anew |= !(member->flags & RZ_MEMBER_CATCHING_UP);
			min_txg = min(min_txg, member->missed_txg);
		}
	}
	if (anew)
		rz_progress_restart(m, &m->catch_up, min_txg);
	return anew;
}

static void tell_all(struct rz_store *store, enum rz_member_event event, u64 value)
{
	struct rz_member *member;

	rz_for_each_member(member, store)
		rz_member_event(member, event, value);
}

/*
 * The commit makes durable both the new start, before any root says that a
 * member is part of it, and all nodes that were written without these members.
 */
static int begin_catch_up(struct rz_maintenance *m, u32 generation)
{
	struct rz_store *store = &m->pool->store;
	int r = rz_pool_commit(m->pool) ?: rz_store_sync(store);

	if (r)
		return r;

	spin_lock(&store->lock);
	if (rz_step_counts(m, generation))
		tell_all(store, RZ_EVENT_BEGIN_CATCH_UP, le64_to_cpu(m->catch_up.min_txg));
	spin_unlock(&store->lock);
	return 0;
}

static bool ends_unverified(struct rz_store *store)
{
	const u32 flags = RZ_MEMBER_CATCHING_UP | RZ_MEMBER_UNVERIFIED;
	const struct rz_member *member;
	bool any = false;

	spin_lock(&store->lock);
	rz_for_each_member(member, store)
		any |= (member->flags & (flags | RZ_MEMBER_REBUILDING)) == flags;
	spin_unlock(&store->lock);
	return any;
}

/* The scan saw the trees in memory.  Only after a commit is that all a crash can return to. */
static int end_catch_up(struct rz_maintenance *m)
{
	struct rz_store *store = &m->pool->store;
	int r = ends_unverified(store) ? rz_scrub_schedule(m) : rz_pool_commit(m->pool);

	if (r)
		return r;

	spin_lock(&store->lock);
	tell_all(store, RZ_EVENT_END_CATCH_UP, 0);
	m->catch_up.state = cpu_to_le32(RZ_SCAN_DONE);
	rz_store_members_changed(store);
	spin_unlock(&store->lock);

	return rz_pool_commit(m->pool);
}

static int catch_up_step(struct rz_maintenance *m)
{
	struct rz_scan scan = { .m = m, .read_flags = RZ_READ_FILL };
	struct rz_store *store = &m->pool->store;
	bool anew, counts;
	u32 generation;
	int r;

	spin_lock(&store->lock);
	generation = store->generation;
	anew = enrol(m);
	spin_unlock(&store->lock);
	if (anew)
		return begin_catch_up(m, generation);

	r = rz_progress_step(&m->catch_up, &scan);
	if (r)
		return r;

	spin_lock(&store->lock);
	counts = rz_step_counts(m, generation);
	if (counts && rz_scan_has_gaps(&scan))
		tell_all(store, RZ_EVENT_DOUBT, 0);
	if (counts)
		rz_progress_record(&m->catch_up, &scan);
	spin_unlock(&store->lock);
	return counts && scan.stage == RZ_NR_STAGES ? end_catch_up(m) : 0;
}

const struct rz_job_ops rz_catch_up_job = { catch_up_status, catch_up_step };
