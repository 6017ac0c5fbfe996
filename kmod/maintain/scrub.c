// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/ktime.h>

#include "maintain/scan.h"
#include "maintain/scrub.h"
#include "vdev/health.h"
#include "vdev/read.h"
#include "vdev/write.h"
#include "volume/replay.h"

static u64 used_sectors(struct rz_space *space)
{
	const struct rz_slabs *slabs;
	u64 sectors = 0;

	spin_lock(&space->lock);
	rz_for_each_slabs(slabs, id, space)
		sectors += slabs->used_sectors;
	spin_unlock(&space->lock);
	return sectors;
}

static void restart(struct rz_maintenance *m, struct rz_disk_scan *state, u64 min_txg)
{
	lockdep_assert_held(&m->pool->store.lock);

	*state = (struct rz_disk_scan) {
		.state = cpu_to_le32(RZ_SCAN_RUNNING),
		.min_txg = cpu_to_le64(min_txg),
		.start_seconds = cpu_to_le64(ktime_get_real_seconds()),
		.total_sectors = cpu_to_le64(used_sectors(&m->pool->space)),
		.log_end = cpu_to_le64(READ_ONCE(m->volumes->log.head) ?: 1),
	};
	rz_store_config_changed(&m->pool->store);
}

void rz_scrub_restart(struct rz_maintenance *m)
{
	m->scrub_version++;
	restart(m, &m->scrub, 0);
}

int rz_scrub_schedule(struct rz_maintenance *m)
{
	spin_lock(&m->pool->store.lock);
	rz_scrub_restart(m);
	spin_unlock(&m->pool->store.lock);
	return rz_pool_commit(m->pool);
}

void rz_scrub_set_state(struct rz_maintenance *m, enum rz_scan_state state)
{
	m->scrub.state = cpu_to_le32(state);
	rz_store_config_changed(&m->pool->store);
}

static void scan_status(const struct rz_disk_scan *state, struct rz_job_info *info)
{
	info->done_sectors = le64_to_cpu(state->done_sectors);
	info->total_sectors = le64_to_cpu(state->total_sectors);
}

static int scan_step(struct rz_scan *scan, const struct rz_disk_scan *from)
{
	struct rz_maintenance *m = scan->m;
	const u64 max_sectors = rz_step_sectors(m, le64_to_cpu(from->total_sectors));

	scan->read_flags |= RZ_READ_BACKGROUND;
	scan->min_txg = le64_to_cpu(from->min_txg);
	scan->end_position = le64_to_cpu(from->log_end);
	scan->stage = le32_to_cpu(from->stage);
	scan->key = le64_to_cpu(from->record);
	return rz_scan_run(scan, RZ_NR_STAGES, max_sectors) ?: rz_store_sync(&m->pool->store);
}

static void record_step(struct rz_disk_scan *state, struct rz_scan *scan)
{
	state->stage = cpu_to_le32(scan->stage);
	state->record = cpu_to_le64(scan->key);
	le64_add_cpu(&state->done_sectors, scan->done_sectors);
	le64_add_cpu(&state->lost_sectors, atomic64_read(&scan->lost_sectors));
}

static void scrub_status(struct rz_maintenance *m, struct rz_job_info *info)
{
	info->pending = le32_to_cpu(m->scrub.state) == RZ_SCAN_RUNNING;
	scan_status(&m->scrub, info);
}

static void end_scrub(struct rz_maintenance *m)
{
	struct rz_member *member;

	rz_for_each_member(member, &m->pool->store)
		if (rz_member_is_whole(member))
			WRITE_ONCE(member->flags, member->flags & ~RZ_MEMBER_UNVERIFIED);

	m->scrub.end_seconds = cpu_to_le64(ktime_get_real_seconds());
	m->scrub.done_sectors = m->scrub.total_sectors;
	rz_scrub_set_state(m, RZ_SCAN_DONE);
}

