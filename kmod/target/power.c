// SPDX-License-Identifier: GPL-2.0-only
#include <linux/reboot.h>
#include <linux/suspend.h>

#include "engine/control.h"
#include "target/power.h"
#include "target/registry.h"

static int commit_pool(struct rz_dm_pool *pool)
{
	struct rz_why why = {};

	/* A pause that is under way commits by itself. */
	if (!down_read_trylock(&pool->pause_lock))
		return 0;

	if (pool->writable && pool->running && !READ_ONCE(pool->killed) &&
	    rz_engine_commit(pool->engine, &why))
		DMWARN("pool %pU: could not commit before the reboot: %s", pool->uuid, why.text);
	up_read(&pool->pause_lock);
	return 0;
}

/*
 * A reboot suspends no device, so what is buffered would be lost as in a power
 * cut.  Pools commit, but keep running: a driver above may yet write its own
 * last words.
 */
static int before_reboot(struct notifier_block *block, unsigned long action, void *data)
{
	rz_registry_for_each(commit_pool);
	return NOTIFY_DONE;
}

/* As early as can be: members may be devices that wind down in notifiers of their own. */
static struct notifier_block reboot_notifier = {
	.notifier_call = before_reboot,
	.priority = INT_MAX,
};

static int refuse_if_writable(struct rz_dm_pool *pool)
{
	if (!pool->writable)
		return 0;

	DMERR("pool %pU is running: stop it before hibernating", pool->uuid);
	return -EBUSY;
}

/*
 * Workers go on writing while the image is saved.  The engine that came back
 * with it would follow its pointers into slots that have been reused since.
 */
static int before_sleep(struct notifier_block *block, unsigned long action, void *data)
{
	if (action != PM_HIBERNATION_PREPARE && action != PM_RESTORE_PREPARE)
		return NOTIFY_DONE;
	return notifier_from_errno(rz_registry_for_each(refuse_if_writable));
}

static struct notifier_block sleep_notifier = { .notifier_call = before_sleep };

int rz_power_init(void)
{
	int r = register_reboot_notifier(&reboot_notifier);

	if (r)
		return r;

	r = register_pm_notifier(&sleep_notifier);
	if (r)
		unregister_reboot_notifier(&reboot_notifier);
	return r;
}

void rz_power_exit(void)
{
	unregister_pm_notifier(&sleep_notifier);
	unregister_reboot_notifier(&reboot_notifier);
}
