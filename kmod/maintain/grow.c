// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>

#include "maintain/grow.h"
#include "pool/setting.h"
#include "volume/table.h"

static struct rz_volume *hold_only_volume(struct rz_volumes *volumes)
{
	struct rz_volume *volume = rz_volume_hold_next(volumes, 0);
	struct rz_volume *second = volume ? rz_volume_hold_next(volumes, volume->id + 1) : NULL;

	if (!second)
		return volume;

	rz_volume_release(second);
	rz_volume_release(volume);
	return NULL;
}

int rz_grow_volume(struct rz_maintenance *m)
{
	struct rz_volume *volume;
	struct rz_why why;
	int r = rz_maintenance_lock(m, false);

	if (r)
		return r;

	volume = hold_only_volume(m->volumes);
	if (volume && (volume->flags & RZ_VOLUME_FILLS_POOL) &&
	    rz_setting(m->pool, RZ_SETTING_AUTO_GROW) &&
	    rz_volume_resize(volume, 0, false, &why) == -ENOLINK)
		r = -EAGAIN;
	if (volume)
		rz_volume_release(volume);
	rz_maintenance_unlock(m);
	return r;
}
