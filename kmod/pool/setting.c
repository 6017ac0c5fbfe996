// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>

#include "pool/setting.h"

static const struct {
	u32 least;
	u32 most;
	u32 initial;
} ranges[RZ_NR_SETTINGS] = {
	[RZ_SETTING_FAILMODE] = { RZ_FAILMODE_WAIT, RZ_FAILMODE_ERROR, RZ_FAILMODE_WAIT },
	[RZ_SETTING_MEMBER_TIMEOUT] = { 1, 86400, RZ_DEFAULT_TIMEOUT_SECONDS },
	[RZ_SETTING_MAINTENANCE_RATE] = { 0, U32_MAX, 0 },
	[RZ_SETTING_AUTO_SPARE] = { 0, 1, 1 },
	[RZ_SETTING_LOW_WATER] = { 0, 100, 10 },
	[RZ_SETTING_AUTO_GROW] = { 0, 1, 1 },
	[RZ_SETTING_AUTOTRIM] = { 0, 1, 0 },
	[RZ_SETTING_NO_SPACE_TIMEOUT] = { 0, 86400, 60 },
};

u64 rz_setting_swap(enum rz_setting setting, u64 value)
{
	return setting > RZ_SETTING_AUTO_GROW ? value ^ ranges[setting].initial : value;
}

u64 rz_setting_default(enum rz_setting setting)
{
	return ranges[setting].initial;
}

int rz_setting_check(enum rz_setting setting, u64 value, struct rz_why *why)
{
	if (setting >= RZ_NR_SETTINGS)
		return rz_refuse(why, -EINVAL, "there is no such setting");
	if (value < ranges[setting].least || value > ranges[setting].most)
		return rz_refuse(why, -ERANGE, "the value must be from %u to %u, not %llu",
				 ranges[setting].least, ranges[setting].most, value);
	return 0;
}

void rz_setting_apply(struct rz_pool *pool, enum rz_setting setting, u64 value)
{
	spin_lock(&pool->state_lock);
	WRITE_ONCE(pool->settings[setting], value);
	if (setting == RZ_SETTING_MEMBER_TIMEOUT)
		rz_store_set_timeout(&pool->store, value);
	spin_unlock(&pool->state_lock);
	rz_store_request_root(&pool->store);
}
