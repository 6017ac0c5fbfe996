/* SPDX-License-Identifier: GPL-2.0-only */
/* Discarding free space on the members: the job "trim", and the setting "autotrim". */
#ifndef RZ_MAINTAIN_TRIM_H
#define RZ_MAINTAIN_TRIM_H

#include "pool/pool.h"
#include "pool/trim.h"

struct rz_maintenance;

enum rz_trim_pass {
	RZ_TRIM_IDLE,
	RZ_TRIM_FREED,		/* autotrim: only the slabs in which much has been freed */
	RZ_TRIM_ALL,
};

struct rz_trimmer {
	struct rz_commit_hook hook;
	struct delayed_work auto_work;

	/* Under the maintenance's lock. */
	bool wanted;			/* the job is pending */
	bool restart;			/* and is to begin at the start */
	enum rz_trim_pass pass;		/* only the thread changes this and the next two */
	u32 vdev_id;
	u64 linear;

	/* The thread's own. */
	struct rz_trim_window window;
	u32 nr_history;			/* of the window's vdev, when it was opened */
};

void rz_trimmer_init(struct rz_maintenance *m);
/* Commits have ended. */
void rz_trimmer_exit(struct rz_maintenance *m);

/* Starts the job, or has it start over.  It is forgotten when the pool stops. */
int rz_trim_start(struct rz_maintenance *m, bool dry_run, struct rz_why *why);

#endif
