// SPDX-License-Identifier: GPL-2.0-only
/*
 * The job that status calls "rebuild": all that has to happen after a member has
 * failed or was replaced.  That is the sweep of rebuild.c, and before and after it the
 * actions that vdev/replace.c derives from the members' state, such as taking a spare
 * or dropping a member that has been replaced.
 *
 * An action only changes memory.  This file makes it safe against a crash, by order:
 *
 *  1. Take the action, under the maintenance lock.
 *  2. Commit a root that records it.
 *  3. Wipe the labels of a disk that was dropped, and only then unlock.
 *
 * Say that sdx has replaced sdb, and a scrub has verified it.  A crash before step 2 ends
 * returns to a root that lists sdb, which still has its labels and is dropped again.  A
 * crash after that leaves sdb with the label of a member that no root lists, which an
 * assembly passes over.  The lock keeps a command from giving sdb, or a spare that was
 * freed, a new use while a crash could still return to its old one.
 */
#include "maintain/control.h"
#include "maintain/rebuild.h"
#include "pool/setting.h"
#include "vdev/replace.h"

static bool has_action(struct rz_maintenance *m)
{
	return rz_store_has_action(&m->pool->store, rz_setting(m->pool, RZ_SETTING_AUTO_SPARE));
}

static int take_action(struct rz_maintenance *m)
{
	struct rz_store *store = &m->pool->store;
	struct rz_action action;
	int r = rz_maintenance_lock(m, false);

	if (r)
		return r;

	r = rz_store_take_action(store, rz_setting(m->pool, RZ_SETTING_AUTO_SPARE), &action) ?:
	    rz_pool_commit(m->pool);
	if (!r)
		rz_store_finish_action(store, &action);
	/* A pause was meant for the work that was under way, and not for a later failure. */
	if (action.kind == RZ_ACTION_SPARE)
		rz_jobs_resume(m, BIT(RZ_JOB_REBUILD), false);
	rz_maintenance_unlock(m);
	return r;
}

static void members_status(struct rz_maintenance *m, struct rz_job_info *info)
{
	rz_rebuild_status(m, info);
	if (has_action(m)) {
		info->pending = true;
		info->ignores_pause = true;
		info->stalled = NULL;
	}
}

static int members_step(struct rz_maintenance *m)
{
	return has_action(m) ? take_action(m) : rz_rebuild_step(m);
}

const struct rz_job_ops rz_rebuild_job = { members_status, members_step };
