// SPDX-License-Identifier: GPL-2.0-only
/* Renaming a pool; pool/name.h has the argument. */
#include <linux/errno.h>
#include <linux/string.h>

#include "engine/control.h"
#include "engine/private.h"
#include "maintain/scan.h"
#include "pool/name.h"

int rz_engine_rename(struct rz_engine *engine, const char *name, bool dry_run, struct rz_why *why)
{
	struct rz_pool *pool = &engine->pool;
	int r;

	if (!name[0] || strlen(name) >= RZ_NAME_BYTES)
		return rz_refuse(why, -EINVAL, "a pool's name has 1 to %u characters",
				 RZ_NAME_BYTES - 1);

	r = rz_change_begin(engine, why);
	if (r)
		return r;

	if (!dry_run) {
		rz_name_change(pool, name);
		/* If the commit fails, the end of the change tries it again and says why. */
		if (!rz_pool_commit_for_user(pool))
			rz_repair_labels(&pool->store, false);
	}
	return rz_change_end(engine, 0, dry_run, why);
}
