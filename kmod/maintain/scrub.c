// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/ktime.h>

#include "maintain/progress.h"
#include "maintain/scrub.h"
#include "pool/notes.h"
#include "vdev/health.h"
#include "vdev/read.h"

void rz_scrub_restart(struct rz_maintenance *m)
{
	m->scrub_version++;
	m->scrub_has_gaps = false;
	rz_progress_restart(m, &m->scrub, 0);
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

static void scrub_status(struct rz_maintenance *m, struct rz_job_info *info)
{
	info->pending = le32_to_cpu(m->scrub.state) == RZ_SCAN_RUNNING;
	rz_progress_status(&m->scrub, info);
}

static bool has_unverified_spare(const struct rz_vdev *vdev)
{
	for (u32 child = 0; child < vdev->shape.nr_children; child++)
		if (rz_child_member_with(&vdev->children[child],
					 RZ_MEMBER_SPARE | RZ_MEMBER_UNVERIFIED))
			return true;
	return false;
}

/*
 * A step checks nothing on a member that is out.  An unverified one therefore
 * has to catch up, which starts the scrub over.  One that holds part of an
 * unverified spare has all of its sectors written again.
 */
static void note_unchecked(struct rz_maintenance *m)
{
	struct rz_store *store = &m->pool->store;
	struct rz_member *member;

	rz_for_each_member(member, store) {
		if (member->state == RZ_MEMBER_ONLINE)
			continue;
		if (has_unverified_spare(member->vdev))
			rz_member_note_missed(store, member, RZ_MISSED_ALL);
		else if (member->flags & RZ_MEMBER_UNVERIFIED)
			rz_member_note_missed(store, member, READ_ONCE(m->pool->txg));
	}
}

/* A block that could not be read may be wrong on an unverified member, and readable later. */
static void end_scrub(struct rz_maintenance *m)
{
	struct rz_member *member;

	rz_for_each_member(member, &m->pool->store)
		if (!m->scrub_has_gaps)
			rz_member_event(member, RZ_EVENT_VERIFY, 0);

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

	/* Its bad sector can be rewritten only while it is online. */
	if (rz_store_awaits_busy_member(store)) {
		wait_event_idle_timeout(store->wait, rz_store_is_killed(store), HZ);
		return -EAGAIN;
	}

	spin_lock(&store->lock);
	from = m->scrub;
	version = m->scrub_version;
	generation = store->generation;
	spin_unlock(&store->lock);

	if (le32_to_cpu(from.stage) == RZ_STAGE_TABLES) {
		rz_lost_forget_overflow(&m->volumes->lost);
		atomic64_set(&scan.damaged_sectors, rz_repair_labels(store, true));
	}

	r = rz_progress_step(&from, &scan);
	if (!r && scan.tables_have_gaps)
		rz_notes_change(m->pool, RZ_NOTE_TABLES, 0);
	else if (!r && le32_to_cpu(from.stage) == RZ_STAGE_TABLES)
		rz_notes_change(m->pool, 0, RZ_NOTE_TABLES);

	spin_lock(&store->lock);
	if (!r && !rz_step_counts(m, generation))
		r = -EAGAIN;
	if (version == m->scrub_version) {
		/* A step that is done again will not find these again. */
		le64_add_cpu(&m->scrub.repaired_sectors, atomic64_read(&scan.damaged_sectors));
		if (!r) {
			rz_progress_record(&m->scrub, &scan);
			note_unchecked(m);
			m->scrub_has_gaps |= rz_scan_has_gaps(&scan);
		}
		ended = !r && scan.stage == RZ_NR_STAGES &&
			le32_to_cpu(m->scrub.state) == RZ_SCAN_RUNNING;
	}
	if (ended)
		end_scrub(m);
	spin_unlock(&store->lock);

	return ended ? rz_pool_commit(m->pool) : r;
}

const struct rz_job_ops rz_scrub_job = { scrub_status, scrub_step };
