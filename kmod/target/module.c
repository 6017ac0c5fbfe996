// SPDX-License-Identifier: GPL-2.0-only
#include <linux/module.h>
#include <linux/reboot.h>

#include "raidz/version.h"
#include "target/disk.h"
#include "target/params.h"
#include "target/reboot.h"

static int __init dm_raidz_init(void)
{
	int r;

	r = rz_params_init() ?: rz_dm_disks_init();
	if (r)
		return r;

	r = register_reboot_notifier(&rz_reboot_notifier);
	if (r)
		goto exit_disks;
	r = dm_register_target(&rz_volume_target);
	if (r)
		goto unregister_notifier;
	r = dm_register_target(&rz_pool_target);
	if (r)
		goto unregister_volume;
	return 0;

unregister_volume:
	dm_unregister_target(&rz_volume_target);
unregister_notifier:
	unregister_reboot_notifier(&rz_reboot_notifier);
exit_disks:
	rz_dm_disks_exit();
	return r;
}

static void __exit dm_raidz_exit(void)
{
	dm_unregister_target(&rz_pool_target);
	dm_unregister_target(&rz_volume_target);
	unregister_reboot_notifier(&rz_reboot_notifier);
	rz_dm_disks_exit();
}

module_init(dm_raidz_init);
module_exit(dm_raidz_exit);

MODULE_DESCRIPTION("Device-mapper targets for RAID-Z and dRAID pools");
MODULE_AUTHOR("The dm-raidz developers");
MODULE_LICENSE("GPL");
MODULE_VERSION(RZ_VERSION);
MODULE_ALIAS("dm-" RZ_POOL_TARGET);
