/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RZ_MAINTAIN_JOB_H
#define RZ_MAINTAIN_JOB_H

#include <linux/types.h>

enum rz_job {
	RZ_JOB_REBUILD,
	RZ_JOB_CATCH_UP,
	RZ_JOB_EXPAND,
	RZ_JOB_REWRITE,
	RZ_JOB_REMOVE,
	RZ_JOB_FREE,		/* the space of destroyed volumes */
	RZ_JOB_SCRUB,
	RZ_JOB_TRIM,
	RZ_NR_STEPPED_JOBS,	/* those above take turns on the maintenance thread */
	RZ_JOB_REPAIR = RZ_NR_STEPPED_JOBS,
	RZ_NR_JOBS,
};

struct rz_job_info {
	bool pending;		/* there is such work left */
	bool paused;		/* by the user; it is stalled too */
	bool ignores_pause;	/* its next step moves no data */
	const char *stalled;	/* why it cannot go on for now, or NULL */
	u64 done_sectors;	/* raw; at most total_sectors */
	u64 total_sectors;
	u64 sectors_per_second;	/* of that progress; 0 if not known */
};

#endif
