/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RZ_POOL_SETTING_H
#define RZ_POOL_SETTING_H

#include "pool/pool.h"

/*
 * From a value to its form in the root, and back.  Older pools have zeros for the settings
 * that came after the first release, so those are stored XOR their default.
 */
u64 rz_setting_swap(enum rz_setting setting, u64 value);

u64 rz_setting_default(enum rz_setting setting);
int rz_setting_check(enum rz_setting setting, u64 value, struct rz_why *why);
void rz_setting_apply(struct rz_pool *pool, enum rz_setting setting, u64 value);

static inline u64 rz_setting(const struct rz_pool *pool, enum rz_setting setting)
{
	return READ_ONCE(pool->settings[setting]);
}

#endif
