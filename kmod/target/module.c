// SPDX-License-Identifier: GPL-2.0-only
#include <linux/module.h>

#include "raidz/version.h"
#include "target/params.h"
#include "target/power.h"

static int __init dm_raidz_init(void)
{
	int r;

	r = rz_params_init() ?: rz_power_init();
	if (r)
		return r;

	r = dm_register_target(&rz_volume_target);
	if (r)
		goto exit_power;
	r = dm_register_target(&rz_pool_target);
	if (r)
		goto unregister_volume;
	return 0;

unregister_volume:
	dm_unregister_target(&rz_volume_target);
exit_power:
	rz_power_exit();
	return r;
}

static void __exit dm_raidz_exit(void)
{
	dm_unregister_target(&rz_pool_target);
	dm_unregister_target(&rz_volume_target);
	rz_power_exit();
}

module_init(dm_raidz_init);
module_exit(dm_raidz_exit);

MODULE_DESCRIPTION("Device-mapper targets for RAID-Z and dRAID pools");
MODULE_AUTHOR("The dm-raidz developers");
MODULE_LICENSE("GPL");
MODULE_VERSION(RZ_VERSION);
MODULE_ALIAS("dm-" RZ_POOL_TARGET);
