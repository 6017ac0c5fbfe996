// SPDX-License-Identifier: GPL-2.0-only
/*
 * A reboot suspends no device, so what is buffered would be lost as in a power
 * cut.  Pools commit, but keep running: a driver above may yet write its own
 * last words.
 */
#include "engine/control.h"
#include "target/reboot.h"
#include "target/registry.h"

static void commit_pool(struct rz_dm_pool *pool)
{
	struct rz_why why = {};

	/* A pause that is under way commits by itself. */
	if (!down_read_trylock(&pool->pause_lock))
		return;

	if (pool->writable && pool->running && !READ_ONCE(pool->killed) &&
	    rz_engine_commit(pool->engine, &why))
		DMWARN("pool %pU: could not commit before the reboot: %s", pool->uuid, why.text);
	up_read(&pool->pause_lock);
}

static int commit_pools(struct notifier_block *block, unsigned long action, void *data)
{
	rz_registry_for_each(commit_pool);
	return NOTIFY_DONE;
}

/* As early as can be: members may be devices that wind down in notifiers of their own. */
struct notifier_block rz_reboot_notifier = {
	.notifier_call = commit_pools,
	.priority = INT_MAX,
};