static int scrub_step(struct rz_maintenance *m)
{
	struct rz_scan scan = { .m = m, .read_flags = RZ_READ_SCRUB };
	struct rz_store *store = &m->pool->store;
	struct rz_disk_scan from;
	bool ended = false;
	u32 version, generation;
	int r;

	spin_lock(&store->lock);
	from = m->scrub;
	version = m->scrub_version;
	generation = store->generation;
	spin_unlock(&store->lock);

	if (le32_to_cpu(from.stage) == RZ_STAGE_TABLES) {
		rz_lost_forget_overflow(&m->volumes->lost);
		atomic64_set(&scan.damaged_sectors, rz_repair_labels(store, true));
	}

	r = scan_step(&scan, &from);

	spin_lock(&store->lock);
	if (!r && !rz_step_counts(m, generation))
		r = -EAGAIN;
	if (version == m->scrub_version) {
		/* A step that is done again will not find these again. */
		le64_add_cpu(&m->scrub.repaired_sectors, atomic64_read(&scan.damaged_sectors));
		if (!r)
			record_step(&m->scrub, &scan);
		ended = !r && scan.stage == RZ_NR_STAGES &&
			le32_to_cpu(m->scrub.state) == RZ_SCAN_RUNNING;
	}
	if (ended)
		end_scrub(m);
	spin_unlock(&store->lock);

	return ended ? rz_pool_commit(m->pool) : r;
}

const struct rz_job_ops rz_scrub_job = { scrub_status, scrub_step };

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
		scan_status(&m->catch_up, info);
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
		restart(m, &m->catch_up, min_txg);
	return anew;
}

static void set_catching_up(struct rz_store *store, u64 min_txg)
{
	struct rz_member *member;

	rz_for_each_member(member, store)
		if (is_behind(member) && member->missed_txg >= min_txg)
			WRITE_ONCE(member->flags, member->flags | RZ_MEMBER_CATCHING_UP);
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
		set_catching_up(store, le64_to_cpu(m->catch_up.min_txg));
	spin_unlock(&store->lock);
	return 0;
}

/* The scan saw the trees in memory.  Only after a commit is that all a crash can return to. */
static int end_catch_up(struct rz_maintenance *m)
{
	struct rz_store *store = &m->pool->store;
	struct rz_member *member;
	int r = rz_pool_commit(m->pool);

	if (r)
		return r;

	spin_lock(&store->lock);
	rz_for_each_member(member, store) {
		if (member->flags & RZ_MEMBER_CATCHING_UP) {
			WRITE_ONCE(member->missed_txg, 0);
			WRITE_ONCE(member->flags, member->flags & ~RZ_MEMBER_CATCHING_UP);
		}
	}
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

	r = scan_step(&scan, &m->catch_up);
	if (r)
		return r;

	spin_lock(&store->lock);
	counts = rz_step_counts(m, generation);
	if (counts)
		record_step(&m->catch_up, &scan);
	spin_unlock(&store->lock);
	return counts && scan.stage == RZ_NR_STAGES ? end_catch_up(m) : 0;
}

const struct rz_job_ops rz_catch_up_job = { catch_up_status, catch_up_step };

/* The data of a block may have landed, and its parity or its other copies not. */
int rz_repair_replayed(struct rz_maintenance *m)
{
	struct rz_log *log = &m->volumes->log;
	struct rz_store *store = &m->pool->store;
	struct rz_scan scan = {
		.m = m,
		.read_flags = RZ_READ_SCRUB | RZ_READ_FILL,
		.min_txg = m->pool->txg,
		.min_position = log->sealed_head,
		.stage = RZ_STAGE_LOG,
	};
	struct rz_vdev *vdev;
	int r;

	if (log->head == log->sealed_head)
		return 0;

	/*
	 * A block that was never flushed may have had no sector to spare.  If a
	 * member has failed since the replay, it must not displace good, older data.
	 */
	r = rz_scan_run(&scan, RZ_NR_STAGES, U64_MAX) ?: rz_log_recheck(log, m->pool->root) ?:
	    rz_store_sync(store);

	spin_lock(&store->lock);
	rz_for_each_vdev(vdev, store)
		rz_vdev_note_missed(store, vdev, m->pool->txg);
	spin_unlock(&store->lock);
	return r;
}
