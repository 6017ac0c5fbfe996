// SPDX-License-Identifier: GPL-2.0-only
#include <linux/ktime.h>

#include "maintain/progress.h"
#include "pool/usage.h"
#include "vdev/read.h"
#include "vdev/write.h"

void rz_progress_restart(struct rz_maintenance *m, struct rz_disk_scan *progress, u64 min_txg)
{
	lockdep_assert_held(&m->lock);

	*progress = (struct rz_disk_scan) {
		.state = cpu_to_le32(RZ_SCAN_RUNNING),
		.min_txg = cpu_to_le64(min_txg),
		.start_seconds = cpu_to_le64(ktime_get_real_seconds()),
		.total_sectors = cpu_to_le64(rz_space_used_sectors(&m->pool->space)),
		.log_end = cpu_to_le64(READ_ONCE(m->volumes->log.head) ?: 1),
	};
	rz_store_request_root(&m->pool->store);
}

void rz_progress_status(const struct rz_disk_scan *progress, struct rz_job_info *info)
{
	info->done_sectors = le64_to_cpu(progress->done_sectors);
	info->total_sectors = le64_to_cpu(progress->total_sectors);
}

int rz_progress_step(const struct rz_disk_scan *progress, struct rz_scan *scan)
{
	struct rz_maintenance *m = scan->m;
	const u64 max_sectors = rz_step_sectors(m, le64_to_cpu(progress->total_sectors));

	scan->read_flags |= RZ_READ_BACKGROUND;
	scan->min_txg = le64_to_cpu(progress->min_txg);
	scan->end_position = le64_to_cpu(progress->log_end);
	scan->stage = le32_to_cpu(progress->stage);
	scan->key = le64_to_cpu(progress->record);
	return rz_scan_run(scan, RZ_NR_STAGES, max_sectors) ?: rz_store_sync(&m->pool->store);
}

void rz_progress_record(struct rz_disk_scan *progress, const struct rz_scan *scan)
{
	progress->stage = cpu_to_le32(scan->stage);
	progress->record = cpu_to_le64(scan->key);
	le64_add_cpu(&progress->done_sectors, scan->done_sectors);
	le64_add_cpu(&progress->lost_sectors, atomic64_read(&scan->lost_sectors));
}
