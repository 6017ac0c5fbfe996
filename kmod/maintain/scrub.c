// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/ktime.h>

#include "maintain/progress.h"
#include "maintain/scrub.h"
#include "pool/notes.h"
#include "vdev/content.h"
#include "vdev/health.h"
#include "vdev/read.h"
#include "vdev/spares.h"

static void restart(struct rz_maintenance *m)
{
	m->scrub_version++;
	m->scrub_has_gaps = false;
	rz_progress_restart(m, &m->scrub, 0);
}

static void set_state(struct rz_maintenance *m, enum rz_scan_state state)
{
	WRITE_ONCE(m->scrub.state, cpu_to_le32(state));
	rz_store_request_root(&m->pool->store);
}

static bool is_under_way(const struct rz_maintenance *m)
{
	return rz_scrub_is_running(m) || le32_to_cpu(m->scrub.state) == RZ_SCAN_PAUSED;
}

void rz_scrub_restart(struct rz_maintenance *m)
{
	spin_lock(&m->lock);
	restart(m);
	spin_unlock(&m->lock);
}

int rz_scrub_schedule(struct rz_maintenance *m)
{
	rz_scrub_restart(m);
	return rz_pool_commit(m->pool);
}

void rz_scrub_start(struct rz_maintenance *m)
{
	spin_lock(&m->lock);
	if (is_under_way(m))
		set_state(m, RZ_SCAN_RUNNING);
	else
		restart(m);
	spin_unlock(&m->lock);
}

static bool interrupt(struct rz_maintenance *m, enum rz_scan_state state)
{
	bool under_way;

	spin_lock(&m->lock);
	under_way = is_under_way(m);
	if (under_way)
		set_state(m, state);
	spin_unlock(&m->lock);
	return under_way;
}

bool rz_scrub_pause(struct rz_maintenance *m)
{
	return interrupt(m, RZ_SCAN_PAUSED);
}

bool rz_scrub_stop(struct rz_maintenance *m)
{
	return interrupt(m, RZ_SCAN_NONE);
}

struct rz_disk_scan rz_scrub_progress(struct rz_maintenance *m)
{
	struct rz_disk_scan progress;

	spin_lock(&m->lock);
	progress = m->scrub;
	spin_unlock(&m->lock);
	return progress;
}

static void scrub_status(struct rz_maintenance *m, struct rz_job_info *info)
{
	info->pending = rz_scrub_is_running(m);
	rz_progress_status(&m->scrub, info);
}

/*
 * Records a step that began at @generation, and returns whether it has ended the scrub.
 * A block that could not be read may be wrong on an unverified member, and readable
 * later, so a scrub with gaps verifies no member.
 */
static bool record_step(struct rz_maintenance *m, const struct rz_scan *scan, u32 generation)
{
	const bool ends = scan->stage == RZ_NR_STAGES && rz_scrub_is_running(m);
	const bool has_gaps = m->scrub_has_gaps || rz_scan_has_gaps(scan);

	lockdep_assert_held(&m->lock);

	if (!rz_store_record_scrub(&m->pool->store, generation, READ_ONCE(m->pool->txg),
				   ends && !has_gaps))
		return false;

	rz_progress_record(&m->scrub, scan);
	m->scrub_has_gaps = has_gaps;
	if (ends) {
		m->scrub.end_seconds = cpu_to_le64(ktime_get_real_seconds());
		m->scrub.done_sectors = m->scrub.total_sectors;
		set_state(m, RZ_SCAN_DONE);
	}
	return ends;
}

static int scrub_step(struct rz_maintenance *m)
{
	struct rz_scan scan = { .m = m, .read_flags = RZ_READ_SCRUB };
	struct rz_store *store = &m->pool->store;
	struct rz_disk_scan from;
	u32 version, generation;
	bool ended = false;
	int r;

	/* A member's bad sector can be rewritten only while that member is online. */
	if (rz_store_awaits_busy_member(store)) {
		wait_event_idle_timeout(m->watch.wait, rz_store_is_killed(store), HZ);
		return -EAGAIN;
	}

	spin_lock(&m->lock);
	from = m->scrub;
	version = m->scrub_version;
	generation = rz_store_generation(store);
	spin_unlock(&m->lock);

	if (le32_to_cpu(from.stage) == RZ_STAGE_TABLES) {
		rz_lost_forget_overflow(&m->volumes->lost);
		atomic64_set(&scan.damaged_sectors, rz_repair_labels(store, true));
		rz_hot_spares_probe(store);
	}

	r = rz_progress_step(&from, &scan);
	if (!r && scan.tables_have_gaps)
		rz_notes_change(m->pool, RZ_NOTE_TABLES, 0);
	else if (!r && le32_to_cpu(from.stage) == RZ_STAGE_TABLES)
		rz_notes_change(m->pool, 0, RZ_NOTE_TABLES);

	spin_lock(&m->lock);
	if (version == m->scrub_version) {
		/* These count even if the step does not, since they will not be found again. */
		le64_add_cpu(&m->scrub.repaired_sectors, atomic64_read(&scan.damaged_sectors));
		ended = !r && record_step(m, &scan, generation);
	}
	spin_unlock(&m->lock);
	rz_pool_touch(m->pool);

	return ended ? rz_pool_commit(m->pool) : r;
}

const struct rz_job_ops rz_scrub_job = { scrub_status, scrub_step };
